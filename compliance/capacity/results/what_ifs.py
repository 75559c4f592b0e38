"""Work out, when a result is shown, what its missing data costs and what netting changed. None is stored."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cache, cached_property
from typing import Any

from django.db.models import Q

from compliance.capacity.calculation.years import Account, results_of_year
from compliance.models.results import CapacityResult, LocationShare, ResultCalculation
from tariff.allocation import apportion
from tariff.capacity.charges import CspPosition
from tariff.capacity.interval_charges import IntervalAssessment, IntervalPosition, Run
from tariff.numbers import divide_rounded
from tariff.rulesets import IntervalRules


@dataclass(frozen=True)
class Saving:
    """These are the cents of charge that a result would lose, and of bonus that it would gain."""

    result: CapacityResult
    charge: int
    bonus: int = 0

    @property
    def cents(self) -> int:
        return self.charge + self.bonus


@dataclass(frozen=True)
class MissingCost:
    """This is what would be saved if each hour without data had its location's nominated kW.

    `taken_up` is what later events would then be charged more, in the room freed under the year's limit.
    `by_share` divides the whole among the ids of the `LocationShare`s that lack data.
    """

    own: Saving
    elsewhere: Sequence[Saving] = ()
    taken_up: int = 0
    by_share: dict[int, int] = field(default_factory=dict)

    @property
    def cents(self) -> int:
        return self.own.cents + sum(saving.cents for saving in self.elsewhere) - self.taken_up


def other_zones(calculation: ResultCalculation) -> list[CapacityResult]:
    """List the results with which a calculation is netted."""
    result = calculation.result
    if result.is_test or not calculation.is_by_interval:
        return []
    alike = CapacityResult.objects.filter(
        event=result.event_id,
        csp=result.csp_id,
        delivery_year=result.delivery_year,
        current__location_count__gt=0,
    )
    others = alike.exclude(pk=result.pk).select_related("zone", "current").order_by("zone__code")
    return [other for other in others if other.figures.is_by_interval]


def later_events(result: CapacityResult) -> list[ResultCalculation]:
    """List the calculations that use what this event leaves of the zone's limit for the year."""
    if result.is_test:
        return []
    later = results_of_year(result).filter(
        Q(start__gt=result.start) | Q(start=result.start, pk__gt=result.pk)
    )
    return [other.figures for other in later.filter(current__location_count__gt=0).select_related("current")]


def _by_interval(calculation: ResultCalculation) -> tuple[IntervalRules, IntervalPosition]:
    rules, account = calculation.rules, calculation.account
    assert isinstance(rules, IntervalRules)
    assert isinstance(account, IntervalPosition)
    return rules, account


def _netted_with(calculation: ResultCalculation, zones: Sequence[Sequence[Run]]) -> IntervalAssessment:
    rules, account = _by_interval(calculation)
    return rules.assess_intervals(replace(account, others=rules.sum_balances(zones)), calculation.delivered)


def without_netting(calculation: ResultCalculation) -> IntervalAssessment:
    return _netted_with(calculation, ())


def _saving(result: CapacityResult, before: IntervalAssessment, after: IntervalAssessment) -> Saving:
    return Saving(result, before.charge - after.charge, after.bonus - before.bonus)


def missing_cost(calculation: ResultCalculation) -> MissingCost | None:
    """Return what the zone's missing data costs its CSP, or None while the charge itself is unknown."""
    if not calculation.is_priced:
        return None
    if not calculation.locations_lacking:
        return MissingCost(Saving(calculation.result, 0))
    find = _savings_by_interval if calculation.is_by_interval else _savings_by_hour
    (own, *elsewhere), weights = find(calculation)
    cost = MissingCost(own, elsewhere, sum(map(_taken_up_later, (own, *elsewhere))))
    parts = apportion(cost.cents if any(weights.values()) else 0, list(weights.values()))
    return replace(cost, by_share=dict(zip(weights, parts, strict=True)))


@dataclass
class ShareCosts:
    """This gives each share's part of what a calculation's missing data costs, worked out at most once."""

    calculation: ResultCalculation

    @cached_property
    def _cents(self) -> dict[int, int]:
        return cost.by_share if (cost := missing_cost(self.calculation)) else {}

    def of(self, share: LocationShare, supposing: bool = False) -> int | None:
        if not (self.calculation.is_priced if supposing else not self.calculation.problems):
            return None
        return self._cents.get(share.pk, 0) if share.lacks_data else 0


def _lacking(calculation: ResultCalculation, *columns: str) -> list[tuple[Any, ...]]:
    """List the id and these columns of each share that lacks data, unless PJM disallowed its data anyway."""
    shares = calculation.shares.filter(lacks_data=True)
    if calculation.trace["without_gappy"]:
        shares = shares.filter(row__is_gappy=False, row__has_slip=False)
    return list(shares.values_list("pk", *(f"row__{column}" for column in columns)))


def _savings_by_hour(calculation: ResultCalculation) -> tuple[list[Saving], dict[int, int]]:
    rows = _lacking(calculation, "nominated_watts", "missing_hours", "hours")
    gains = {pk: divide_rounded(nominated * missing, hours) for pk, nominated, missing, hours in rows}
    account, (first, *rest) = calculation.account, calculation.deliveries
    assert isinstance(account, CspPosition)
    # The registrations are netted, so it does not matter which of them gains.
    whole = [replace(first, performance=first.performance + sum(gains.values())), *rest]
    after = calculation.rules.assess_charge(account, whole)
    return [Saving(calculation.result, _charge_on(calculation, account) - after.charge)], gains


def _savings_by_interval(calculation: ResultCalculation) -> tuple[list[Saving], dict[int, int]]:
    rules, account = _by_interval(calculation)
    before = rules.assess_intervals(account, calculation.delivered)
    after = rules.assess_intervals(account, rules.with_missing_data(calculation.delivered))
    savings, others = [_saving(calculation.result, before, after)], other_zones(calculation)
    runs = {other: without_netting(other.figures).runs for other in others}
    for other in others:
        rest = [runs[third] for third in others if third != other]
        outcomes = (_netted_with(other.figures, [own.runs, *rest]) for own in (before, after))
        if other.figures.is_priced and (saving := _saving(other, *outcomes)).cents:
            savings.append(saving)

    @cache
    def weight(first: int, stop: int) -> int:
        if account.is_test:
            return stop - first
        return sum(account.share_charged(account.is_pai(interval)) for interval in range(first, stop))

    return savings, {
        pk: nominated * sum(weight(first, stop) for first, stop, _, hourly in stretches if hourly is None)
        for pk, nominated, stretches in _lacking(calculation, "nominated_watts", "stretches")
    }


def _charge_on(calculation: ResultCalculation, account: Account) -> int:
    if isinstance(account, CspPosition):
        return calculation.rules.assess_charge(account, calculation.deliveries).charge
    return _by_interval(calculation)[0].assess_intervals(account, calculation.delivered).charge


def _taken_up_later(saving: Saving) -> int:
    """Return how much of a saving would only make room for later events that the year's limit has cut."""
    taken = 0
    for later in later_events(saving.result) if saving.charge else ():
        account = later.account
        roomier = replace(account, charged=account.charged - saving.charge + taken)
        taken += _charge_on(later, roomier) - _charge_on(later, account)
    return taken
