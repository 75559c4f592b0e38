"""Find load that is switched off for about the event's hours, and on again, on undispatched days.

Each day's two steps are weighed, and then all the days together, so that a habit shows through a noisy load.
"""

from typing import NamedTuple

import numpy as np

from tariff.baselines.request import Flags, Integers
from tariff.screens.arrays import (
    SIZES,
    WEIGHTS,
    Floats,
    log_odds_for,
    mean,
    median,
    mix_log_odds,
    over_sizes,
    steps_into,
)
from tariff.screens.claims import Claims

# The dip may begin so many hours before the event, and end so many after it.
HOURS_BEFORE, HOURS_AFTER = 2, 3
# A habit shows on this share of all days, or else on this share of one weekday's.
ANY_DAY, ITS_WEEKDAY = 0.25, 0.9
# The scale of Student's t for each unit of median error, and the least that it is taken to be.
SCALE_OF_MEDIAN, LEAST_SPREAD = 1.5, 0.025
# A type of day borrows so many days' worth of its spread from all types, as there are few Saturdays.
BORROWED_DAYS = 8
# Next to its dispatch an honest site may ramp, by about this share of its reduction.
RAMP = 0.12
# A day with odds this good counts as showing the dip.
SHOWING_ODDS = 3


class Switching(NamedTuple):
    """This holds each location's likeliest dip, which starts at the column `off` and stops at `on`."""

    log_odds: Floats
    off: Integers
    on: Integers
    depth: Floats  # Location × days ago: the mean of the two steps, in Wh. NaN on the days not compared.
    shows: Flags


def _unusual(claims: Claims, steps: Floats, free: Flags) -> Floats:
    """Return each step less the median of its type of day."""
    found = np.full_like(steps, np.nan)
    for days in claims.of_type.values():
        if days.any():
            found[:, :, days] = steps[:, :, days] - median(steps[:, :, days], free[:, days])[:, :, None]
    return found


def _spreads(claims: Claims, steps: Floats, free: Flags) -> Floats:
    found, overall = np.full_like(steps, np.nan), median(np.abs(steps), free)
    for days in claims.of_type.values():
        if days.any():
            spread, weight = median(np.abs(steps[:, :, days]), free[:, days]), free[:, days].sum(axis=1)
            pooled = (weight * spread + BORROWED_DAYS * overall) / (weight + BORROWED_DAYS)
            found[:, :, days] = pooled[:, :, None]
    return np.hypot(SCALE_OF_MEDIAN * found, LEAST_SPREAD)


def switching(claims: Claims) -> Switching:
    offs = claims.event[0] - np.arange(HOURS_BEFORE + 1)
    ons = claims.event[-1] + 1 + np.arange(HOURS_AFTER + 1)
    columns, is_whole = [*offs, *ons], ~np.isnan(claims.load[:, :, claims.event]).any(axis=2)
    free = claims.in_history & ~claims.busy & is_whole
    toward = np.repeat([-1, 1], [len(offs), len(ons)])[:, None, None]
    steps = toward * _unusual(claims, steps_into(claims.log_load, columns), free)
    spreads = _spreads(claims, steps, free)
    # The event day must fit the same dip, but its steps at the dispatch itself say nothing.
    spreads[:, :, 0] = np.hypot(spreads[:, :, 0], RAMP * claims.reduction / claims.scale)
    steps[[0, len(offs)], :, 0] = np.nan

    sizes = -np.log1p(-claims.number("screen_inflation")) * SIZES
    by_edge = np.exp(log_odds_for(steps, spreads, sizes[:, None, None, None]))
    # Size × pair of edges × location × day. These are odds, not their logs, which would take twice as long.
    by_day = (by_edge[:, : len(offs), None] * by_edge[:, None, len(offs) :]).reshape(
        len(sizes), -1, *free.shape
    )

    def habit(share: float, days: Flags) -> Floats:
        return np.log(1 + share * free[:, days] * (by_day[..., days] - 1)).sum(axis=-1)

    habits = mix_log_odds(
        1 / 2, habit(ANY_DAY, claims.in_history), habit(ITS_WEEKDAY, claims.is_same_weekday)
    )
    by_pair = over_sizes(habits + np.log(by_day[..., 0]))

    rows, pair = np.arange(len(free)), by_pair.argmax(axis=0)
    off, on = np.divmod(pair, len(ons))
    in_wh = toward * _unusual(claims, steps_into(claims.load, columns), free)
    depth = np.where(free, mean(np.stack([in_wh[off, rows], in_wh[len(offs) + on, rows]]), 0), np.nan)
    shows = free & (np.tensordot(WEIGHTS, by_day[:, pair, rows], 1) >= SHOWING_ODDS)
    log_odds = np.logaddexp.reduce(by_pair, axis=0) - np.log(len(by_pair))
    return Switching(log_odds, offs[off], ons[on], depth, shows)
