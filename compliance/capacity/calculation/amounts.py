"""Measure a capacity result's locations, net their shortfalls, and price the charge."""

import hashlib
import json
from collections import Counter
from collections.abc import Collection, Sequence
from dataclasses import asdict, dataclass, replace
from datetime import date, datetime
from operator import itemgetter
from typing import Any
from uuid import UUID

from django.db.models import F, QuerySet
from more_itertools import map_reduce

from compliance.capacity.calculation.reductions import ZWWAF, Reduction, measure_dispatches
from compliance.capacity.calculation.shares import ChargeAllocation, Performances
from compliance.capacity.calculation.slips import find_slips
from compliance.capacity.calculation.staleness import dispatches_of
from compliance.capacity.commitments.nominations import (
    capacity_registrations,
    missing_inputs_of,
    nominated_on,
)
from compliance.models.commitments import ChargeRates, Commitment
from compliance.models.results import (
    MISSING_INPUTS,
    MISSING_ZWWAF,
    OWED_BY_CSP,
    CapacityResult,
    LocationPerformance,
    ResultCalculation,
)
from core.db.bulk import among
from core.reference.parameters import newest_parameter_id, parameters_on
from markets.models import EventDispatch
from registrations.locations.selectors import reductions_on
from registrations.models import PeakLoad, Registration
from tariff.baselines.steps import Trace
from tariff.calendars import delivery_year
from tariff.capacity import charges
from tariff.delivery_years import year_period
from tariff.hours import Hour
from tariff.numbers import divide_rounded
from tariff.parameters import Parameters
from tariff.rulesets import RuleSet, rules_on

# A location's stored day has these keys in addition to the kernel's trace.
ADDED_TRACE_KEYS = ("inputs", "counted", "baseline_kernel", "slips", "problem")


@dataclass(frozen=True)
class ChargeBasis:
    """A charge is priced on the dispatched locations and on what the CSP's other registrations nominate.

    `others` is in watts, for the same zone. `unknown` names the inputs that those registrations lack.
    """

    rows: Performances = ()
    others: int = 0
    unknown: Sequence[str] = ()

    @property
    def registered(self) -> int:
        return self.others + sum(row.nominated_watts for row in self.rows)

    def with_rows(self, rows: Performances) -> "ChargeBasis":
        return replace(self, rows=rows)


@dataclass(frozen=True)
class ResultMeasurement:
    """This holds a result's period and its newly measured locations, which are not saved yet."""

    start: datetime
    end: datetime
    day: date
    last_day: date
    basis: ChargeBasis


def counted_hours(dispatch: EventDispatch, parameters: Parameters) -> list[Hour]:
    """List the whole hours in which it had to reduce. An hourly meter dilutes a part of one (our choice)."""
    required = [hour for hour in dispatch.required_hours if dispatch.registration.is_in_force(hour.day)]
    least, minutes = parameters.whole("performance_least_minutes"), dispatch.minutes_by_hour
    return [hour for hour in required if minutes[hour] >= least] or required


def measure_result(event: UUID, csp: UUID, zone: UUID) -> ResultMeasurement | None:
    """Measure a CSP's dispatched locations in an event and zone, or return None if none had to reduce."""
    standing = dispatches_of(event, csp, zone).filter(voided_at=None)
    dispatches = list(
        standing.select_related("registration").prefetch_related("event", "registration__product")
    )
    if not dispatches:
        return None
    through = newest_parameter_id()
    parameters = parameters_on(dispatches[0].days[0], through)
    counted = {dispatch.registration_id: set(counted_hours(dispatch, parameters)) for dispatch in dispatches}
    rows: dict[tuple[UUID, UUID], LocationPerformance] = {}
    days = sorted({hour.day for hours in counted.values() for hour in hours})
    for day in days:
        # An event that runs past midnight keeps the rule set of its first day (our choice).
        rules = rules_on(days[0])
        counting = {pk for pk, hours in counted.items() if any(hour.day == day for hour in hours)}
        called = [dispatch for dispatch in dispatches if dispatch.registration_id in counting]
        parameters = parameters_on(day, through)
        measured = measure_dispatches(day, called, parameters, rules)
        ids = {reduction.location.pk for reductions in measured.values() for reduction in reductions}
        approved = reductions_on(ids, day)
        plcs = dict(
            PeakLoad.covering(day).filter(location__in=among(ids)).values_list("location", "plc_watts")
        )
        for pk, reductions in measured.items():
            slots = sorted(hour.slot for hour in counted[pk] if hour.day == day)
            for reduction in reductions:
                new = LocationPerformance(
                    registration_id=pk,
                    location=reduction.location,
                    nominated_watts=reduction.nominated_watts,
                    parameters_through=through,
                    rule_set=rules.id,
                    days=[],
                )
                location = reduction.location.pk
                trace = _complete_trace(reduction, slots, approved[location], plcs.get(location), parameters)
                rows.setdefault((pk, location), new).days.append(trace)
    if not rows:
        return None
    for row in rows.values():
        for name, value in summarize_days(row.days).items():
            setattr(row, name, value)
        row.digest = _digest(row)
    basis = build_basis(list(rows.values()), csp, zone, days[0])
    start, end = min(dispatch.start for dispatch in dispatches), max(dispatch.end for dispatch in dispatches)
    return ResultMeasurement(start, end, days[0], days[-1], basis)


