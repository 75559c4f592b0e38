"""Divide a dispatch into the clock's five-minute intervals, in which performance is assessed (reported).

An interval is named by its number, which counts from the start of 1970 in UTC. Spans are half-open.
"""

from collections.abc import Iterable
from datetime import UTC, datetime, timedelta
from typing import NamedTuple

from tariff.hours import ONE_HOUR, Hour
from tariff.numbers import divide_rounded
from tariff.parameters import Parameters

EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
ONE_INTERVAL = timedelta(minutes=5)
PER_HOUR = ONE_HOUR // ONE_INTERVAL
Span = tuple[int, int]


class DispatchedHour(NamedTuple):
    """These are the intervals of an hour that a dispatch covers wholly, and the minutes that it covers."""

    first: int
    stop: int
    minutes: int


class Stretch(NamedTuple):
    """This is a location's reduction in an hour's counted intervals. `hourly` is None without data."""

    first: int
    stop: int
    watts: int
    hourly: int | None


def interval_start(number: int) -> datetime:
    return EPOCH + number * ONE_INTERVAL


def whole_intervals(start: datetime, end: datetime) -> Span:
    """Return the intervals that lie wholly between two moments."""
    return -((EPOCH - start) // ONE_INTERVAL), (end - EPOCH) // ONE_INTERVAL


def dispatched_in(hour: Hour, start: datetime, end: datetime) -> DispatchedHour:
    start, end = max(start, hour.start), min(end, hour.start + ONE_HOUR)
    return DispatchedHour(*whole_intervals(start, end), (end - start) // timedelta(minutes=1))


def counted_hours(
    start: datetime, end: datetime, required: Iterable[Hour], parameters: Parameters
) -> list[Hour]:
    """Pick the required hours in which enough intervals are dispatched for them to count (our choice)."""
    least = parameters.whole("performance_least_intervals")
    spans = ((hour, dispatched_in(hour, start, end)) for hour in required)
    return [hour for hour, span in spans if span.stop - span.first >= least]


def stretch_of(hour: DispatchedHour, hourly: int | None, peak: int) -> Stretch:
    """Put an hour's whole reduction into the minutes that were dispatched, up to the peak (our choice)."""
    return Stretch(hour.first, hour.stop, min(divide_rounded((hourly or 0) * 60, hour.minutes), peak), hourly)
