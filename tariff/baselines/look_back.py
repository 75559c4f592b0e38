"""Record, for each day before an event, why it was used or left out."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from datetime import date, timedelta
from enum import IntEnum
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from tariff.baselines.request import BaselineRequest, Flags, Integers
from tariff.baselines.steps import Trace, event_day_of
from tariff.calendars import nerc_holidays
from tariff.hours import is_clock_change
from tariff.numbers import divide_rounded


class DayOutcome(IntEnum):
    """This says what became of a day. Traces store one letter per day, so the letters must never change."""

    USED = ord("U")
    FILLED = ord("F")
    LOWEST = ord("D")
    LOW_USAGE = ord("L")
    NOT_CLOSEST = ord("M")
    EVENT = ord("E")
    ADJOINS = ord("A")
    GAP = ord("G")
    HOLIDAY = ord("H")
    OTHER_TYPE = ord("T")
    CLOCK_CHANGE = ord("C")
    NOT_NEEDED = ord("N")

    @property
    def is_used(self) -> bool:
        return self in (DayOutcome.USED, DayOutcome.FILLED)


WORDING = {
    DayOutcome.USED: ("Used", "A basis day."),
    DayOutcome.FILLED: (
        "Event day, used",
        "An event day of high usage, used because too few other days qualify.",
    ),
    DayOutcome.LOWEST: ("Lowest usage", "Dropped for having the lowest usage of the days compared."),
    DayOutcome.LOW_USAGE: ("Very low usage", "Its usage is too far under the mean of the days compared."),
    DayOutcome.NOT_CLOSEST: ("Not closest", "Other days match the event day more closely."),
    DayOutcome.EVENT: ("Event day", "An event day: its load may have been reduced."),
    DayOutcome.ADJOINS: (
        "Adjoins event",
        "Its last hour is next to the event, so its load may have been shifted.",
    ),
    DayOutcome.GAP: ("Missing readings", "Passed over: it lacks a reading that the method needs."),
    DayOutcome.HOLIDAY: ("Holiday", "A NERC holiday, which counts as a Sunday."),
    DayOutcome.OTHER_TYPE: ("Other day type", "Not of the event day's type."),
    DayOutcome.CLOCK_CHANGE: ("Clock change", "The clocks changed on this day."),
    DayOutcome.NOT_NEEDED: ("Not needed", "Enough more recent days qualify."),
}


@dataclass(frozen=True)
class ExplainedDay:
    """This describes one day. `kind` is like "low-usage"; `usage_wh` is its mean in the event's hours."""

    day: date
    used: bool
    kind: str
    label: str
    reason: str
    usage_wh: int | None


class LookBack:
    """A look-back holds each earlier day's outcome in `kinds`, as location × day with yesterday first.

    The candidates, `days_ago`, are the days that `is_wanted` and on which the clocks did not change. A method
    marks what became of them, in arrays of location × candidate.
    """

    def __init__(self, request: BaselineRequest, is_wanted: Iterable[bool]) -> None:
        calendar = np.array(
            [
                self._by_calendar(request.day - timedelta(days=ago), wanted)
                for ago, wanted in enumerate(is_wanted, 1)
            ],
            np.uint8,
        )
        self.days_ago: Integers = np.flatnonzero(calendar == DayOutcome.NOT_NEEDED) + 1
        self.kinds: NDArray[np.uint8] = np.tile(calendar, (request.locations, 1))

    @staticmethod
    def _by_calendar(day: date, wanted: bool) -> DayOutcome:
        if not wanted:
            return DayOutcome.HOLIDAY if day in nerc_holidays(day.year) else DayOutcome.OTHER_TYPE
        return DayOutcome.CLOCK_CHANGE if is_clock_change(day) else DayOutcome.NOT_NEEDED

    def mark(self, outcomes: dict[DayOutcome, Flags]) -> None:
        """Record the candidates' outcomes. Where several apply, the last wins."""
        kinds = self.kinds[:, self.days_ago - 1]
        for kind, applies in outcomes.items():
            kinds[applies] = kind
        self.kinds[:, self.days_ago - 1] = kinds


def days_of_kind(day: date, letters: str, *kinds: DayOutcome) -> list[date]:
    """List the days with any of these outcomes, oldest first."""
    return list(_days_of_kind(day, letters, kinds))


@lru_cache(maxsize=1024)  # Many locations have the same outcomes.
def _days_of_kind(day: date, letters: str, kinds: tuple[DayOutcome, ...]) -> list[date]:
    return [day - timedelta(days=ago) for ago in range(len(letters), 0, -1) if ord(letters[ago - 1]) in kinds]


def basis_days_in(trace: Trace) -> list[date]:
    return days_of_kind(event_day_of(trace), trace["days"], DayOutcome.USED, DayOutcome.FILLED)


def explain_days(trace: Trace) -> list[ExplainedDay]:
    """Describe each day of a trace's look-back, oldest first."""
    days = list(days_named(event_day_of(trace), trace["days"]))
    for ago, usage_wh in usage_by_day(trace):
        days[-ago] = replace(days[-ago], usage_wh=usage_wh)
    return days


def usage_by_day(trace: Trace) -> list[tuple[int, int]]:
    """List the days ago and the mean Wh of each day that was compared, the most recent first."""
    totals, hours = zip(trace.get("weighed", ()), trace.get("usage", ()), strict=True), len(trace["slots"])
    return [(ago, divide_rounded(total, hours)) for ago, total in sorted(totals)]


@lru_cache(maxsize=1024)  # Many locations have the same outcomes.
def days_named(event_day: date, letters: str) -> tuple[ExplainedDay, ...]:
    """Describe the days that these letters stand for, oldest first and without their usage."""
    return tuple(_explained(event_day, ago, letters[ago - 1]) for ago in range(len(letters), 0, -1))


@lru_cache(maxsize=4096)  # Locations whose outcomes differ still share most of their days.
def _explained(event_day: date, ago: int, letter: str) -> ExplainedDay:
    kind = DayOutcome(ord(letter))
    code = kind.name.lower().replace("_", "-")
    return ExplainedDay(event_day - timedelta(days=ago), kind.is_used, code, *WORDING[kind], None)