def build_basis(rows: Performances, csp: UUID, zone: UUID, day: date) -> ChargeBasis:
    """Add to the dispatched locations what the CSP's other registrations in the zone nominate on the day."""
    called = {row.registration_id for row in rows}
    registered = capacity_registrations(delivery_year(day), csp=csp, zone=zone)
    others = (registration for registration in registered if registration.pk not in called)
    nominated = nominated_on(others, day).values()
    return ChargeBasis(rows, sum(nomination.watts for nomination in nominated), missing_inputs_of(nominated))


def _complete_trace(
    reduction: Reduction, slots: list[int], approved: int, plc: int | None, parameters: Parameters
) -> Trace:
    """Complete a location's trace. A key with nothing to say is left out, so a sound row keeps its digest."""
    # The digests of stored rows cover "baseline_kernel", so it stays as it is.
    trace = reduction.trace | {"counted": slots, "baseline_kernel": 1}
    limits = max(approved, reduction.nominated_watts), plc, reduction.location.generator_watts
    if slips := find_slips(trace, *limits, parameters):
        trace["slips"] = slips
    if reduction.lacking and MISSING_INPUTS[reduction.lacking] in OWED_BY_CSP:
        trace["problem"] = MISSING_INPUTS[reduction.lacking]
    return trace


def in_counted_hours(trace: Trace, values: Sequence[Any]) -> list[Any]:
    return [value for slot, value in zip(trace["slots"], values, strict=True) if slot in trace["counted"]]


def summarize_days(days: Sequence[Trace]) -> dict[str, Any]:
    """Return the columns of a `LocationPerformance` that follow from its daily traces."""
    watts = [value for day in days for value in in_counted_hours(day, day["reduction"])]
    # A Guaranteed Load Drop's "drop" is None if either the load or the comparison load is missing.
    known = [
        value for day in days for value in in_counted_hours(day, day["drop" if "drop" in day else "load"])
    ]
    cbl = [value for day in days if "cbl" in day for value in in_counted_hours(day, day["cbl"]["reduction"])]
    lacks_factor = any(day["inputs"].get("lacking") == ZWWAF for day in days)
    return {
        "method": days[0]["inputs"].get("method", ""),
        "watts": divide_rounded(sum(watts), len(watts)),
        "cbl_watts": divide_rounded(sum(cbl), len(cbl)) if len(cbl) == len(watts) else None,
        "hours": len(watts),
        "missing_hours": known.count(None),
        "is_gappy": any(day.get("comparison", {}).get("needs_approval", False) for day in days),
        "has_slip": any("slips" in day for day in days),
        "problem": MISSING_ZWWAF if lacks_factor else max(day.get("problem", "") for day in days),
    }


def _digest(row: LocationPerformance) -> str:
    """Hash a location's outcome, so that an unchanged one is recognized and stored only once."""
    what = [str(row.registration_id), str(row.location_id), row.nominated_watts, row.method]
    # The inputs are left out, because their row numbers move with every upload.
    days = [{key: value for key, value in day.items() if key != "inputs"} for day in row.days]
    text = json.dumps([what, days], sort_keys=True)
    return hashlib.blake2b(text.encode(), digest_size=16).hexdigest()


