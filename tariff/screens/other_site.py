"""Load that rises at another site of the customer while this one reduces (3.3A.7(b)(iv))."""

from dataclasses import replace

import numpy as np

from tariff.baselines.readings import were_event_days
from tariff.hours import describe_hours
from tariff.screens.arrays import rows_of
from tariff.screens.claims import Claims
from tariff.screens.evidence import Evidence, Screen, by_hour, count, curve, energy, kwh
from tariff.screens.expectation import expect


def find(claims: Claims) -> dict[int, Evidence]:
    others = claims.others
    if others is None or not len(others.busy):
        return {}
    load = claims.laid_out(others.loads)
    busy = were_event_days(
        replace(claims.request, loads=others.loads, event_days=others.busy), claims.days_ago
    )
    there = expect(load, claims.ordinary_among(busy), claims.event, ~claims.around_event(0))
    # A site that had an event of its own that day has no ordinary hours to judge it by.
    is_judged = ~busy[:, 0] & (there.days >= claims.number("screen_least_days")) & ~np.isnan(there.rise)
    spreads = there.rise / there.spread

    found = {}
    for row in rows_of(claims.is_screened):
        sites = others.of_location[row][is_judged[others.of_location[row]]]
        risen = sites[there.rise[sites] >= claims.number("screen_other_site_share") * claims.cbl[row]]
        if not len(risen):
            continue
        site = int(risen[spreads[risen].argmax()])
        # Among many sites one always stands out, so the bar rises with their number.
        if spreads[site] < claims.number("screen_other_site_spreads") * np.sqrt(1 + np.log(len(sites))):
            continue
        found[row] = Evidence(
            f"In {describe_hours(claims.request.hours)}, while this location claimed "
            f"{kwh(claims.reduction[row])} an hour, another site of the customer drew "
            f"{kwh(there.rise[site])} an hour more than the rest of its day suggests. On ordinary days that "
            f"estimate errs by about {kwh(there.spread[site])}.",
            there.rise[site],
            [
                energy("Load at the other site", there.actual[site]),
                energy("Expected there", there.expected[site]),
                energy("Its ordinary spread", there.spread[site]),
                count("Ordinary days compared", there.days[site]),
            ],
            by_hour(
                claims,
                "The customer's other site on the event day",
                curve("Other site", "load", load[site, 0]),
                curve("Mean of its ordinary days", "baseline", there.usual[site]),
                curve("This location", "faint", claims.load[row, 0]),
            ),
            site,
        )
    return found


SCREEN = Screen(
    "other_site",
    "Load rose at the customer's other site",
    "3.3A.7(b)(iv)",
    "The other site may have had a busy day for reasons of its own.",
    find,
)
