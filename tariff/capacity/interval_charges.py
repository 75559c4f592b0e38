"""Assess a CSP's zone in an event or a test interval by interval, and price its shortfall and its surplus.

That the full charge applies only in a Performance Assessment Interval (PAI) is reported. The rest is our
choice. Power is in watts and money in cents; a charge and a bonus are both positive.
"""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from itertools import chain, pairwise
from typing import Any, NamedTuple

from tariff.capacity.accreditation import ZoneRates, ZoneTerms
from tariff.capacity.charges import Position, amount_due
from tariff.capacity.intervals import PER_HOUR, Span, Stretch
from tariff.numbers import MILLION, divide_rounded


class LocationDelivery(NamedTuple):
    nominated: int
    stretches: Sequence[Stretch]


class Delivered(NamedTuple):
    """This sums the locations that count in a run of intervals. `missing` is nominated without data."""

    first: int
    stop: int
    nominated: int
    watts: int
    missing: int


class Balances(NamedTuple):
    """This sums, over a run of intervals, the zones that are short and those that are over."""

    first: int
    stop: int
    is_pai: bool
    short: int
    over: int


@dataclass(frozen=True, kw_only=True)
class IntervalPosition(Position):
    """This adds what assessing by interval needs. `committed` is UCAP, and `bonus_rate` is per MWh.

    `pais` is None where every interval is one. `others` has the CSP's other zones in the event, in which it
    has cleared `committed_elsewhere`.
    """

    terms: ZoneTerms
    pais: tuple[Span, ...] | None = None
    bonus_rate: int = 0
    others: tuple[Balances, ...] = ()
    committed_elsewhere: int = 0

    @classmethod
    def from_stored(cls, stored: Mapping[str, Any]) -> "IntervalPosition":
        parts = {
            "terms": ZoneTerms.from_stored(stored["terms"]),
            "pais": None if stored["pais"] is None else tuple(map(tuple, stored["pais"])),
            "others": tuple(Balances(*run) for run in stored["others"]),
        }
        return cls(**{**stored, **parts})

    @property
    def is_at_stake(self) -> bool:
        return bool(self.committed or self.committed_elsewhere or self.bonus_rate)

    def is_pai(self, interval: int) -> bool:
        if self.is_test:
            return False
        return self.pais is None or any(first <= interval < stop for first, stop in self.pais)

    def share_charged(self, is_pai: bool) -> int:
        """Return the millionths of the PAI rate that a shortfall costs."""
        return MILLION if is_pai else self.terms.parameters["other_events_share"]


class Run(NamedTuple):
    """These intervals are alike. `net` is the zone's part of the CSP's net balance: positive is short."""

    first: int
    stop: int
    is_pai: bool
    nominated: int
    expected: int
    delivered: int
    short_elsewhere: int
    over_elsewhere: int
    net: int

    @property
    def intervals(self) -> int:
        return self.stop - self.first

    @property
    def balance(self) -> int:
        return self.expected - self.delivered

    @property
    def shortfall(self) -> int:
        return max(self.net, 0)

    @property
    def bonus_watts(self) -> int:
        return max(-self.net, 0) if self.is_pai else 0


@dataclass(frozen=True)
class IntervalAssessment:
    """This holds a charge and its steps. `expected`, `delivered` and `shortfall` are means of the intervals.

    `gross` comes before the stop-loss or earlier tests, and `due` before relief.
    """

    rates: ZoneRates
    runs: list[Run]
    expected: int
    delivered: int
    shortfall: int
    shortfall_wh: int
    gross: int
    limit: int
    due: int
    relief: int
    charge: int
    bonus: int

    @classmethod
    def from_stored(cls, stored: Mapping[str, Any]) -> "IntervalAssessment":
        parts = {"rates": ZoneRates(**stored["rates"]), "runs": [Run(*run) for run in stored["runs"]]}
        return cls(**{**stored, **parts})


def _pieces(spans: Iterable[Sequence[int]]) -> list[Span]:
    """Cut time at every start and stop of the spans."""
    return list(pairwise(sorted({edge for span in spans for edge in span[:2]})))


def sum_deliveries(locations: Iterable[LocationDelivery]) -> list[Delivered]:
    """Add up a zone's locations, for the intervals in which any of them counts."""
    sums: dict[Span, list[int]] = {}
    for nominated, stretches in locations:
        for first, stop, watts, hourly in stretches:
            total = sums.setdefault((first, stop), [0, 0, 0])
            total[0] += nominated
            total[1] += watts
            total[2] += nominated * (hourly is None)
    return [
        Delivered(first, stop, *map(sum, zip(*covering, strict=True)))
        for first, stop in _pieces(sums)
        if (covering := [total for span, total in sums.items() if span[0] <= first < span[1]])
    ]


