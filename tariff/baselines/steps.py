"""The steps of an explanation, and how their figures are written."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import date
from functools import lru_cache
from typing import Any

from tariff.hours import ONE_HOUR, Hour, day_start, hour_at
from tariff.numbers import divide_rounded, format_trimmed, from_millionths, from_scaled

Trace = dict[str, Any]


@dataclass(frozen=True)
class Step:
    """`header` and `rows` are empty where there is no table. A row's first cell names it."""

    title: str
    section: str
    text: str
    header: Sequence[str] = ()
    rows: Sequence[Sequence[str]] = ()


def figure(value: int, places: int) -> str:
    return f"{from_scaled(value, places):,.{places}f}".replace("-", "−")


def kwh(wh: int, divisor: int = 1) -> str:
    return figure(divide_rounded(wh, divisor), 3)


def kwh_row(name: str, values_wh: Iterable[int], divisor: int = 1) -> list[str]:
    return [name, *(kwh(wh, divisor) for wh in values_wh)]


def percent(millionths: int) -> str:
    return f"{format_trimmed(from_millionths(millionths) * 100)}%"


def count_of(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def event_day_of(trace: Trace) -> date:
    return date.fromisoformat(trace["day"])


def slots_of(hours: Iterable[Hour], day: date) -> list[int]:
    """How a trace names hours: elapsed from the event day's midnight, so negative the evening before."""
    return [(hour.start - day_start(day)) // ONE_HOUR for hour in hours]


def hours_in(trace: Trace, key: str = "slots") -> list[Hour]:
    day = event_day_of(trace)
    return [_hour(day, slot) for slot in trace[key]]


@lru_cache(maxsize=4096)
def _hour(day: date, slot: int) -> Hour:
    return hour_at(day_start(day) + slot * ONE_HOUR)


def hour_header(trace: Trace, key: str = "slots") -> list[str]:
    day = event_day_of(trace)
    return ["kWh", *(hour.label + ("" if hour.day == day else " (eve)") for hour in hours_in(trace, key))]
