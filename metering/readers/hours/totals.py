"""Add intervals up into hours, keeping track of which minutes of each hour are covered."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from core.files.tabular.errors import UnreadableFile
from core.files.tabular.stamps import HOUR
from metering.readers.findings import Findings
from metering.readers.hours.clock_changes import Intervals
from metering.readers.tables import NoReadings, Table

WHOLE_HOUR = (1 << 60) - 1
WATTS = {"w": 1, "kw": 1_000, "mw": 1_000_000}
# This is more than the whole of PJM uses in an hour.
LARGEST_WH = 1e12


@dataclass(frozen=True, eq=False)
class Hours:
    """Hours hold one channel's totals. Bit n of `minutes` is set where the hour's minute n has a reading."""

    starts: NDArray[np.int64]
    wh: NDArray[np.float64]
    minutes: NDArray[np.int64]


class Disagreement(Exception):
    """Two parts of a file give one hour different values."""

    def __init__(self, start: int, parts: tuple[int, int]) -> None:
        super().__init__(start, parts)
        self.start = start
        self.parts = parts


def sort_intervals(intervals: Intervals, table: Table, findings: Findings) -> Intervals:
    """Sort, and drop blanks and exact repeats. Refuse conflicts, and intervals that do not fit an hour."""
    usable = ~np.isnan(intervals.values)
    long = usable & (intervals.lengths > HOUR)
    if long.any():
        if (long == usable).all():
            where = table.locate(intervals.readings[long.argmax()])
            raise NoReadings(
                f"From {where}, readings are over an hour apart. Hourly or finer data is needed."
            )
        findings.note("Readings that cover more than an hour were left out.")
        usable &= ~long
    if not usable.all() or (np.diff(intervals.starts) < 0).any():
        kept = np.flatnonzero(usable)
        intervals = intervals.take(kept[np.argsort(intervals.starts[kept], kind="stable")])
    starts, lengths = intervals.starts, intervals.lengths
    misfit = (lengths <= 0) | (starts % HOUR + lengths > HOUR)
    if misfit.any():
        reading = intervals.readings[misfit.argmax()]
        minutes = lengths[misfit.argmax()] // 60
        problem = (
            f"the {minutes}-minute interval at {table.quote(reading)} does not lie within one clock hour."
        )
        raise table.refusal(reading, problem)
    overlaps = np.flatnonzero(np.diff(starts) < lengths[:-1])
    if not len(overlaps):
        return intervals
    same_interval = (starts[overlaps] == starts[overlaps + 1]) & (lengths[overlaps] == lengths[overlaps + 1])
    repeats = same_interval & (intervals.values[overlaps] == intervals.values[overlaps + 1])
    if not repeats.all():
        index = overlaps[repeats.argmin()]
        first, second = intervals.readings[index : index + 2]
        problem = "two different values" if same_interval[repeats.argmin()] else "overlapping intervals"
        raise UnreadableFile(
            f"The file has {problem} for {table.quote(second)}: "
            f"{first['value']:.15g} in {table.locate(first)}, "
            f"and {second['value']:.15g} in {table.locate(second)}. Remove the wrong one."
        )
    findings.note("Readings that are repeated exactly were counted once.")
    return intervals.take(np.delete(np.arange(len(starts)), overlaps + 1))


def sum_to_hours(intervals: Intervals, unit: str, table: Table) -> Hours:
    starts, lengths = intervals.starts, intervals.lengths
    wh = intervals.values * WATTS[unit.removesuffix("h")]
    if not unit.endswith("h"):
        wh *= lengths / HOUR
    if np.abs(wh).max() > LARGEST_WH:
        problem = "the reading is more than any meter records. Check it, and the unit."
        raise table.refusal(intervals.readings[np.abs(wh).argmax()], problem)
    into_hour = starts % HOUR
    hours = starts - into_hour
    minutes = ((1 << lengths // 60) - 1) << into_hour // 60
    firsts = np.flatnonzero(np.diff(hours, prepend=-1))
    return Hours(hours[firsts], np.add.reduceat(wh, firsts), np.add.reduceat(minutes, firsts))


def merge_hours(parts: list[Hours]) -> Hours:
    """Merge one channel's hours from several tables. Pieces of an hour add up, and repeats count once."""
    if len(parts) == 1:
        return parts[0]
    starts = np.unique(np.concatenate([part.starts for part in parts]))
    wh = np.zeros(len(starts))
    minutes, source = np.zeros((2, len(starts)), np.int64)
    for index, part in enumerate(parts):
        at = np.searchsorted(starts, part.starts)
        differs = (minutes[at] == part.minutes) & (np.abs(wh[at] - part.wh) > 0.5)
        if differs.any():
            place = at[differs.argmax()]
            raise Disagreement(int(starts[place]), (int(source[place]), index))
        apart = minutes[at] & part.minutes == 0
        fuller = ~apart & (np.bitwise_count(part.minutes) > np.bitwise_count(minutes[at]))
        wh[at] = np.where(apart, wh[at] + part.wh, np.where(fuller, part.wh, wh[at]))
        minutes[at] = np.where(apart, minutes[at] | part.minutes, np.where(fuller, part.minutes, minutes[at]))
        source[at] = index
    return Hours(starts, wh, minutes)
