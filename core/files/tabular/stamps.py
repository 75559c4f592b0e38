"""Parse times of day, and timestamps: cells that hold a date, a time or both."""

import re
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from core.files.tabular.cleaning import plain
from core.files.tabular.dates import DateReader, possible_days
from core.files.tabular.sheets import Cells, parse_distinct

HOUR = 3600
DAY = 86_400
# This stands for a day, a time or an offset that a cell does not give.
ABSENT = -32_768
EXCEL_DAY_OF_1970 = 25_569

ZONE_HOURS = {"z": 0, "utc": 0, "gmt": 0, "edt": -4, "est": -5, "cdt": -5, "cst": -6}
ZONE_HOURS |= {"mdt": -6, "mst": -7, "pdt": -7, "pst": -8}
OFFSET = re.compile(r"(?:utc|gmt)? ?([-+])(\d\d?)(?::?(\d\d))?(?::00)?(?: ?[\[(]?[a-z][a-z/_ ]+[\])]?)?")
CLOCK = re.compile(
    r"(\d\d?)(?:[:h.](\d\d)(?:[:.](\d\d(?:[.,]\d+)?))?)?(?:[ :]*([ap])\.? ?(?:m\b\.?|$))? ?(.*?) ?(\*)?"
)
TIME_IN_STAMP = re.compile(r"(?:^|[\sT_,:@-])\s*(\d\d?:\d\d.*|\d\d? ?[ap]\.?m\b.*)", re.IGNORECASE)
BARE_TIME_IN_STAMP = re.compile(r"(.{6,}?)[\sT_]+(\d\d?)(?:[.h]?(\d\d))?\.?(\d\d)?(Z|[-+][\d:]+)?")


class Clock(NamedTuple):
    second: int
    offset_minutes: int = ABSENT
    repeated: bool = False


def parse_offset(text: str) -> int | None:
    """Convert "-05:00", "Z" or "EDT" to minutes ahead of UTC."""
    text = text.lower().strip("() ")
    if text in ZONE_HOURS:
        return ZONE_HOURS[text] * 60
    if not (match := OFFSET.fullmatch(text)) or int(match[2]) > 14 or int(match[3] or 0) > 59:
        return None
    return (int(match[2]) * 60 + int(match[3] or 0)) * (-1 if match[1] == "-" else 1)


@lru_cache(maxsize=8192)
def parse_clock(text: str) -> Clock | None:
    """Parse "14:15", "2:15 PM", "24:00" or "01:00:00-05:00". A star marks the repeated autumn hour."""
    match = CLOCK.fullmatch(" ".join(text.lower().split())) if len(text) < 60 else None
    if not match or not (match[2] or match[4]):
        return None
    hour, minute, second = int(match[1]), int(match[2] or 0), float((match[3] or "0").replace(",", "."))
    if match[4] and hour <= 12:
        hour = hour % 12 + (12 if match[4] == "p" else 0)
    elif match[4] == "a":
        return None
    seconds = hour * HOUR + minute * 60 + round(second)
    offset = ABSENT if match[5] in ("", "et", "ept") else parse_offset(match[5])
    if minute > 59 or second >= 60 or seconds > DAY or offset is None:
        return None
    return Clock(seconds, offset, bool(match[6]))


def split_stamp(text: str) -> tuple[str, str]:
    """Split a timestamp into its date and its time, either of which may be empty."""
    if len(text) > 80:
        return "", ""
    if match := TIME_IN_STAMP.search(text):
        day, clock = text[: match.start()].strip(" ,-@"), match[1]
        if year_last := re.fullmatch(r"(.*) ((?:19|20)\d\d)", clock):
            return f"{day} {year_last[2]}", year_last[1]
        return day, clock
    if re.fullmatch(r"(19|20)\d{10}(\d\d)?|20\d{8}", text):
        return text[:8], f"{text[8:10]}:{text[10:12] or '00'}:{text[12:] or '00'}"
    if (match := BARE_TIME_IN_STAMP.fullmatch(text)) and possible_days(match[1]):
        return match[1], f"{match[2]}:{match[3] or '00'}:{match[4] or '00'}{match[5] or ''}"
    return text, ""


def numeric_stamp(text: str) -> tuple[int, Clock | None] | None:
    """Parse Unix seconds or milliseconds, or one of Excel's day numbers."""
    if not re.fullmatch(r"\d{5,13}([.,]\d+)?", text):
        return None
    number = float(text.replace(",", "."))
    if 32_874 <= number < 60_000:
        day, minute = divmod(round(number * 1440), 1440)
        return day - EXCEL_DAY_OF_1970, Clock(minute * 60) if minute else None
    for scale in (1, 1000):
        if 9e8 <= number / scale < 2e9:
            day, second = divmod(round(number / scale), DAY)
            return day, Clock(second, 0)
    return None


def has_date(text: str, numeric: bool = False) -> bool:
    """Return whether text has a date. A bare number may be a reading, so it counts only if `numeric`."""
    text = plain(text)
    if re.fullmatch(r"[\d.,]*", text) and text.count(".") < 2:
        return numeric and bool(numeric_stamp(text) or possible_days(split_stamp(text)[0]))
    return bool(possible_days(split_stamp(text)[0]))


def has_time(text: str, numeric: bool = False) -> bool:
    text = plain(text)
    if numeric and (stamp := numeric_stamp(text)):
        return stamp[1] is not None
    return (numeric or not text.isdigit()) and parse_clock(split_stamp(text)[1]) is not None


class Stamps(NamedTuple):
    """Stamps hold a column's days since 1970, seconds into the day, and minutes ahead of UTC."""

    day: NDArray[np.int64]
    second: NDArray[np.int64]
    offset_minutes: NDArray[np.int64]
    repeated: NDArray[np.int64]


NO_CLOCK = Clock(ABSENT)
NO_STAMP = (ABSENT, *NO_CLOCK)


class StampReader:
    """A stamp reader caches dates and times separately, since millions of timestamps share a few of each."""

    def __init__(self, dates: DateReader) -> None:
        self.dates = dates
        self._days: dict[str, tuple[int]] = {}
        self._clocks: dict[str, Clock] = {}

    def column(self, cells: Cells) -> Stamps:
        return Stamps(*parse_distinct(cells, self.parse, np.int64).reshape(-1, 4).T)

    def parse(self, text: str) -> tuple[int, int, int, int]:
        day_text, _, clock_text = text.partition("T" if text[10:11] == "T" else " ")
        try:
            return self._days[day_text] + self._clocks[clock_text]
        except KeyError:
            return self._parse_uncached(plain(text))

    def _parse_uncached(self, text: str) -> tuple[int, int, int, int]:
        if stamp := numeric_stamp(text):
            return (stamp[0], *(stamp[1] or NO_CLOCK))
        day_text, clock_text = split_stamp(text)
        clock = parse_clock(clock_text) if clock_text else NO_CLOCK
        day = self.dates.day(day_text) if day_text and clock else ABSENT
        if day is None or clock is None:
            return NO_STAMP
        if day != ABSENT:
            self._days[day_text], self._clocks[clock_text] = (day,), clock
        return (day, *clock)
