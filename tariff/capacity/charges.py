"""Calculate capacity payments and charges. The tariff leaves these to Attachment DD, so all are our choice.

Power is in watts, rates in millionths of a dollar, and money in cents. A charge is positive here.
"""

from collections.abc import Iterable, Sequence
from dataclasses import KW_ONLY, dataclass
from datetime import datetime

from tariff.allocation import apportion
from tariff.events import minutes_by_hour
from tariff.hours import Hour
from tariff.numbers import MILLION, divide_rounded
from tariff.parameters import Parameters


def cents_for(watts: int, rate: int) -> int:
    """Return the cents for MW × $/MW, or for MWh × $/MWh."""
    return divide_rounded(watts * rate * 100, MILLION * MILLION)


def apportion_by_nomination(amount: int, nominated: Sequence[int]) -> list[int]:
    """Split an amount by nominated watts, or equally where nothing at all is nominated."""
    return apportion(amount, nominated if any(nominated) else [1] * len(nominated)) if nominated else []


def counted_hours(
    start: datetime, end: datetime, required: Iterable[Hour], parameters: Parameters
) -> list[Hour]:
    """Pick the required hours that are whole, if any is. An hourly meter dilutes a part of one."""
    least, minutes = parameters.whole("performance_least_minutes"), minutes_by_hour(start, end)
    hours = list(required)
    return [hour for hour in hours if minutes[hour] >= least] or hours


@dataclass(frozen=True)
class Rates:
    """The rates are per MWh short in an event, per MW-day short in a test, and per committed MW-year."""

    non_performance: int
    daily_test: int
    yearly_limit: int


@dataclass(frozen=True)
class Delivery:
    """A delivery is one dispatched registration. `performance` is its mean reduction over its `hours`."""

    nominated: int
    performance: int
    hours: int


@dataclass(frozen=True)
class Position:
    """This is a CSP's position in a zone at the time of an event or a test.

    `registered` is nominated by all its registrations there, dispatched or not. `charged` and `waived` are of
    the Delivery Year's earlier events, or for a test of its earlier tests, where `charged` is what the ledger
    holds. `carried` is what registrations that this test leaves out fell short by in their latest one, net.
    """

    is_test: bool
    committed: int
    registered: int
    year_days: int
    _: KW_ONLY
    charged: int = 0
    waived: int = 0
    carried: int = 0
    relief: int = 0

    @property
    def is_at_stake(self) -> bool:
        """Say whether what the locations delivered can move any money."""
        return bool(self.committed)


@dataclass(frozen=True)
class CspPosition(Position):
    """This adds the rates that price a shortfall by the hour, before the Delivery Year 2025/26."""

    rates: Rates | None


@dataclass(frozen=True)
class Assessment:
    """An assessment holds a charge and its steps. `expected` has the watts due from each delivery.

    `gross` comes before the limit or earlier tests, and `due` before relief.
    """

    expected: list[int]
    shortfall: int
    shortfall_wh: int
    gross: int
    limit: int
    due: int
    relief: int
    charge: int


def assess(position: CspPosition, deliveries: Sequence[Delivery]) -> Assessment:
    """Find the shortfall and its charge. With no rates, nothing is charged yet."""
    nominated = [delivery.nominated for delivery in deliveries]
    called = position.committed
    if position.registered:
        called = divide_rounded(called * sum(nominated), position.registered)
    expected = apportion_by_nomination(called, nominated)
    net = sum(expected) - sum(delivery.performance for delivery in deliveries) + position.carried
    shortfall = min(max(net, 0), position.committed)
    rates, shortfall_wh, limit = position.rates or Rates(0, 0, 0), 0, 0
    if position.is_test:
        gross = cents_for(shortfall * position.year_days, rates.daily_test)
    else:
        # Lead times can give registrations different hours: each weighs by its part of the commitment.
        watt_hours = sum(watts * delivery.hours for watts, delivery in zip(expected, deliveries, strict=True))
        shortfall_wh = divide_rounded(shortfall * watt_hours, sum(expected)) if any(expected) else 0
        gross = cents_for(shortfall_wh, rates.non_performance)
        limit = cents_for(position.committed, rates.yearly_limit)
    due, relief = amount_due(position, gross, limit)
    return Assessment(expected, shortfall, shortfall_wh, gross, limit, due, relief, due - relief)


def amount_due(position: Position, gross: int, limit: int) -> tuple[int, int]:
    """Return what is due once the year's earlier events or tests are allowed for, and the relief off it."""
    if position.is_test:
        # A year is charged once, and a test's waiver comes off the year's charge.
        yearly = max(gross - position.waived, 0)
        return yearly - position.charged, min(position.relief, yearly)
    due = min(gross, max(limit - position.charged, 0))
    return due, min(position.relief, due)


@dataclass(frozen=True)
class LocationShare:
    """This holds a location's part of the commitment, its performance, and how many hours lacked data."""

    expected: int
    performance: int
    hours: int
    missing_hours: int

    @property
    def short(self) -> int:
        return max(self.expected - self.performance, 0)


def divide_charge(charge: int, shares: Sequence[LocationShare]) -> list[tuple[int, int]]:
    """Return each location's part of a charge, by its shortfall, and how much of it missing data explains.

    An hour without data is taken to have cost the location's whole part of the commitment in that hour.
    """
    short = [share.short for share in shares]
    parts = apportion(max(charge, 0) if any(short) else 0, short)
    return [
        (
            part,
            part
            and min(
                part, divide_rounded(part * share.expected * share.missing_hours, share.hours * share.short)
            ),
        )
        for part, share in zip(parts, shares, strict=True)
    ]
