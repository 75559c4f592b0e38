"""Convert wall-clock times to instants, however a utility writes the two clock changes."""

from dataclasses import dataclass
from datetime import date

import numpy as np
from numpy.typing import NDArray

from core.files.tabular.dates import to_date
from core.files.tabular.errors import AmbiguousFile
from core.files.tabular.stamps import ABSENT, DAY, HOUR
from core.files.tabular.zones import Zone
from metering.readers.findings import Evidence, Findings
from metering.readers.options import EXTRA_HOUR, TIMEZONES
from metering.readers.tables import PAST_THE_DAY, REPEATED, Readings, Table

Indices = NDArray[np.int64]


@dataclass
class Intervals:
    """Intervals hold one channel's readings. `starts` begins on the wall clock; a NaN value is dropped."""

    readings: Readings
    starts: NDArray[np.int64]
    lengths: NDArray[np.int64]
    values: NDArray[np.float64]

    def take(self, indices: Indices) -> "Intervals":
        readings = np.take(self.readings, indices)
        return Intervals(readings, self.starts[indices], self.lengths[indices], self.values[indices])

    def nonzero(self, indices: Indices) -> Indices:
        """Keep the indices of nonzero values. Many files pad a skipped hour with zeros."""
        return indices[np.abs(self.values[indices]) > 0]


