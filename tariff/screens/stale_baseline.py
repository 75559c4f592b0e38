"""A run of event days keeps old basis days in use after demand has fallen (3.3A.7(b)(ii)).

A curtailment ends with its dispatch. A fall in demand also shows in the hours around it.
"""

import numpy as np

from tariff.hours import long_date
from tariff.screens.arrays import mean, median, rows_of, widened
from tariff.screens.claims import Claims
from tariff.screens.evidence import Evidence, Screen, by_hour, count, curve, energy, kwh

LEAST_DAYS_IN_AN_HOUR = 3
# Next to a dispatch a site may be winding down or starting up, by as much as this share of its reduction.
RAMP = 0.15


def find(claims: Claims) -> dict[int, Evidence]:
    if not claims.reads_load:
        return {}
    oldest = (claims.basis * claims.days_ago).max(axis=1)
    run = claims.was_event_day & claims.is_alike & (claims.days_ago < oldest[:, None]) & ~claims.basis
    run[:, 0] = True
    is_long = claims.is_screened & (run.sum(axis=1) >= claims.number("screen_run_days"))
    if not is_long.any():
        return {}

    # Only the run's latest days, since demand may have fallen after it began, and only of known hours.
    read = run & claims.in_dispatch.any(axis=2)
    read &= read.cumsum(axis=1) <= 2 * claims.number("screen_run_days")
    reduced = np.maximum(mean(claims.shortfall, 2, claims.in_dispatch), 0)
    shortfall = claims.shortfall - RAMP * reduced[:, :, None] * widened(claims.in_dispatch, 1)
    near = claims.around_event(int(claims.number("screen_near_hours")))
    free = read[:, :, None] & ~claims.in_dispatch & near & ~np.isnan(shortfall)
    by_clock = median(shortfall.transpose(0, 2, 1), free.transpose(0, 2, 1))
    by_clock = np.where(free.sum(axis=1) >= LEAST_DAYS_IN_AN_HOUR, by_clock, -np.inf)
    worst, low = by_clock.argmax(axis=1), by_clock.max(axis=1)
    flagged = is_long & (low >= claims.number("screen_run_share") * claims.cbl)
    return {
        row: Evidence(
            f"This is event day {run[row].sum()} since {long_date(claims.day_at(oldest[row]))}, the oldest "
            f"basis day. On the latest of them the load in {claims.hours[worst[row]].label}, when it was not "
            f"dispatched, was still {kwh(low[row])} under the baseline. Demand seems to have fallen, and "
            "the run keeps that out of the CBL.",
            low[row],
            [
                count("Event days in the run", run[row].sum()),
                count("Age of the oldest basis day", oldest[row]),
                energy("Shortfall when not dispatched", low[row]),
            ],
            by_hour(
                claims,
                "The run's latest days against the basis days",
                curve("Mean of the run's latest days", "load", mean(claims.load[row], 0, read[row, :, None])),
                curve("Mean of the basis days", "baseline", claims.basis_load[row]),
            ),
        )
        for row in rows_of(flagged)
    }


SCREEN = Screen(
    "stale_baseline",
    "Run of event days holds a stale baseline",
    "3.3A.7(b)(ii)",
    "A site that needs hours to restart after each curtailment looks the same.",
    find,
)
