"""Find gaps, spikes and flat runs in a series, for a person to look at before it is stored."""

from dataclasses import dataclass
from datetime import UTC, datetime
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from core.files.tabular.stamps import HOUR
from metering.readers.results import Series
from tariff.hours import day_end, day_start

SPIKE_FACTOR = 3
SHORTEST_FLAT_HOURS = 12


@dataclass(frozen=True)
class Run:
    """A run is consecutive hours. `wh` is a spike's largest load or a flat run's load, and None for a gap."""

    start: datetime
    hours: int
    wh: int | None = None


def _run(start: int, hours: int, wh: int | None = None) -> Run:
    return Run(datetime.fromtimestamp(start, UTC), int(hours), None if wh is None else int(wh))


def _groups(breaks: NDArray[np.bool_]) -> list[tuple[int, int]]:
    """Return the half-open ranges between breaks, where `breaks[i]` separates item i from the next."""
    return list(pairwise([0, *(np.flatnonzero(breaks) + 1).tolist(), len(breaks) + 1]))


def find_gaps(series: Series) -> list[Run]:
    """Find missing or incomplete hours, from the start of the first operating day to the end of the last."""
    before = int(day_start(series.first_day).timestamp()) - HOUR
    starts = np.concatenate(
        [[before], series.starts[series.complete], [int(day_end(series.last_day).timestamp())]]
    )
    missing = np.diff(starts) // HOUR - 1
    return [_run(starts[i] + HOUR, missing[i]) for i in np.flatnonzero(missing)]


def find_spikes(series: Series) -> list[Run]:
    """Find hours over three times the site's high load, which is the 95th percentile of its hours in use."""
    starts, wh = series.starts[series.complete], series.wh[series.complete]
    if not wh.any():
        return []
    high = np.abs(wh) > SPIKE_FACTOR * np.percentile(np.abs(wh[wh != 0]), 95, method="lower")
    starts, wh = starts[high], wh[high]
    groups = _groups(np.diff(starts) != HOUR) if high.any() else []
    return [_run(starts[first], stop - first, max(wh[first:stop], key=abs)) for first, stop in groups]


def find_flat_runs(series: Series) -> list[Run]:
    """Find twelve or more hours of one load, zero included. That is often a stuck meter or filled-in data."""
    starts, wh = series.starts[series.complete], series.wh[series.complete]
    groups = _groups((np.diff(starts) != HOUR) | (np.diff(wh) != 0))
    return [
        _run(starts[first], stop - first, wh[first])
        for first, stop in groups
        if stop - first >= SHORTEST_FLAT_HOURS
    ]