def with_missing_data(delivered: Iterable[Delivered]) -> list[Delivered]:
    """Suppose that each location delivered what it nominated in the hours for which it has no data."""
    return [run._replace(watts=run.watts + run.missing, missing=0) for run in delivered]


def find_runs(position: IntervalPosition, rates: ZoneRates, delivered: Sequence[Delivered]) -> list[Run]:
    """Find what each interval expects. Zones in a PAI are netted together, and so are the others."""
    due, runs = min(rates.owed or 0, position.registered), []
    for first, stop in _pieces([*delivered, *position.others, *(position.pais or ())]):
        if not (own := next((run for run in delivered if run.first <= first < run.stop), None)):
            continue
        is_pai = position.is_pai(first)
        alike = [run for run in position.others if run.first <= first < run.stop and run.is_pai == is_pai]
        short, over = sum(run.short for run in alike), sum(run.over for run in alike)
        expected = divide_rounded(due * own.nominated, position.registered or 1)
        net = _part_of_net(expected - own.watts, short, over)
        runs.append(Run(first, stop, is_pai, own.nominated, expected, own.watts, short, over, net))
    return runs


def _part_of_net(balance: int, short_elsewhere: int, over_elsewhere: int) -> int:
    """Divide a net shortfall among the zones that are short, and a net surplus among those that are over."""
    net = balance + short_elsewhere - over_elsewhere
    if net * balance <= 0:
        return 0
    return divide_rounded(net * abs(balance), abs(balance) + (short_elsewhere if net > 0 else over_elsewhere))


def sum_balances(zones: Iterable[Sequence[Run]]) -> tuple[Balances, ...]:
    """Add up the other zones' balances before netting, keeping those in a PAI apart from the rest."""
    short, over = Counter[tuple[int, int, bool]](), Counter[tuple[int, int, bool]]()
    for run in chain.from_iterable(zones):
        if balance := run.balance:
            (short if balance > 0 else over)[run.first, run.stop, run.is_pai] += abs(balance)
    merged: list[Balances] = []
    for is_pai in (False, True):
        spans = [span for span in {*short, *over} if span[2] == is_pai]
        for first, stop in _pieces(spans):
            if covering := [span for span in spans if span[0] <= first < span[1]]:
                sums = sum(short[span] for span in covering), sum(over[span] for span in covering)
                new = Balances(first, stop, is_pai, *sums)
                if merged and merged[-1].stop == first and merged[-1][2:] == new[2:]:
                    new = new._replace(first=merged.pop().first)
                merged.append(new)
    return tuple(merged)


def assess(
    position: IntervalPosition, rates: ZoneRates, delivered: Sequence[Delivered]
) -> IntervalAssessment:
    """Find a zone's charge and bonus. A rate that is missing charges nothing yet."""
    runs = find_runs(position, rates, delivered)
    count = sum(run.intervals for run in runs) or 1
    expected = sum(run.expected * run.intervals for run in runs)
    watts = sum(run.delivered * run.intervals for run in runs)
    shortfall_wh = limit = bonus = 0
    if position.is_test:
        net = divide_rounded(expected - watts, count) + position.carried
        shortfall = min(max(net, 0), rates.owed or 0)
        daily = shortfall * (position.terms.accreditation or 0) * rates.deficiency
        gross = divide_rounded(daily * position.year_days, MILLION**2)
    else:
        short = sum(run.shortfall * run.intervals for run in runs)
        shortfall, shortfall_wh = divide_rounded(short, count), divide_rounded(short, PER_HOUR)
        charged = sum(run.shortfall * run.intervals * position.share_charged(run.is_pai) for run in runs)
        gross, limit = divide_rounded(charged * (rates.pai or 0), PER_HOUR * MILLION**2), rates.limit or 0
        surplus = sum(run.bonus_watts * run.intervals for run in runs)
        bonus = divide_rounded(surplus * position.bonus_rate * 100, PER_HOUR * MILLION**2)
    due, relief = amount_due(position, gross, limit)
    means = divide_rounded(expected, count), divide_rounded(watts, count), shortfall
    return IntervalAssessment(
        rates, runs, *means, shortfall_wh, gross, limit, due, relief, due - relief, bonus
    )
