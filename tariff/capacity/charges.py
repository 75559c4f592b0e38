"""Capacity payments, shortfalls and their charges. The tariff leaves these to Attachment DD: all are ours.

Power is in watts, rates in millionths of a dollar, and money in cents. A charge is positive here.
"""

from collections.abc import Sequence
from dataclasses import dataclass

from tariff.allocation import apportion
from tariff.numbers import MILLION, divide_rounded


def cents_for(watts: int, rate: int) -> int:
    """MW × $/MW, or MWh × $/MWh."""
    return divide_rounded(watts * rate * 100, MILLION * MILLION)


def apportion_by_nomination(amount: int, nominated: Sequence[int]) -> list[int]:
    """Equal shares where nothing at all is nominated."""
    return apportion(amount, nominated if any(nominated) else [1] * len(nominated)) if nominated else []


@dataclass(frozen=True)
class Rates:
    """Per MWh short in an event, per MW short in a test and day, and per committed MW and year."""

    non_performance: int
    daily_test: int
    yearly_limit: int


@dataclass(frozen=True)
class Delivery:
    """One dispatched registration. `performance` is its mean reduction over its `hours`."""

    nominated: int
    performance: int
    hours: int


@dataclass(frozen=True)
class CspPosition:
    """A CSP's position in a zone as an event or a test finds it.

    `registered` is nominated by all its registrations there, dispatched or not. `charged` and `waived` are of
    the Delivery Year's earlier events, or for a test of its earlier tests, where `charged` is what the ledger
    holds. `carried` is what registrations that this test leaves out fell short by in their latest one, net.
    """

    is_test: bool
    committed: int
    registered: int
    year_days: int
    rates: Rates | None
    charged: int = 0
    waived: int = 0
    carried: int = 0
    relief: int = 0


@dataclass(frozen=True)
class Assessment:
    """`expected` is by delivery. `gross` comes before the limit or earlier tests, and `due` before relief."""

    expected: list[int]
    shortfall: int
    shortfall_wh: int
    gross: int
    limit: int
    due: int
    relief: int
    charge: int


def assess(account: CspPosition, deliveries: Sequence[Delivery]) -> Assessment:
    """With no rates the shortfall is found, and nothing is charged yet."""
    nominated = [one.nominated for one in deliveries]
    called = account.committed
    if account.registered:
        called = divide_rounded(called * sum(nominated), account.registered)
    expected = apportion_by_nomination(called, nominated)
    net = sum(expected) - sum(one.performance for one in deliveries) + account.carried
    shortfall = min(max(net, 0), account.committed)
    rates, shortfall_wh, limit = account.rates or Rates(0, 0, 0), 0, 0
    if account.is_test:
        gross = cents_for(shortfall * account.year_days, rates.daily_test)
        due = max(gross - account.waived, 0) - account.charged
    else:
        # Lead times can give registrations different hours: each weighs by its part of the commitment.
        watt_hours = sum(watts * one.hours for watts, one in zip(expected, deliveries, strict=True))
        shortfall_wh = divide_rounded(shortfall * watt_hours, sum(expected)) if any(expected) else 0
        gross = cents_for(shortfall_wh, rates.non_performance)
        limit = cents_for(account.committed, rates.yearly_limit)
        due = min(gross, max(limit - account.charged, 0))
    # A test's waiver comes off the year's charge.
    waivable = due + account.charged if account.is_test else max(due, 0)
    relief = min(account.relief, waivable)
    return Assessment(expected, shortfall, shortfall_wh, gross, limit, due, relief, due - relief)


@dataclass(frozen=True)
class LocationShare:
    """A location's part of the commitment and its performance, and how many of its hours lacked data."""

    expected: int
    performance: int
    hours: int
    missing_hours: int

    @property
    def short(self) -> int:
        return max(self.expected - self.performance, 0)


def divide_charge(charge: int, shares: Sequence[LocationShare]) -> list[tuple[int, int]]:
    """Each location's part of a charge, by how far it fell short, and how much of that missing data explains.

    An hour without data is taken to have cost the location's whole part of the commitment in that hour.
    """
    short = [one.short for one in shares]
    parts = apportion(max(charge, 0) if any(short) else 0, short)
    return [
        (
            part,
            part
            and min(part, divide_rounded(part * one.expected * one.missing_hours, one.hours * one.short)),
        )
        for part, one in zip(parts, shares, strict=True)
    ]
