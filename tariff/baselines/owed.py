"""List the days of each series that a calculation lacks, so that the CSP can be told what to send."""

from collections.abc import Iterable, Sequence
from datetime import date
from enum import StrEnum

from tariff.baselines.request import Flags
from tariff.hours import Hour, hours_of
from tariff.loads import Loads


class Series(StrEnum):
    LOAD = "load"
    GENERATOR = "generator"
    MANUAL = "manual"
    TEMPERATURES = "temperatures"


DaysOwed = dict[Series, list[date]]


def days_owed_by_series(**days: Iterable[date]) -> DaysOwed:
    """Sort each series' days, and leave out a series that lacks none."""
    return {Series(name): found for name, dates in days.items() if (found := sorted(set(dates)))}


def days_without(hours: Sequence[Hour], present: Flags) -> set[date]:
    return {hour.day for hour, is_present in zip(hours, present.tolist(), strict=True) if not is_present}


def incomplete_days(loads: Loads, location: int, days: Iterable[date]) -> list[date]:
    """Keep the days of which the location lacks any hour."""
    counts = loads.present[location].sum(axis=1).tolist()
    return [
        day
        for day in days
        if not loads.first_day <= day < loads.stop_day or counts[loads.index_of(day)] < len(hours_of(day))
    ]
