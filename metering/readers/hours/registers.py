"""Tell a meter's cumulative register from its use in each interval, by the shape of the numbers.

The thresholds were set against a year of 70 real buildings and factories. Of their loads, no file of two days
or more is taken for a register, and 3 in 17,000 files of one day are.
"""

import numpy as np
from numpy.typing import NDArray

from core.files.tabular.stamps import DAY, HOUR
from metering.readers.hours.clock_changes import Intervals
from metering.readers.tables import Table

Numbers = NDArray[np.float64]

FEWEST_MOVES = 5
# It takes this many moves to show that one which breaks their pattern is a fault.
MOVES_AROUND_A_FAULT = 15
# No real load is as large as its own changes over this many hours.
DWARFING_HOURS = 500
# From 01:00 to 09:00 UTC it is dark all over PJM, all year.
NIGHT = (1 * HOUR, 9 * HOUR)
ADVICE = "Ask the utility for the use in each interval."


def refuse_register_totals(intervals: Intervals, energy: bool, table: Table) -> None:
    """Refuse readings that are a register's running totals, and not the use in each interval."""
    read = np.flatnonzero(~_drop_outs(intervals.values))
    values, starts = intervals.values[read], intervals.starts[read]
    span = int(starts[-1] - starts[0]) if len(read) else 0
    steps = values[1:] - values[:-1]
    rising = steps[steps != 0] > 0
    # Load falls as often as it rises, and keeps turning. A register turns only when the flow does.
    restless = 3 * int(np.count_nonzero(rising[1:] != rising[:-1])) > len(rising)
    if len(rising) < max(FEWEST_MOVES, min(len(steps) / 4, span / (4 * HOUR))) or (
        restless and 0.4 < np.count_nonzero(rising) / len(rising) < 0.6
    ):
        return
    if len(rising) >= MOVES_AROUND_A_FAULT:
        glitches = _glitches(values)
        values, starts = np.delete(values, glitches), np.delete(starts, glitches)
    if _only_climbs(values, span, drop_outs=int(np.count_nonzero(np.diff(read) > 1))):
        problem = f"the values only climb: they are cumulative register totals. {ADVICE}"
    elif energy and _runs_both_ways(values, starts, span, restless):
        problem = f"the values look like the cumulative totals of a register that runs both ways. {ADVICE}"
        if (intervals.lengths == HOUR).all():
            problem += " If they are in fact load, give their unit as demand, such as kW."
    else:
        return
    raise table.refusal(intervals.readings[0], problem)


def _drop_outs(values: Numbers) -> NDArray[np.bool_]:
    """Flag the values of zero, or next to it, that are written when a register could not be read."""
    sizes = np.abs(values)
    some = np.sort(sizes[:: len(sizes) // 100 + 1])
    return np.less_equal(sizes, some[len(some) // 2] / 100)


def _glitches(values: Numbers) -> NDArray[np.intp]:
    """Return the position of each reading that is far from both its neighbors, while they are close."""
    steps = np.abs(np.diff(values))
    across = np.maximum(np.abs(values[2:] - values[:-2]), np.median(steps[steps > 0]))
    return 1 + np.flatnonzero(np.minimum(steps[1:], steps[:-1]) > 10 * across)


def _only_climbs(values: Numbers, span: int, drop_outs: int) -> bool:
    """Return whether the values fall only as a register does: at a rollover, a reset or a correction."""
    steps = np.diff(values)
    falls, rises = int(np.count_nonzero(steps < 0)), steps[steps > 0]
    if falls > span // DAY + 1 or len(rises) < max(FEWEST_MOVES, MOVES_AROUND_A_FAULT * falls):
        return False
    resets_only = (values[1:][steps < 0] <= 0.3 * values[:-1][steps < 0]).all()
    if not resets_only and steps.sum() < 0.7 * rises.sum():
        return False
    # A perfectly even climb from a low start is a test pattern, unless it drops out or goes on for days.
    uneven = drop_outs > 1 or (rises.max() > 1.001 * rises.min() and len(np.unique(rises.round(6))) > 2)
    towering = values[0] > 300 * np.median(rises)
    return bool(towering or (uneven and span >= 20 * HOUR) or (span > 4 * DAY and not falls))


def _runs_both_ways(values: Numbers, starts: NDArray[np.int64], span: int, restless: bool) -> bool:
    """Return whether the values are those of a net register, which runs backwards under solar.

    It drifts away for good, or dwarfs its own movement, or climbs all night and falls only by day. Load comes
    back to where it was the day before, and moves by a fair part of itself.
    """
    steps = np.diff(values)
    # A rollover is no part of the distance that the dial has run.
    moved = (steps != 0) & (np.abs(steps) < 50 * np.median(np.abs(steps[steps != 0])))
    steps, seconds = steps[moved], starts[1:][moved] % DAY
    hourly_distance = np.abs(steps).sum() * HOUR / span
    hours_held = abs(np.median(values)) / hourly_distance
    if min(np.count_nonzero(steps < 0), np.count_nonzero(steps > 0)) <= span // DAY + 1:
        # A part of a day may end before the register has run far the other way.
        return bool(span < 20 * HOUR and not restless and hours_held > DWARFING_HOURS)
    days_drifted = abs(steps.sum()) / hourly_distance / 24
    if days_drifted > 1.25 or (days_drifted > 0.2 and hours_held * days_drifted > 120):
        return True
    comes_back = len(np.unique(values)) < 0.6 * len(steps)
    at_night = steps[(seconds >= NIGHT[0]) & (seconds <= NIGHT[1])]
    follows_the_sun = (
        span >= 20 * HOUR
        and len(at_night) > len(steps) / 4
        and at_night.min() > 0
        and (np.mean(steps > 0) > 0.55 or days_drifted > 0.25)
    )
    if comes_back:
        return bool(not restless and hours_held > 3000)
    return bool(not restless and (hours_held > DWARFING_HOURS or follows_the_sun))