def to_instants(
    intervals: Intervals, zone: Zone, ending: bool, energy: bool, table: Table, findings: Findings
) -> Intervals:
    """Move the intervals' starts from the wall clock to Unix seconds."""
    offsets = intervals.readings["offset"].astype(np.int64)
    local = offsets == ABSENT
    marks = intervals.readings["mark"].copy()
    second_pass = np.zeros(len(local), np.bool_)
    halved: list[Indices] = []
    if local.any():
        changes = zone.changes(int(intervals.starts.min()), int(intervals.starts.max()))
        # Spring comes first, because it shows whether the file counts a day's hours in order.
        for window, repeated in sorted(changes, key=lambda change: change[1]):
            day = np.flatnonzero(local & (intervals.starts // DAY == window // DAY))
            change = _ClockChange(intervals, day, window, marks, second_pass, table, findings)
            if len(day) and repeated:
                halved.append(change.autumn(ending))
            elif len(day):
                change.spring(ending)
    if marks.any():
        misplaced = np.flatnonzero(local & (marks != 0))
        for index in intervals.nonzero(misplaced)[:1]:
            problem = "there is a reading for an extra hour, but the clocks did not go back on that day."
            raise table.refusal(intervals.readings[index], problem)
        intervals.values[misplaced] = np.nan
    ahead = np.where(local, zone.offsets_at(intervals.starts), offsets * 60)
    intervals.starts += HOUR * second_pass - ahead
    if any(map(len, halved)):
        both = np.concatenate(halved)
        intervals.values[both] /= 2 if energy else 1
        intervals = intervals.take(np.concatenate([np.arange(len(local)), both]))
        intervals.starts[len(local) :] += HOUR
    return intervals


@dataclass
class _ClockChange:
    """A clock change is one channel's day on which the hour from `window` is skipped or repeated."""

    intervals: Intervals
    day: Indices
    window: int
    marks: NDArray[np.int8]
    second_pass: NDArray[np.bool_]
    table: Table
    findings: Findings

    @property
    def date(self) -> date:
        return to_date(self.window // DAY)

    def between(self, first: int, stop: int) -> Indices:
        starts = self.intervals.starts[self.day]
        return self.day[(starts >= first) & (starts < stop)]

    def ending_at(self, instant: int) -> Indices:
        return self.day[(self.intervals.starts + self.intervals.lengths)[self.day] == instant]

    def spring(self, ending: bool) -> None:
        """Drop or move the readings of the hour that the clocks skip."""
        intervals, window = self.intervals, self.window
        self.day = self.day[self.marks[self.day] == 0]
        # From 01:45 to 03:00 is a quarter of an hour.
        across = self.day[(intervals.lengths[self.day] > HOUR) & (intervals.lengths[self.day] <= 2 * HOUR)]
        intervals.lengths[across] -= HOUR
        intervals.starts[across] += HOUR * (intervals.starts[across] == window)
        skipped = self.between(window, window + HOUR)
        midnight = (window // DAY + 1) * DAY
        last_hour = self.between(midnight - HOUR, midnight)
        filled = intervals.nonzero(skipped)
        counts_elapsed_time = not len(intervals.nonzero(last_hour)) and len(
            intervals.nonzero(self.between(window + HOUR, window + 2 * HOUR))
        )
        if self.table.slotted and len(filled) == len(skipped) > 0 and counts_elapsed_time:
            intervals.values[last_hour] = np.nan
            intervals.starts[np.setdiff1d(self.between(window, midnight), last_hour)] += HOUR
            self.table.closes_up_spring = True
            self.findings.note(
                f"The 23 hours of {self.date} fill the day's first places, and were read in order."
            )
            return
        if ending:
            # The interval before the change may be stamped 03:00, which is what the clock then showed.
            old_clock, new_clock = self.ending_at(window), self.ending_at(window + HOUR)
            if not len(intervals.nonzero(old_clock)) and (
                len(intervals.nonzero(new_clock)) or not len(old_clock)
            ):
                intervals.values[old_clock] = np.nan
                intervals.starts[new_clock] -= HOUR
                skipped = np.setdiff1d(skipped, new_clock)
        if len(intervals.nonzero(skipped)) and self._skips_the_next_hour():
            intervals.starts[skipped] += HOUR
            self.findings.note(f"On {self.date} the file skips the hour after the one that the clocks did.")
            return
        for index in intervals.nonzero(skipped)[:1]:
            where = self.table.locate(intervals.readings[index])
            cause = f"{where} has a reading for an hour that the clocks skipped"
            if not self.findings.options.timezone:
                advice = "The file may keep standard time all year (Etc/GMT+5 is Eastern Standard Time)."
                if not (ending or self.table.stamps):
                    advice += " Or its times may be the ends of intervals (--stamps ending)."
                raise AmbiguousFile(f"On {self.date}, {cause}. {advice}", "timezone", TIMEZONES)
            self.findings.note(f"Readings for the hour that the clocks skipped on {self.date} were left out.")
        if (intervals.values[skipped] == 0).any():
            self.findings.note(f"Zeros for the hour that the clocks skipped on {self.date} were left out.")
        intervals.values[skipped] = np.nan

    def _given_in(self, hour: int) -> Indices:
        inside = self.between(hour, hour + HOUR)
        return inside[~np.isnan(self.intervals.values[inside])]

    def _skips_the_next_hour(self) -> bool:
        before, skipped, following, after = (
            len(self._given_in(self.window + n * HOUR)) for n in range(-1, 3)
        )
        return not following and before == skipped == after

    def autumn(self, ending: bool) -> Indices:
        """Mark the second pass of the repeated hour. Return the readings that the user says cover both."""
        intervals, window = self.intervals, self.window
        # From 01:45 to 01:00 is a quarter of an hour, and so is from 02:00 to 01:15.
        across = self.day[(intervals.lengths[self.day] <= 0) & (intervals.lengths[self.day] > -HOUR)]
        intervals.lengths[across] += HOUR
        intervals.starts[across] -= HOUR * (intervals.starts[across] == window + HOUR)
        self._drop_padding()
        self._place_overflow()
        if self._repeats_the_next_hour():
            # The day's 25 hours are still in order, so the earlier of those two is the second pass.
            self._split(window + HOUR, ending=False)
            twice = self.between(window + HOUR, window + 2 * HOUR)
            self.second_pass[twice] = ~self.second_pass[twice]
            intervals.starts[twice] -= HOUR * self.second_pass[twice]
            self.findings.note(f"On {self.date} the file repeats the hour after the one that the clocks did.")
        else:
            self._split(window, ending)
        inside = self._given_in(window)
        if self.second_pass[inside].any() or not len(inside):
            return inside[:0]
        return inside if self._given_once(inside) == "both" else inside[:0]

    def _repeats_the_next_hour(self) -> bool:
        repeated, following = (len(self._given_in(self.window + n * HOUR)) for n in range(2))
        return (
            0 < 2 * repeated == following > len(self._given_in(self.window + 2 * HOUR))
            and not self.second_pass[self.day].any()
        )

    def _split(self, hour: int, ending: bool) -> None:
        """Mark the second pass of an hour, by what the file says or else by the order of its rows."""
        named = self.day[self.marks[self.day] == REPEATED]
        self.marks[named] = 0
        if len(named) and np.isin(named, self.between(hour, hour + HOUR)).all():
            self.second_pass[named] = True
        elif not self.second_pass[self.day].any() and not self._split_by_flag(hour, ending):
            self._split_by_order(hour, ending)

    def _split_by_flag(self, hour: int, ending: bool) -> bool:
        """Split the passes by a flag for "repeated" or "daylight time". Either changes between them."""
        flags, starts = self.intervals.readings["flag"], self.intervals.starts
        if not flags[self.day].any():
            return False
        inside, before = self._given_in(hour), self.between(hour - HOUR, hour)
        codes = set(flags[inside].tolist())
        earlier = set(flags[before[starts[before] == hour - HOUR]].tolist())
        first = min(codes & earlier or codes, default=0)
        closing = self.ending_at(hour)
        if ending and len(set(flags[closing])) > 1:
            # The first pass may close at 01:00, which is what the clock then showed, under the new flag.
            new = flags[self.ending_at(hour + HOUR)].tolist() or [flags[closing].max()]
            self.second_pass[inside[flags[inside] == new[0]]] = True
            starts[closing[flags[closing] == new[0]]] += HOUR
        elif len(codes) > 1:
            self.second_pass[inside[flags[inside] != first]] = True
        elif first and earlier == {0} and len(set(starts[inside])) == len(inside):
            # Only the flagged pass is given.
            self.second_pass[inside] = True
        return bool(self.second_pass[inside].any())

    def _drop_padding(self) -> None:
        """Drop the extra hour's columns if they are blank or zero even on the one day that they are for."""
        spare = self.day[self.marks[self.day] != 0]
        if not len(spare):
            return
        in_use = len(self.intervals.nonzero(self.between(self.window, self.window + HOUR)))
        blank = np.isnan(self.intervals.values[spare]).all()
        if blank or (in_use and not len(self.intervals.nonzero(spare))):
            self.intervals.values[spare] = np.nan
            self.day = np.setdiff1d(self.day, spare)

    def _place_overflow(self) -> None:
        intervals, window = self.intervals, self.window
        extra = self.day[self.marks[self.day] == PAST_THE_DAY]
        if not len(extra):
            return
        if self.table.closes_up_spring:
            evidence = Evidence(
                "in_order", "The file counts the short spring day's hours in order.", "guessed"
            )
        elif intervals.lengths[extra[0]] == HOUR and (intervals.readings["number"][extra] > 24).all():
            if not self.findings.options.extra_hour and self._may_count_on(int(extra[0])):
                cause = f"Hour 25 of {self.date} may be the repeated HE2, or the day's last hour."
                raise AmbiguousFile(cause, "extra_hour", EXTRA_HOUR)
            evidence = Evidence("repeated", "PJM numbers the repeated HE2 as HE25.", "guessed")
        else:
            evidence = Evidence(
                "in_order", "The long day's readings run on past its usual last one.", "guessed"
            )
        if self.findings.decide("extra_hour", evidence) == "repeated":
            intervals.starts[extra] += window % DAY
            self.marks[extra] = REPEATED
            return
        intervals.starts[extra] += DAY
        self.marks[extra] = 0
        self.second_pass[self.between(window + HOUR, window + 2 * HOUR)] = True
        intervals.starts[self.between(window + HOUR, window + 2 * DAY)] -= HOUR

    def _may_count_on(self, extra: int) -> bool:
        """Return whether hour 25 may be the day's last. In a column, or between HE2 and HE3, it is HE2*."""
        readings = self.intervals.readings
        around = readings[self.between(self.window, self.window + 2 * HOUR)]
        if not len(around) or (around["column"] != readings["column"][extra]).any():
            return False
        return not around["row"].min() < readings["row"][extra] < around["row"].max()

    def _split_by_order(self, window: int, ending: bool) -> None:
        intervals = self.intervals
        starts = intervals.starts[self.day]
        if np.sign(np.diff(starts)).sum() < 0:
            self.day = self.day[::-1]
        # Overlapping downloads repeat every hour, not only the one that the clocks repeat.
        _, counts = np.unique(starts[np.abs(starts - window) > HOUR], return_counts=True)
        copies = int(np.median(counts)) if len(counts) else 1
        closing = self.ending_at(window + HOUR)
        opening = self.ending_at(window)
        if self.table.slotted:
            # The repeated hour may have a second row for the day, with its other places blank.
            opening = opening[~np.isnan(intervals.values[opening])]
        if ending and len(moved := self._second_of(opening, copies)):
            # The first pass may close at 01:00, which is what the clock then showed.
            intervals.starts[moved] += HOUR
            self.second_pass[closing] = True
            closing = np.concatenate([closing, moved])
        else:
            closing = closing[:0]
        inside = self.between(window, window + HOUR)
        inside = inside[~np.isin(inside, closing)]
        for start in np.unique(intervals.starts[inside]):
            self.second_pass[self._second_of(inside[intervals.starts[inside] == start], copies)] = True
        if self.second_pass[self.day].any():
            self.findings.note(
                f"The repeated hour on {self.date} has no offsets: its two passes follow the rows' order."
            )

    def _second_of(self, same_time: Indices, copies: int) -> Indices:
        values = np.nan_to_num(self.intervals.values[same_time], nan=np.inf)
        differing = same_time[values != values[:1]]
        return differing if len(differing) or len(same_time) <= copies else same_time[-1:]

    def _given_once(self, inside: Indices) -> str:
        values = self.intervals.values
        around = np.setdiff1d(self.between(self.window - HOUR, self.window + 2 * HOUR), inside)
        around = around[~np.isnan(values[around])]
        reason = f"The repeated hour on {self.date} is given only once."
        if len(around) and values[inside].mean() > 1.6 * values[around].mean() > 0:
            self.findings.note(
                f"{reason} It is about twice the hours around it, so it may hold both passes. "
                "The file does not say how they divide: ask the utility for the two hours."
            )
        return self.findings.decide("single_hour", Evidence("first", reason, "guessed"))
