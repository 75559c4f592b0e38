"""Define holidays, day types, business days and Delivery Years."""

from calendar import MONDAY, SATURDAY, SUNDAY, THURSDAY
from collections.abc import Container
from datetime import date, timedelta
from enum import StrEnum
from functools import lru_cache

from tariff.hours import ONE_DAY


class DayType(StrEnum):
    WEEKDAY = "weekday"
    SATURDAY = "Saturday"
    SUNDAY = "Sunday or holiday"


def _on_or_after(day: date, weekday: int) -> date:
    return day + timedelta(days=(weekday - day.weekday()) % 7)


def _observed(day: date) -> date:
    """Move a holiday on a Sunday to the Monday. One on a Saturday stays."""
    return day + ONE_DAY if day.weekday() == SUNDAY else day


def _thanksgiving(year: int) -> date:
    return _on_or_after(date(year, 11, 22), THURSDAY)


@lru_cache(maxsize=256)
def nerc_holidays(year: int) -> dict[date, str]:
    return {
        _observed(date(year, 1, 1)): "New Year's Day",
        _on_or_after(date(year, 5, 25), MONDAY): "Memorial Day",
        _observed(date(year, 7, 4)): "Independence Day",
        _on_or_after(date(year, 9, 1), MONDAY): "Labor Day",
        _thanksgiving(year): "Thanksgiving Day",
        _observed(date(year, 12, 25)): "Christmas Day",
    }


def default_business_holidays(year: int) -> dict[date, str]:
    """Return the Federal Reserve's holidays and the day after Thanksgiving (our choice)."""
    holidays = nerc_holidays(year) | {
        _on_or_after(date(year, 1, 15), MONDAY): "Martin Luther King Jr. Day",
        _on_or_after(date(year, 2, 15), MONDAY): "Washington's Birthday",
        _on_or_after(date(year, 10, 8), MONDAY): "Columbus Day",
        _observed(date(year, 11, 11)): "Veterans Day",
        _thanksgiving(year) + ONE_DAY: "Day after Thanksgiving",
    }
    if year >= 2021:
        holidays[_observed(date(year, 6, 19))] = "Juneteenth"
    return dict(sorted(holidays.items()))


@lru_cache(maxsize=4096)
def day_type(day: date) -> DayType:
    """Return a day's type. A holiday counts with the Sundays, even on a Saturday (3.3A.2(a), (b))."""
    if day.weekday() == SUNDAY or day in nerc_holidays(day.year):
        return DayType.SUNDAY
    return DayType.SATURDAY if day.weekday() == SATURDAY else DayType.WEEKDAY


def is_business_day(day: date, holidays: Container[date]) -> bool:
    return day.weekday() < SATURDAY and day not in holidays


def add_business_days(day: date, count: int, holidays: Container[date]) -> date:
    """Return the `count`th business day after `day`, or before it if negative. `day` never counts."""
    step = ONE_DAY if count > 0 else -ONE_DAY
    remaining = abs(count)
    while remaining:
        day += step
        remaining -= is_business_day(day, holidays)
    return day


def previous_month(day: date) -> date:
    return (day.replace(day=1) - ONE_DAY).replace(day=1)


def next_month(day: date) -> date:
    return (day.replace(day=1) + timedelta(days=31)).replace(day=1)


def delivery_year(day: date) -> int:
    """Return the calendar year in which the day's Delivery Year (1 June to 31 May) begins."""
    return day.year if day.month >= 6 else day.year - 1


def delivery_year_start(year: int) -> date:
    return date(year, 6, 1)


def is_summer(day: date) -> bool:
    """Return whether the day is in the summer period, which is June to October and May (8.9)."""
    return 5 <= day.month <= 10
