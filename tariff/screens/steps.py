"""Measure changes from one hour to the next. Switching makes steps, where weather and seasons make slopes."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from tariff.baselines.request import Flags
from tariff.screens.arrays import Floats, mean, median

# Timetables change, so only the latest ordinary days say what step is usual.
LATEST_DAYS = 15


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
