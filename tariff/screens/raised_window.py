"""Screen for load raised in the adjustment window, which lifts the whole baseline (3.3A.3, 3.3A.7(a))."""

import numpy as np

from tariff.hours import describe_hours
from tariff.screens import arrays
from tariff.screens.claims import Claims
from tariff.screens.evidence import Evidence, Screen, by_hour, count, curve, energy, kwh, odds, steps
from tariff.screens.expectation import Expectation, predict_hours

# Load may ramp up before the window, and rebound or recover slowly after the event.
HOURS_BEFORE, HOURS_AFTER = 1, 1
# The shares of raised windows that are ramped up over two hours, and that are held until the event.
RAMPED, HELD = 1 / 3, 1 / 2
# The level and the steps read the same hours, so their odds are averaged and not multiplied.
WEIGHT_OF_LEVEL = 2 / 3
# An honest site may wind down early, by about this share of its reduction.
WINDING_DOWN = 0.1
# A site that swings between two levels is always one spread from their middle.
LEAST_SPREADS = 1.2


def _log_odds(claims: Claims, window: Expectation, edges: arrays.Steps) -> arrays.Floats:
    inflation, least = claims.number("screen_inflation"), arrays.LEAST_SPREAD * claims.scale
    # The CBL already includes the rise, so the rise is a smaller share of it.
    size = arrays.SIZES[:, None] * inflation / (1 + inflation) * claims.scale
    level = arrays.log_odds_for(
        window.rise, np.hypot(arrays.SCALE_OF_RMS * window.spread, least), size, arrays.UNEVENNESS / 3
    )

    (early, up, after), (early_spread, up_spread, after_spread) = edges.rise, np.hypot(edges.spread, least)
    halves = size / 2, 2 * arrays.UNEVENNESS
    ramp = arrays.log_odds_for(early, early_spread, *halves) + arrays.log_odds_for(up, up_spread, *halves)
    start = arrays.mix_log_odds(RAMPED, ramp, arrays.log_odds_for(up, up_spread, size))
    end = arrays.mix_log_odds(
        1 - HELD, arrays.log_odds_for(-after, np.hypot(after_spread, WINDING_DOWN * claims.reduction), size)
    )
    return arrays.over_sizes(WEIGHT_OF_LEVEL * level + (1 - WEIGHT_OF_LEVEL) * (start + end))


def find(claims: Claims) -> dict[int, Evidence]:
    if not len(claims.window):
        return {}
    columns, first, stop = np.arange(len(claims.hours)), claims.window[0], claims.window[-1] + 1
    controls = (columns < first - HOURS_BEFORE) | (columns > claims.event[-1] + HOURS_AFTER)
    window = predict_hours(claims.load, claims.ordinary, claims.window, controls)
    edges = arrays.todays_steps(claims.load, claims.ordinary, (first - 1, first, stop))
    edges.rise[-1, claims.in_dispatch[:, 0, stop]] = np.nan  # That step is the curtailment.
    log_odds = _log_odds(claims, window, edges)
    flagged = (
        claims.is_screened
        & (window.days >= claims.number("screen_least_days"))
        & (window.rise >= claims.number("screen_window_share") * claims.cbl)
        & (window.rise >= LEAST_SPREADS * window.spread)
        & (log_odds >= np.log(claims.number("screen_window_odds")))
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
                *steps(
                    ("Unusual step up into it", edges.rise[1, row]),
                    ("Unusual step down after it", -edges.rise[2, row]),
                ),
                count("Ordinary days compared", window.days[row]),
                odds(log_odds[row]),
            ],
            by_hour(
                claims,
                "The event day against the site's ordinary days",
                curve("Event day", "load", claims.load[row, 0]),
                curve("Mean of ordinary days", "baseline", window.usual[row]),
            ),
        )
        for row in arrays.rows_of(flagged)
    }


SCREEN = Screen(
    "raised_window",
    "Load raised in the adjustment window",
    "3.3A.7(a)",
    "Pre-cooling, or an unusually busy morning, looks the same.",
    find,
)
