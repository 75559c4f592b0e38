"""Define the steps of an explanation, and format their figures."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import date
from functools import lru_cache
from typing import Any, NamedTuple

from tariff.hours import ONE_HOUR, Hour, day_start, describe_hours, hour_at
from tariff.numbers import MILLION, divide_rounded, format_trimmed, from_millionths, from_scaled

Trace = dict[str, Any]
UNITS = [str(number) for number in range(1000)]
THOUSANDTHS = [f".{number:03}" for number in range(1000)]


@dataclass(frozen=True)
class Step:
    """A step is a paragraph with an optional table, in which a row's first cell names it."""

    title: str
    section: str
    text: str
    header: Sequence[str] = ()
    rows: Sequence[Sequence[str]] = ()


def figure(value: int, places: int) -> str:
    return f"{from_scaled(value, places):,.{places}f}".replace("-", "−")


def kwh(wh: int, divisor: int = 1) -> str:
    """Format Wh ÷ `divisor` as kWh. Lookups make it quick, since the API writes 50 for each location."""
    wh = wh if divisor == 1 else divide_rounded(wh, divisor)
    if wh < 0:
        return "−" + kwh(-wh)
    return (UNITS[wh // 1000] if wh < MILLION else f"{wh // 1000:,}") + THOUSANDTHS[wh % 1000]


def kwh_row(name: str, values_wh: Iterable[int], divisor: int = 1) -> list[str]:
    row = [name]
    for wh in values_wh:
        is_usual = divisor == 1 and 0 <= wh < MILLION
        row.append(UNITS[wh // 1000] + THOUSANDTHS[wh % 1000] if is_usual else kwh(wh, divisor))
    return row


@lru_cache(maxsize=256)
def percent(millionths: int) -> str:
    return f"{format_trimmed(from_millionths(millionths) * 100)}%"


def count_of(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def event_day_of(trace: Trace) -> date:
    return date.fromisoformat(trace["day"])


def slots_of(hours: Iterable[Hour], day: date) -> list[int]:
    """Number hours as a trace does: from the event day's midnight, and so negative on the evening before."""
    return [(hour.start - day_start(day)) // ONE_HOUR for hour in hours]


def hours_in(trace: Trace, key: str = "slots") -> list[Hour]:
    return list(_hours(trace["day"], *trace[key]).hours)


def hour_header(trace: Trace, key: str = "slots") -> list[str]:
    return ["kWh", *_hours(trace["day"], *trace[key]).labels]


def hours_described(trace: Trace, key: str = "slots") -> str:
    return _hours(trace["day"], *trace[key]).description


class _Hours(NamedTuple):
    hours: list[Hour]
    labels: list[str]
    description: str


@lru_cache(maxsize=1024)  # An aggregation's locations share their hours.
def _hours(event_day: str, *slots: int) -> _Hours:
    day = date.fromisoformat(event_day)
    hours = [hour_at(day_start(day) + slot * ONE_HOUR) for slot in slots]
    labels = [hour.label + ("" if hour.day == day else " (eve)") for hour in hours]
    return _Hours(hours, labels, describe_hours(hours))
