"""Screen for a run of event days that keeps old basis days in use after demand fell (3.3A.7(b)(ii)).

A curtailment ends with its dispatch. A fall in demand also shows in the hours around it. Any long run trails
the seasons a little, so the fall must also be abrupt, or else deep.
"""

import numpy as np

from tariff.baselines.request import Flags, Integers
from tariff.hours import long_date
from tariff.screens.arrays import Floats, mean, median, rows_of, unusual_steps, widened
from tariff.screens.claims import Claims
from tariff.screens.evidence import Evidence, Screen, by_hour, count, curve, energy, kwh

LEAST_DAYS_IN_AN_HOUR, LEAST_DAYS_AT_AN_EDGE = 3, 2
# Next to a dispatch a site may be winding down or starting up, by as much as this share of its reduction.
RAMP = 0.15
FIRST_DAYS = 4


def _sharpest_edge(claims: Claims, read: Flags) -> tuple[Integers, Floats]:
    """Return the column and the log proportion of the largest unusual step on a typical day of the run.

    That is down in the hour before the event or at its start, or up after it, and between undispatched hours.
    """
    columns = np.r_[claims.event[0] - 1, claims.event[0], claims.event[-1] + 1 : len(claims.hours)]
    steps = unusual_steps(claims.log_load, claims.ordinary | claims.basis, columns.tolist())
    in_dispatch = claims.in_dispatch[:, :, columns] | claims.in_dispatch[:, :, columns - 1]
    free = read & ~in_dispatch.transpose(2, 0, 1) & ~np.isnan(steps)
    typical = median(steps, free) * np.where(columns > claims.event[0], 1, -1)[:, None]
    typical = np.where(free.sum(axis=2) >= LEAST_DAYS_AT_AN_EDGE, typical, 0)
    return columns[typical.argmax(axis=0)], typical.max(axis=0)


def _fall_all_day(claims: Claims, run: Flags, read: Flags) -> Floats:
    """Return the share by which the undispatched hours were under the baseline, at first and lately."""
    shares = claims.shortfall / np.maximum(claims.basis_load, 1)[:, None]
    daily = median(shares, ~widened(claims.in_dispatch, 1))
    first = run & (run.cumsum(axis=1) > run.sum(axis=1, keepdims=True) - FIRST_DAYS)
    return np.minimum(median(daily, first), median(daily, read))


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
    share, (edge, step) = claims.number("screen_run_share"), _sharpest_edge(claims, read)
    fall, all_day = -np.expm1(-step), _fall_all_day(claims, run, read)
    is_sharp = fall >= claims.number("screen_run_step_share")
    is_sudden = (all_day >= share) & (not len(claims.window))
    is_deep = low >= claims.number("screen_run_deep_share") * claims.cbl
    flagged = is_long & (low >= share * claims.cbl) & (is_sharp | is_sudden | is_deep)

    def sign(row: int) -> str:
        if is_sudden[row]:
            return f" It has been {all_day[row]:.0%} lower all day since the run's first days."
        if is_sharp[row]:
            hour = claims.hours[edge[row]].label
            change = "lasts until" if edge[row] > claims.event[0] else "begins in"
            return f" A drop of {fall[row]:.0%} {change} {hour}, with no dispatch to explain it."
        return ""

    return {
        row: Evidence(
            f"This is event day {run[row].sum()} since {long_date(claims.day_at(oldest[row]))}, the oldest "
            f"basis day. On the latest of them the load in {claims.hours[worst[row]].label}, when it was not "
            f"dispatched, was still {kwh(low[row])} under the baseline.{sign(row)} Demand seems to have "
            "fallen, and the run keeps that out of the CBL.",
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
