"""Work out the times of a request to reduce load. Spans are half-open, and lengths are elapsed time."""

from collections.abc import Collection
from datetime import UTC, date, datetime, timedelta
from functools import lru_cache
from itertools import takewhile

from tariff.hours import EASTERN, ONE_DAY, ONE_HOUR, Hour, days_from, hours_of, long_date, operating_day

ONE_MINUTE = timedelta(minutes=1)


def to_minute(moment: datetime) -> datetime:
    """Cut a moment to the minute in UTC, where differences are elapsed time even across a clock change."""
    return moment.astimezone(UTC).replace(second=0, microsecond=0)


def days_touched(start: datetime, end: datetime) -> list[date]:
    return days_from(operating_day(start), operating_day(to_minute(end) - ONE_MINUTE) + ONE_DAY)


@lru_cache(maxsize=1024)
def _covered(start: datetime, end: datetime) -> tuple[tuple[Hour, int], ...]:
    hours = (hour for day in days_touched(start, end) for hour in hours_of(day))
    spans = ((hour, min(end, hour.start + ONE_HOUR) - max(start, hour.start)) for hour in hours)
    return tuple((hour, span // ONE_MINUTE) for hour, span in spans if span >= ONE_MINUTE)


def minutes_by_hour(start: datetime, end: datetime) -> dict[Hour, int]:
    """Return each hour that the span touches, in order, with the minutes of it that are covered."""
    return dict(_covered(to_minute(start), to_minute(end)))


def dispatch_start(start: datetime, notified_at: datetime, lead_minutes: int | None) -> datetime:
    """Return a registration's start. Nobody has to reduce before their lead time has run."""
    return max(to_minute(start), to_minute(notified_at) + (lead_minutes or 0) * ONE_MINUTE)


def dispatch_end(start: datetime, released_at: datetime, least_minutes: int) -> datetime:
    """Return a registration's end. An early release does not shorten a request to under its minimum."""
    return max(to_minute(released_at), to_minute(start) + least_minutes * ONE_MINUTE)


def continued_until(last: Hour, reduced: Collection[Hour]) -> Hour | None:
    """Return the day's last hour of a reduction that goes on, unbroken, after this hour."""
    return max(takewhile(reduced.__contains__, hours_of(last.day)[last.slot + 1 :]), default=None)


def is_repeated(moment: datetime) -> bool:
    """Return whether the clock shows this time twice that night."""
    local = moment.astimezone(EASTERN)
    return local.replace(fold=0).utcoffset() != local.replace(fold=1).utcoffset()


def clock_time(moment: datetime) -> str:
    return moment.astimezone(EASTERN).strftime("%H:%M %Z" if is_repeated(moment) else "%H:%M")


def describe_moment(moment: datetime) -> str:
    return f"{clock_time(moment)} on {long_date(operating_day(moment))}"


def describe_span(start: datetime, end: datetime) -> str:
    """Describe a span, as in "14:00–18:00 on Thu 11 Jun 2026"."""
    if operating_day(start) == operating_day(end):
        return f"{clock_time(start)}–{describe_moment(end)}"
    return f"{describe_moment(start)} to {describe_moment(end)}"
