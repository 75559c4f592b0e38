"""Generate loads and prices, in files like those from a utility and from PJM's Data Miner."""

import math
from collections.abc import Iterable, Mapping
from datetime import date, datetime
from functools import lru_cache
from random import Random

from django.core.files.base import ContentFile

from core.models import PricingNode
from registrations.models import Location
from tariff.calendars import DayType, day_type
from tariff.hours import Hour, days_from, hours_of


def hours_from(first: date, stop: date) -> list[Hour]:
    return [hour for day in days_from(first, stop) for hour in hours_of(day)]


def _bump(ending: int, centre: float, width: float) -> float:
    return math.exp(-(((ending - centre) / width) ** 4))


@lru_cache(maxsize=64)
def _drift(name: str, day: date) -> list[float]:
    rng = Random(f"{name} {day}")
    level = rng.gauss(1, 0.03)
    return [level * rng.gauss(1, 0.008) for _ in hours_of(day)]


@lru_cache(maxsize=4096)
def _shape(hour: Hour) -> float:
    activity = {DayType.WEEKDAY: 1.0, DayType.SATURDAY: 0.4, DayType.SUNDAY: 0.15}[day_type(hour.day)]
    return 0.46 + 0.54 * activity * _bump(hour.ending, 13.5, 6.5)


def usual_kwh(name: str, peak_kw: float, hour: Hour) -> float:
    """Return a working-hours load that varies a little by day, and is the same on every call."""
    return peak_kw * _shape(hour) * _drift(name, hour.day)[hour.slot]


def lmp(hour: Hour, market: str) -> float:
    evening = Random(f"peak {hour.day}").uniform(90, 210) if day_type(hour.day) == DayType.WEEKDAY else 20
    noise = Random(f"{market} {hour.start}").uniform(0.85, 1.15)
    return round((24 + evening * _bump(hour.ending, 16.5, 3.6) * (1 if market == "rt" else 0.8)) * noise, 2)


def csv_file(name: str, header: str, rows: Iterable[str]) -> ContentFile:
    return ContentFile("\n".join([header, *rows]).encode(), name)


def meter_file(name: str, kwh: Mapping[Hour, float]) -> ContentFile:
    rows = (f"{hour.local_start.isoformat()},{value:.3f}" for hour, value in kwh.items())
    return csv_file(name, "timestamp,kwh", rows)


def accounts_file(readings: Mapping[Location, Mapping[Hour, float]]) -> ContentFile:
    """Put many locations' readings into one file, as a utility would send them."""
    stamps = {hour: hour.local_start.isoformat() for hour in set().union(*readings.values())}
    rows = (
        f"{location.account_number},{stamps[hour]},{value:.3f}"
        for location, kwh in readings.items()
        for hour, value in kwh.items()
    )
    return csv_file(f"accounts-to-{max(stamps).day}.csv", "account,timestamp,kwh", rows)


def price_file(market: str, nodes: Iterable[PricingNode], hours: list[Hour]) -> ContentFile:
    def stamp(moment: datetime) -> str:
        return f"{moment:%m/%d/%Y %I:%M:%S %p}"

    header = "datetime_beginning_utc,datetime_beginning_ept,pnode_id,pnode_name,type,zone"
    header += f",total_lmp_{market},row_is_current,version_nbr"
    prices = [(f"{stamp(hour.start)},{stamp(hour.local_start)}", lmp(hour, market)) for hour in hours]
    rows = (
        f"{when},{node.pnode_id},{node.name},ZONE,,{price + offset:.2f},True,1"
        for offset, node in enumerate(nodes)
        for when, price in prices
    )
    return csv_file(f"{market}-lmps-to-{hours[-1].day}.csv", header, rows)