def performances_of(calculation: ResultCalculation) -> list[LocationPerformance]:
    """List a calculation's locations, without their large daily traces."""
    return list(calculation.locations.defer("days"))


def stored_basis(calculation: ResultCalculation) -> ChargeBasis:
    rows = performances_of(calculation)
    others = calculation.account.registered - sum(row.nominated_watts for row in rows)
    return ChargeBasis(rows, others, calculation.trace.get("unknown", ()))


def store_performances(result: CapacityResult, rows: Performances) -> list[LocationPerformance]:
    """Save the measured locations, reusing the stored row of each whose outcome has not changed."""
    known = {row.digest: row for row in LocationPerformance.objects.filter(result=result).defer("days")}
    new = [row for row in rows if row.digest not in known]
    for row in new:
        row.result = result
    LocationPerformance.objects.bulk_create(new, batch_size=500)
    return [known.get(row.digest, row) for row in rows]


def results_of_year(result: CapacityResult) -> QuerySet[CapacityResult]:
    """Return the CSP's events, or its tests, in the result's zone and year, in the order of charging."""
    alike = CapacityResult.objects.filter(
        csp=result.csp_id, zone=result.zone_id, delivery_year=result.delivery_year, is_test=result.is_test
    )
    return alike.order_by("start", "pk")


def earlier_results(result: CapacityResult) -> list[CapacityResult]:
    """List the year's results that are charged before this one, leaving out void ones."""
    others = (
        results_of_year(result).filter(start__lte=result.start).exclude(status=CapacityResult.Status.VOID)
    )
    return [
        other
        for other in others.select_related("current", "approved")
        if (other.start, other.pk) < (result.start, result.pk)
    ]


def calculate_charge(
    result: CapacityResult, basis: ChargeBasis, without_doubtful: bool = False
) -> ResultCalculation:
    """Price the basis on today's terms, without saving. With no rows nothing was called or is charged."""
    account, sources = _build_account(result, basis.registered, {row.registration_id for row in basis.rows})
    rulings = {"without_gappy": without_doubtful, "without_peaks": result.ignores_missing_peaks}
    inputs = sources | rulings | {"unknown": list(basis.unknown)}
    return _build_calculation(result, rules_on(result.day), account, basis.rows, inputs)


def current_account(
    result: CapacityResult, calculation: ResultCalculation
) -> tuple[charges.CspPosition, bool]:
    """Return a calculation's account on today's terms, and whether it waits for an earlier test."""
    called = calculation.shares.order_by().values_list("row__registration", flat=True).distinct()
    # An event's account asks only whether anybody was called.
    registrations = set(called if result.is_test else called[:1])
    account, sources = _build_account(result, calculation.account.registered, registrations)
    return account, "awaits_earlier" in sources


def reprice_retest(
    old: ResultCalculation, account: charges.CspPosition, rows: Performances
) -> ResultCalculation:
    """Price a retest's calculation again, against what the ledger now holds for the earlier tests."""
    charged = [calculation.pk for calculation in _charged_calculations(earlier_results(old.result))]
    return _build_calculation(old.result, old.rules, account, rows, old.trace | {"charged": charged})


def _build_calculation(
    result: CapacityResult, rules: RuleSet, account: charges.CspPosition, rows: Performances, inputs: Trace
) -> ResultCalculation:
    inputs = inputs | {"account": asdict(account)}
    allocation = ChargeAllocation(rules, account, rows, inputs)
    return ResultCalculation(
        result=result, rule_set=rules.id, trace=inputs | allocation.trace(), **allocation.totals()
    )


def is_same_calculation(old: ResultCalculation, new: ResultCalculation, rows: Performances) -> bool:
    """Say whether a new calculation, of these rows, only repeats a stored one."""
    if {row.pk for row in rows} != set(old.shares.values_list("row", flat=True)):
        return False
    figures = [
        (
            calculation.account,
            calculation.assessment,
            calculation.problems,
            calculation.locations_without_peak,
            calculation.trace["without_gappy"],
            calculation.trace.get("unknown", []),
        )
        for calculation in (old, new)
    ]
    return not rows or figures[0] == figures[1]


