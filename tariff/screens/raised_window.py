"""Load raised in the adjustment window lifts the whole baseline (3.3A.3, 3.3A.7(a))."""

import numpy as np

from tariff.hours import describe_hours
from tariff.screens.arrays import rows_of
from tariff.screens.claims import Claims
from tariff.screens.evidence import Evidence, Screen, by_hour, count, curve, energy, kwh
from tariff.screens.expectation import expect

# Load may ramp up before the window, and rebound or recover slowly after the event.
HOURS_BEFORE, HOURS_AFTER = 1, 1


def find(claims: Claims) -> dict[int, Evidence]:
    if not len(claims.window):
        return {}
    columns = np.arange(len(claims.hours))
    controls = (columns < claims.window[0] - HOURS_BEFORE) | (columns > claims.event[-1] + HOURS_AFTER)
    window = expect(claims.load, claims.ordinary, claims.window, controls)
    flagged = (
        claims.is_screened
        & (window.days >= claims.number("screen_least_days"))
        & (window.rise >= claims.number("screen_window_share") * claims.cbl)
        & (window.rise >= claims.number("screen_window_spreads") * window.spread)
    )
    named = describe_hours(claims.hours[column] for column in claims.window)
    return {
        row: Evidence(
            f"In the adjustment window ({named}) the load averaged {kwh(window.actual[row])}, which is "
            f"{kwh(window.rise[row])} more than the rest of the day suggests. On ordinary days that "
            f"estimate errs by about {kwh(window.spread[row])}. The rise lifts the CBL in every event hour.",
            window.rise[row],
            [
                energy("Load in the window", window.actual[row]),
                energy("Expected in the window", window.expected[row]),
                energy("Ordinary spread", window.spread[row]),
                count("Ordinary days compared", window.days[row]),
            ],
            by_hour(
                claims,
                "The event day against the site's ordinary days",
                curve("Event day", "load", claims.load[row, 0]),
                curve("Mean of ordinary days", "baseline", window.usual[row]),
            ),
        )
        for row in rows_of(flagged)
    }


SCREEN = Screen(
    "raised_window",
    "Load raised in the adjustment window",
    "3.3A.7(a)",
    "Pre-cooling, or an unusually busy morning, looks the same.",
    find,
)
