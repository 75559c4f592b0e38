"""Pick hours out of the load arrays, and do exact arithmetic on them."""

from collections.abc import Sequence
from datetime import date, timedelta
from functools import lru_cache
from itertools import groupby
from typing import NamedTuple

import numpy as np

from tariff.baselines.request import BaselineRequest, Flags, Integers
from tariff.hours import MOST_HOURS_IN_A_DAY, ONE_DAY, Hour, describe_hours, hours_of
from tariff.loads import Loads

NO_SLOT = -1


class Readings(NamedTuple):
    """Readings are Wh with flags. `wh` means nothing where `present` is false."""

    wh: Integers
    present: Flags


def _pick(loads: Loads, days: Integers, slots: Integers) -> Readings:
    locations, day_count, _ = loads.wh.shape
    exists = (days >= 0) & (days < day_count) & (slots != NO_SLOT)
    cells = np.where(exists, days * MOST_HOURS_IN_A_DAY + slots, 0)
    flat = (locations, day_count * MOST_HOURS_IN_A_DAY)
    present = loads.present.reshape(flat).take(cells, axis=1)
    return Readings(loads.wh.reshape(flat).take(cells, axis=1), present & exists)


def read_hours(loads: Loads, hours: Sequence[Hour]) -> Readings:
    """Read these hours, as location × hour."""
    days = np.array([loads.index_of(hour.day) for hour in hours], np.int64)
    return _pick(loads, days, np.array([hour.slot for hour in hours], np.int64))


def read_supplied(request: BaselineRequest, supplied: Loads | None) -> Readings:
    """Read the event's hours from an optional series. Without the series, every hour is missing."""
    nothing = Loads.empty(request.locations, request.day, request.day + ONE_DAY)
    return read_hours(supplied or nothing, request.hours)


@lru_cache(maxsize=8192)
def _slots_by_ending(day: date) -> tuple[int, ...]:
    slots = {hour.ending: hour.slot for hour in hours_of(day) if not hour.repeated}
    return tuple(slots.get(ending, NO_SLOT) for ending in range(25))


@lru_cache(maxsize=1024)
def _slot_table(last_day: date, days: int) -> Integers:
    """Return the slot of each hour ending, as days before `last_day` × hour ending."""
    return np.array([_slots_by_ending(last_day - timedelta(days=ago)) for ago in range(days)], np.int64)


def read_days(request: BaselineRequest, days_ago: Integers, hours: Sequence[Hour]) -> Readings:
    """Read the same clock hours on other days, as location × day × hour. Both autumn HE2s read HE2."""
    ago = days_ago[:, None] + np.array([(request.day - hour.day).days for hour in hours], np.int64)
    endings = np.array([hour.ending for hour in hours], np.int64)
    latest = int(ago.min(initial=0))
    table = _slot_table(request.day - timedelta(days=latest), int(ago.max(initial=0)) - latest + 1)
    slots = table[ago - latest, endings]
    return _pick(request.loads, request.loads.index_of(request.day) - ago, slots)


def were_event_days(request: BaselineRequest, days_ago: Integers) -> Flags:
    """Flag which of these days were event days, as location × day."""
    days = request.loads.index_of(request.day) - days_ago
    covered = (days >= 0) & (days < request.event_days.shape[1])
    return request.event_days.take(days, axis=1, mode="clip") & covered


def find_missing(hours: Sequence[Hour], present: Flags) -> list[Hour]:
    return sorted({hour for hour, found in zip(hours, present, strict=True) if not found})


def name_missing(hours: Sequence[Hour], present: Flags) -> str:
    return describe_missing(find_missing(hours, present))


def describe_missing(missing: Sequence[Hour]) -> str:
    """Name the hours day by day, as in "missing hours on 2015-07-22 (HE10, HE15–16)"."""
    days = groupby(missing, lambda hour: hour.day)
    return "missing hours " + " and ".join(f"on {day} ({describe_hours(lost)})" for day, lost in days)


def divide_all_rounded(numerators: Integers, denominators: Integers | int) -> Integers:
    """Divide arrays, rounding half away from zero as `tariff.numbers.divide_rounded` does."""
    return np.sign(numerators) * ((2 * np.abs(numerators) + denominators) // (2 * denominators))
