"""Read the date and time of each row of a block, from whichever columns the layout has for them."""

import re
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from core.files.tabular.cleaning import plain
from core.files.tabular.sheets import Cells, parse_distinct
from core.files.tabular.stamps import ABSENT, DAY, HOUR, StampReader, Stamps, parse_offset
from metering.readers.sheets import layouts
from metering.readers.tables import LONGEST_MINUTES, Readings, blank_readings
from metering.readers.vocabulary import pass_code


def holds_ranges(column: layouts.Column) -> bool:
    """Return whether the cells are like "00:00 - 00:15". Unlike an offset, the second time keeps changing."""
    return column.mostly(layouts.RANGE.fullmatch) and len(
        {cell[-8:].split("-")[-1] for cell in column.sample}
    ) > min(2, len(set(column.sample)) - 1)


@dataclass
class RowTimes:
    """This reads rows' times. `last_day` carries a date down to rows that lack one, as merged cells do."""

    layout: layouts.Layout
    stamps: StampReader
    value_column: int
    last_day: int = ABSENT
    has_hour_24: bool = False

    def __post_init__(self) -> None:
        clock = self.layout.clock
        self.ranges = holds_ranges(clock)
        self.length = self.layout.companion(self.value_column, self.layout.lengths)
        self.fractions = any(
            layouts.FRACTION_OF_A_DAY.fullmatch(cell) and not layouts.NUMBERED_TIME.fullmatch(cell)
            for cell in clock.sample
        )

    def read(self, cells: Cells) -> tuple[Readings, NDArray[np.bool_], NDArray[np.bool_]]:
        """Return a valueless reading for each row, and flags for the rows with a date and with a time."""
        layout = self.layout
        readings = blank_readings(len(cells))
        clock_cells = cells[:, layout.clock.index]
        end_cells = cells[:, layout.end.index] if layout.end else None
        if self.ranges:
            clock_cells, end_cells = parse_distinct(clock_cells, _split_range, object).T
        if half := layout.halves.get(layout.clock.index):
            clock_cells = parse_distinct(clock_cells + " " + cells[:, half.index], _with_half_of_day, object)
        if layout.end and (half := layout.halves.get(layout.end.index)):
            texts = cells[:, layout.end.index] + " " + cells[:, half.index]
            end_cells = parse_distinct(texts, _with_half_of_day, object)
        if layout.time:
            second, offset, repeated, number = parse_distinct(clock_cells, self._time, np.int64).T
            timed = (second != ABSENT) | (number != ABSENT)
            if layout.minute:
                minute = parse_distinct(cells[:, layout.minute.index], _whole_number, np.int64)
                minute *= layout.minute_step
                if layout.halves:
                    number = np.where(second == ABSENT, ABSENT, second // HOUR)
                second = (number - layout.minutes_of_hour_ending) * HOUR + minute * 60
                timed &= (number != ABSENT) & (minute >= 0) & (minute <= 60) & (second >= 0) & (second <= DAY)
                number = np.full_like(number, ABSENT)
            day = self._days(cells, timed)
            readings["number"] = number
        else:
            dates = clock_cells if len(layout.date) == 1 else self._dates(cells)
            day, second, offset, repeated = self.stamps.column(dates)
            timed = day != ABSENT
        if not layout.groups:
            # Spreadsheets leave 00:00 off a stamp at midnight.
            second = np.where(second == ABSENT, 0, second)
            self.has_hour_24 |= bool((second == DAY).any())
            if layout.offset:
                stated = parse_distinct(cells[:, layout.offset.index], _offset, np.int64)
                offset = np.where(offset == ABSENT, stated, offset)
            readings["offset"], readings["mark"] = offset, repeated
        readings["time"] = day * DAY + (0 if layout.groups else second)
        if end_cells is not None:
            ends = self.stamps.column(end_cells)
            minutes = _minutes_until(ends, Stamps(day, second, offset, repeated))
            if len(layout.halves) == 1:
                minutes = _within_half_a_day(minutes)
            readings["minutes"] = minutes
            # An interval that is said to run from 00:01 to 00:15 starts at 00:00.
            readings["time"] -= 60 * ((second % 300 == 60) & (ends.second % 300 == 0))
        elif self.length:
            readings["minutes"] = parse_distinct(cells[:, self.length.index], _length, np.int64)
        if layout.flag:
            readings["flag"] = parse_distinct(cells[:, layout.flag.index], pass_code, np.int8)
        return readings, day != ABSENT, timed

    def _time(self, text: str) -> tuple[int, int, int, int]:
        text = plain(text)
        if self.fractions and layouts.FRACTION_OF_A_DAY.fullmatch(text):
            return round(float(text.replace(",", ".")) * 1440) * 60, ABSENT, False, ABSENT
        if match := layouts.NUMBERED_TIME.fullmatch(text):
            digits = "".join(filter(str.isdecimal, match[1]))
            if len(digits) <= 4:
                return ABSENT, ABSENT, bool(match[2]), int(digits)
            text = f"{digits[:2]}:{digits[2:4]}:{digits[4:]}"
        # Excel puts its first day in front of a time that has none.
        if text.startswith(("1899-", "1900-", "12/30/1899", "1/0/1900")):
            text = text.partition(" ")[2]
        return (*self.stamps.parse(text)[1:], ABSENT)

    def _dates(self, cells: Cells) -> Cells:
        if len(self.layout.date) == 1:
            return cells[:, self.layout.date[0].index]
        year, month, day = (cells[:, column.index] for column in self.layout.date)
        return year + "-" + month + "-" + day

    def _days(self, cells: Cells, timed: NDArray[np.bool_]) -> NDArray[np.int64]:
        if not self.layout.date:
            return np.where(timed, self.last_day, ABSENT)
        texts = self._dates(cells)
        days = self.stamps.column(texts).day
        for index in np.flatnonzero(days == ABSENT):
            if timed[index] and not texts[index].strip():
                days[index] = days[index - 1] if index else self.last_day
        self.last_day = int(days[-1])
        return days


def _split_range(text: str) -> tuple[str, str]:
    match = layouts.RANGE.fullmatch(plain(text))
    return (match[1] or match[3], match[2] or match[4]) if match else (text, "")


def _with_half_of_day(text: str) -> str:
    """Prepare a time and its AM or PM to be parsed as one, for which "0115 PM" needs a colon."""
    return re.sub(r"^(\d\d?)(\d\d)(?= )", r"\1:\2", plain(text))


def _within_half_a_day(minutes: NDArray[np.int64]) -> NDArray[np.int64]:
    """Take an end time that has no AM or PM of its own to be the one nearest its start."""
    return np.where(minutes == ABSENT, ABSENT, (minutes + 360) % 720 - 360)


def _whole_number(text: str) -> int:
    return int(text) if text.strip().isdecimal() and len(text) < 9 else ABSENT


def _offset(text: str) -> int:
    minutes = parse_offset(plain(text))
    return ABSENT if minutes is None else minutes


def _length(text: str) -> int:
    return min(layouts.length_in_minutes(text) or ABSENT, LONGEST_MINUTES)


def _minutes_until(end: Stamps, start: Stamps) -> NDArray[np.int64]:
    dated = end.day != ABSENT
    seconds = np.where(end.second == ABSENT, 0, end.second) - start.second
    seconds += np.where(dated, (end.day - start.day) * DAY, 0)
    seconds += np.where(seconds < -HOUR, DAY, 0)
    absolute = (end.offset_minutes != ABSENT) & (start.offset_minutes != ABSENT)
    minutes = np.rint(seconds / 60).astype(np.int64)
    minutes -= np.where(absolute, end.offset_minutes - start.offset_minutes, 0)
    # An interval that is said to end at 00:59 runs to 01:00.
    minutes += minutes % 5 == 4
    known = dated | (end.second != ABSENT)
    return np.where(known, np.clip(minutes, -LONGEST_MINUTES, LONGEST_MINUTES), ABSENT)
