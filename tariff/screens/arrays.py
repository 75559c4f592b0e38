"""Do the screens' arithmetic, on arrays in which NaN is a missing reading. Every choice here is ours.

A step is a change from one hour to the next. Switching makes steps, where weather and seasons make slopes.

The odds rank cases. They rest on a rough model of the errors, and are no probability of misconduct.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from tariff.baselines.request import Flags

Floats = NDArray[np.float64]

# Errors follow Student's t, since a real site has many more odd hours than a bell curve allows.
DEGREES_OF_FREEDOM = 3
# A behaviour varies by this share of its size from hour to hour and from day to day.
UNEVENNESS = 0.15
# Multiples of `screen_inflation` that are weighed, along the first axis, and the weight of each.
SIZES, WEIGHTS = np.array([1, 1.5, 2.5]), np.array([0.75, 0.2, 0.05])
# No error is taken to be under this share of the CBL.
LEAST_SPREAD = 0.01
# The scale of Student's t, for each unit of root mean square error.
SCALE_OF_RMS = 0.8

# Timetables change, so only the latest ordinary days say what step is usual.
LATEST_DAYS = 15


def mean(values: Floats, axis: int = -1, where: Flags | bool = True) -> Floats:
    """Return the mean of the known values, or NaN where there is none."""
    known = ~np.isnan(values) & where
    total, found = np.where(known, values, 0).sum(axis), known.sum(axis)
    return np.where(found > 0, total / np.maximum(found, 1), np.nan)


def median(values: Floats, where: Flags | bool = True) -> Floats:
    """Return the median of the known values along the last axis, or NaN where there is none."""
    ordered = np.sort(np.where(where, values, np.nan))
    found = (~np.isnan(ordered)).sum(-1, keepdims=True)
    middle = np.concatenate([np.maximum(found - 1, 0) // 2, found // 2], -1)
    return np.take_along_axis(ordered, middle, -1).mean(-1)


def widened(flags: Flags, hours: int) -> Flags:
    """Also flag the hours within so many of a flagged one."""
    wide = flags.copy()
    for step in range(1, hours + 1):
        wide[..., step:] |= flags[..., :-step]
        wide[..., :-step] |= flags[..., step:]
    return wide


def rows_of(flags: Flags) -> list[int]:
    return np.flatnonzero(flags).tolist()


def _log_density(error: Floats, spread: Floats) -> Floats:
    tail = np.log1p((error / spread) ** 2 / DEGREES_OF_FREEDOM)
    return -(DEGREES_OF_FREEDOM + 1) / 2 * tail - np.log(spread)


def log_odds_for(seen: Floats, spread: Floats, size: Floats, unevenness: float = UNEVENNESS) -> Floats:
    """Return the log odds that `seen` is `size` plus an error, and not an error alone. A gap gives zero."""
    with_it = _log_density(seen - size, np.hypot(spread, unevenness * size))
    return np.nan_to_num(with_it - _log_density(seen, spread))


def mix_log_odds(share: Floats | float, first: Floats, second: Floats | float = 0) -> Floats:
    """Return the log odds of a behavior that takes the first form in `share` of cases, else the second."""
    return np.logaddexp(np.log(share) + first, np.log1p(-share) + second)


def over_sizes(by_size: Floats) -> Floats:
    """Combine the log odds for each of `SIZES` into those for any size."""
    return np.logaddexp.reduce(by_size.T + np.log(WEIGHTS), axis=-1).T


class Steps(NamedTuple):
    """Steps are edge × site. `rise` is today's beyond the usual, and `spread` its mean size on other days."""

    rise: Floats
    spread: Floats


def steps_into(load: Floats, columns: Sequence[int]) -> Floats:
    """Return each column less the one before it, as edge × site × day, with NaN beyond the day's ends."""
    found = np.full((len(columns), *load.shape[:2]), np.nan)
    for edge, column in enumerate(columns):
        if 0 < column < load.shape[2]:
            found[edge] = load[:, :, column] - load[:, :, column - 1]
    return found


def unusual_steps(load: Floats, ordinary: Flags, columns: Sequence[int]) -> Floats:
    """Return each step less the usual one, as edge × site × day."""
    steps = steps_into(load, columns)
    return steps - median(steps, ordinary & (ordinary.cumsum(axis=1) <= LATEST_DAYS))[:, :, None]


def todays_steps(load: Floats, ordinary: Flags, columns: Sequence[int]) -> Steps:
    steps = unusual_steps(load, ordinary, columns)
    return Steps(steps[:, :, 0], mean(np.abs(steps), 2, ordinary))
