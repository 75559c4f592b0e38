"""Small sites whose baselines can be worked out by arithmetic, and real ones from the shared files."""

import csv
from datetime import date, datetime, timedelta
from decimal import Decimal

import numpy as np

from tariff.baselines import BaselineRequest, calculate
from tariff.hours import ONE_DAY, days_from, hours_of
from tariff.loads import Loads
from tariff.numbers import to_scaled

WEDNESDAY = date(2026, 7, 22)
SPRING = date(2026, 3, 8)
AUTUMN = date(2026, 11, 1)


def july(day):
    return date(2026, 7, day)


class Site:
    """One location with a steady load, in kWh, on the `history` days up to and including `day`."""

    def __init__(self, day=WEDNESDAY, kwh=100, history=70):
        self.day = day
        self.loads = Loads.empty(1, day - timedelta(days=history), day + ONE_DAY)
        self.days = days_from(self.loads.first_day, self.loads.stop_day)
        self.event_days = np.zeros((1, len(self.days)), bool)
        for each in self.days:
            self.set(each, kwh)

    def set(self, day, kwh, endings=range(1, 25)):
        """`kwh` is a number, a function of the `Hour`, or None for a gap."""
        for hour in hours_of(day):
            if hour.ending in endings:
                value = kwh(hour) if callable(kwh) else kwh
                self.loads.wh[0, self.loads.index_of(day), hour.slot] = to_scaled(value or 0, 3)
                self.loads.present[0, self.loads.index_of(day), hour.slot] = value is not None
        return self

    def had_events(self, days):
        for day in days:
            self.event_days[0, self.loads.index_of(day)] = True
        return self

    def request(self, endings=(14, 15, 16), **options):
        hours = tuple(hour for hour in hours_of(self.day) if hour.ending in endings)
        return BaselineRequest(self.day, hours, self.loads, self.event_days, **options)

    def baseline(self, method="standard", endings=(14, 15, 16), **options):
        return calculate(method, self.request(endings, **options))


def kwh_of(result):
    assert result.ok[0], result.problem(0)
    return [wh / 1000 for wh in result.baseline_wh[0].tolist()]


def read_plain(path, first_day, stop_day, event_days=()):
    """A `timestamp,kwh` file with offsets, as loads and event-day flags."""
    with path.open() as file:
        rows = [row for row in csv.DictReader(file) if row["kwh"]]
    starts = np.array([int(datetime.fromisoformat(row["timestamp"]).timestamp()) for row in rows])
    wh = np.array([to_scaled(Decimal(row["kwh"]), 3) for row in rows])
    flags = np.array([[str(day) in event_days for day in days_from(first_day, stop_day)]])
    return Loads.from_hours(starts, wh, first_day, stop_day), flags
