"""Screen for load that rises at another site of the customer while this one reduces (3.3A.7(b)(iv))."""

from dataclasses import replace

import numpy as np

from tariff.baselines.readings import were_event_days
from tariff.baselines.request import Integers
from tariff.hours import describe_hours
from tariff.screens.arrays import (
    LEAST_SPREAD,
    SCALE_OF_RMS,
    SIZES,
    Floats,
    Steps,
    log_odds_for,
    over_sizes,
    rows_of,
    todays_steps,
)
from tariff.screens.claims import Claims
from tariff.screens.evidence import Evidence, Screen, by_hour, count, curve, energy, kwh, odds, steps
from tariff.screens.expectation import Expectation, predict_hours


def _log_odds(claims: Claims, row: int, sites: Integers, there: Expectation, edges: Steps) -> Floats:
    """Return each site's log odds. Its level and its two steps read the same hours, so are averaged."""
    size = SIZES[:, None] * claims.number("screen_inflation") * claims.scale[row]
    least = LEAST_SPREAD * claims.scale[row]
    level = log_odds_for(there.rise[sites], np.hypot(SCALE_OF_RMS * there.spread[sites], least), size)
    (up, down), (up_spread, down_spread) = edges.rise[:, sites], np.hypot(edges.spread[:, sites], least)
    return over_sizes(
        (level + log_odds_for(up, up_spread, size) + log_odds_for(-down, down_spread, size)) / 2
    )


def find(claims: Claims) -> dict[int, Evidence]:
    others = claims.others
    if others is None or not len(others.busy):
        return {}
    load = claims.laid_out(others.loads)
    busy = were_event_days(
        replace(claims.request, loads=others.loads, event_days=others.busy), claims.days_ago
    )
    ordinary = claims.ordinary_among(busy)
    there = predict_hours(load, ordinary, claims.event, ~claims.around_event(0))
    edges = todays_steps(load, ordinary, (claims.event[0], claims.event[-1] + 1))
    # A site that had an event of its own that day has no ordinary hours to judge it by.
    is_judged = ~busy[:, 0] & (there.days >= claims.number("screen_least_days")) & ~np.isnan(there.rise)
    least_odds = claims.number("screen_other_site_odds")

    found = {}
    for row in rows_of(claims.is_screened):
        sites = others.of_location[row][is_judged[others.of_location[row]]]
        risen = sites[there.rise[sites] >= claims.number("screen_other_site_share") * claims.cbl[row]]
        if not len(risen):
            continue
        # Among many sites one always stands out, so each has only its share of the suspicion.
        log_odds = _log_odds(claims, row, risen, there, edges) - np.log(len(sites))
        site = int(risen[log_odds.argmax()])
        if log_odds.max() < np.log(least_odds):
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
                *steps(
                    ("Its unusual step up", edges.rise[0, site]),
                    ("Its unusual step down", -edges.rise[1, site]),
                ),
                count("Ordinary days compared", there.days[site]),
                odds(log_odds.max()),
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