def _build_account(
    result: CapacityResult, registered: int, called: Collection[UUID]
) -> tuple[charges.CspPosition, Trace]:
    """Gather the CSP's position, and the ids of the rates and calculations that it is taken from."""
    year = result.delivery_year
    earlier = earlier_results(result) if called else []
    figures, charging = [other.figures for other in earlier], _charged_calculations(earlier)
    commitments = Commitment.objects.filter(csp=result.csp_id, zone=result.zone_id, delivery_year=year)
    rates = ChargeRates.standing().filter(zone=result.zone_id, delivery_year=year).first()
    first, stop = year_period(year)
    account = charges.CspPosition(
        is_test=result.is_test,
        committed=sum(commitments.values_list("watts", flat=True)) if called else 0,
        registered=registered,
        year_days=(stop - first).days,
        rates=rates.rates if rates else None,
        relief=result.relief_cents,
        carried=sum(carried_shortfalls(result.day, figures, called).values()) if result.is_test else 0,
        **earlier_amounts(figures, charging),
    )
    sources: Trace = {
        "earlier": [calculation.pk for calculation in figures],
        "charged": [calculation.pk for calculation in charging],
    }
    if result.is_test and account.committed and _carries_held_shortfall(result.day, earlier, called):
        sources["awaits_earlier"] = True
    return account, sources | {"rates": rates and str(rates.pk)}


def _carries_held_shortfall(day: date, earlier: Sequence[CapacityResult], tested: Collection[UUID]) -> bool:
    """Say whether a registration that a retest leaves out stands on a figure that is unknown or in doubt."""
    if not any(result.figures.lacks_nominations or result.awaits_ruling for result in earlier):
        return False
    is_held: dict[UUID, bool] = {}
    for result in earlier:
        for pk, rows in map_reduce(performances_of(result.figures), lambda row: row.registration_id).items():
            is_doubted = result.awaits_ruling and any(row.is_doubtful for row in rows)
            is_held[pk] = result.figures.lacks_nominations or is_doubted
    carried = {pk for pk in is_held.keys() - set(tested) if is_held[pk]}
    return bool(_in_force(carried, day))


def _in_force(registrations: Collection[UUID], day: date) -> list[UUID]:
    found = Registration.objects.filter(pk__in=among(registrations)).order_by("pk")
    return [registration.pk for registration in found if registration.is_in_force(day)]


def _charged_calculations(earlier: Sequence[CapacityResult]) -> list[ResultCalculation]:
    """Pick the calculations that count as charged already.

    A retest refunds only what the ledger holds. An event leaves room under the limit for what the earlier
    ones may yet cost, so that the year never passes it, whichever becomes final first.
    """
    return [
        max(known, key=lambda calculation: calculation.charge_cents)
        for result in earlier
        if (known := list(filter(None, [result.approved, None if result.is_test else result.current])))
    ]


def allocation_of(calculation: ResultCalculation, rows: Performances) -> ChargeAllocation:
    return ChargeAllocation(calculation.rules, calculation.account, rows, calculation.trace)


def earlier_amounts(
    earlier: Sequence[ResultCalculation], charging: Sequence[ResultCalculation]
) -> dict[str, int]:
    """Sum the cents that the year's earlier calculations charged and waived."""
    return {
        "charged": sum(calculation.charge_cents for calculation in charging),
        "waived": sum(calculation.assessment.relief for calculation in earlier),
    }


def carried_shortfalls(
    day: date, earlier: Sequence[ResultCalculation], tested: Collection[UUID]
) -> Counter[UUID]:
    """Return, by location, the watts short of the registrations that a retest leaves out.

    A retest may call only those that failed. The others stand on their own latest test (our choice).
    """
    latest: dict[UUID, list[tuple[UUID, UUID, int]]] = {}
    for calculation in earlier:
        rows = calculation.shares.values_list(
            "row__registration", "row__location", F("expected_watts") - F("watts")
        )
        latest |= map_reduce(rows, itemgetter(0))
    short: Counter[UUID] = Counter()
    for registration in _in_force(latest.keys() - set(tested), day):
        for _, location, watts in latest[registration]:
            short[location] += watts
    return short
