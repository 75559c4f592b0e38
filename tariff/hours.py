"""Define operating days and their hours, in Eastern Prevailing Time for every zone (our choice)."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import UTC, date, datetime, time, timedelta
from functools import lru_cache
from zoneinfo import ZoneInfo

from more_itertools import split_when

EASTERN = ZoneInfo("America/New_York")
ONE_HOUR = timedelta(hours=1)
ONE_DAY = timedelta(days=1)
MOST_HOURS_IN_A_DAY = 25


@dataclass(frozen=True, order=True)
class Hour:
    """This is one hour of an operating day. `slot` counts elapsed hours from midnight, from 0."""

    start: datetime
    day: date
    slot: int
    ending: int
    repeated: bool

    def __hash__(self) -> int:
        return hash(self.start)

    @property
    def label(self) -> str:
        return f"HE{self.short_label}"

    @property
    def short_label(self) -> str:
        return f"{self.ending}*" if self.repeated else str(self.ending)

    @property
    def local_start(self) -> datetime:
        return self.start.astimezone(EASTERN)


def day_start(day: date) -> datetime:
    return datetime.combine(day, time(), EASTERN).astimezone(UTC)


def day_end(day: date) -> datetime:
    """Return the first instant that no longer belongs to the day."""
    return day_start(day + ONE_DAY)


def operating_day(instant: datetime) -> date:
    return instant.astimezone(EASTERN).date()


@lru_cache(maxsize=8192)
def hours_of(day: date) -> tuple[Hour, ...]:
    """Return the day's 23, 24 or 25 hours. Spring has no HE3, and autumn has HE2 twice."""
    first = day_start(day)
    starts = (first + slot * ONE_HOUR for slot in range((day_end(day) - first) // ONE_HOUR))
    return tuple(
        Hour(start, day, slot, (local := start.astimezone(EASTERN)).hour + 1, bool(local.fold))
        for slot, start in enumerate(starts)
    )


def hour_at(instant: datetime) -> Hour:
    day = operating_day(instant)
    return hours_of(day)[(instant.astimezone(UTC) - day_start(day)) // ONE_HOUR]


def is_clock_change(day: date) -> bool:
    return len(hours_of(day)) != 24


def days_from(first: date, stop: date) -> list[date]:
    """List the days of the half-open period."""
    return [first + timedelta(days=offset) for offset in range((stop - first).days)]


def runs_of(hours: Iterable[Hour]) -> list[list[Hour]]:
    """Sort the hours, and split them into unbroken runs."""
    return list(split_when(sorted(hours), lambda hour, following: following.start - hour.start != ONE_HOUR))


@lru_cache(maxsize=1024)
def short_date(day: date) -> str:
    return f"{day.day} {day:%b %Y}"


@lru_cache(maxsize=1024)
def long_date(day: date) -> str:
    return f"{day:%a} {short_date(day)}"


def describe_hours(hours: Iterable[Hour]) -> str:
    """Describe hours, as in "HE14–16, HE19"."""
    return ", ".join(
        run[0].label if len(run) == 1 else f"{run[0].label}–{run[-1].short_label}" for run in runs_of(hours)
    )


def hours_named(text: str, day: date) -> tuple[Hour, ...]:
    """Parse hours ending, as in "14-19,21". On the autumn clock-change day, 2 means both HE2s."""
    chosen: set[Hour] = set()
    for part in text.split(","):
        match = re.fullmatch(r"(?:HE)?(\d\d?)(?:[-–](?:HE)?(\d\d?))?", part.replace(" ", ""), re.IGNORECASE)
        first, last = (int(match[1]), int(match[2] or match[1])) if match else (0, 0)
        if not 1 <= first <= last <= 24:
            raise ValueError(f"{part!r} is not an hour ending from 1 to 24, or a range such as 14-19.")
        hours = [hour for hour in hours_of(day) if first <= hour.ending <= last]
        if not hours:
            raise ValueError(f"{day} has no HE{first}, because the clocks go forward.")
        chosen.update(hours)
    return tuple(sorted(chosen))
