"""A result's figures: its locations over their dispatches, then the netting and the charge."""

import hashlib
import json
from collections.abc import Iterable, Sequence
from dataclasses import asdict, dataclass
from datetime import date, datetime
from typing import Any
from uuid import UUID

from django.db.models import F, QuerySet, Sum

from compliance.models.performance import (
    CapacityResult,
    ChargeRates,
    Commitment,
    LocationPerformance,
    ResultCalculation,
)
from compliance.performance.measuring import ZWWAF, known_values, measure_dispatches
from compliance.performance.registered import capacity_registrations, nominated_on
from compliance.performance.sharing import Rows, Sharing
from compliance.performance.staleness import capacity_dispatches
from core.bulk import among
from core.parameters import newest_parameter_id, parameters_on
from markets.models import EventDispatch
from registrations.models import Registration
from tariff.baselines import engine
from tariff.baselines.steps import Trace
from tariff.calendars import delivery_year
from tariff.capacity import charges
from tariff.delivery_years import year_period
from tariff.hours import Hour
from tariff.numbers import divide_rounded
from tariff.parameters import Parameters


@dataclass(frozen=True)
class Measured:
    """`rows` are not saved yet. `registered` is nominated by all of the CSP's registrations in the zone."""

    start: datetime
    end: datetime
    day: date
    last_day: date
    rows: list[LocationPerformance]
    registered: int


def counted_hours(dispatch: EventDispatch, parameters: Parameters) -> list[Hour]:
    """Those in which it had to reduce. An hourly meter would dilute a partly covered one (our choice)."""
    required = [hour for hour in dispatch.required_hours if dispatch.registration.is_in_force(hour.day)]
    least, minutes = parameters.whole("performance_least_minutes"), dispatch.minutes_by_hour
    return [hour for hour in required if minutes[hour] >= least] or required


def measure_result(event: UUID, csp: UUID, zone: UUID) -> Measured | None:
    """None where nobody had to reduce."""
    standing = capacity_dispatches().filter(
        event=event, voided_at=None, registration__csp=csp, registration__zone=zone
    )
    dispatches = list(
        standing.select_related("registration").prefetch_related("event", "registration__product")
    )
    if not dispatches:
        return None
    through = newest_parameter_id()
    parameters = parameters_on(dispatches[0].days[0], through)
    counted = {one.registration_id: set(counted_hours(one, parameters)) for one in dispatches}
    rows: dict[tuple[UUID, UUID], LocationPerformance] = {}
    days = sorted({hour.day for hours in counted.values() for hour in hours})
    for day in days:
        called = [one for one in dispatches if any(hour.day == day for hour in counted[one.registration_id])]
        for pk, reductions in measure_dispatches(day, called, parameters_on(day, through)).items():
            slots = sorted(hour.slot for hour in counted[pk] if hour.day == day)
            for one in reductions:
                new = LocationPerformance(
                    registration_id=pk,
                    location=one.location,
                    nominated_watts=one.nominated_watts,
                    parameters_through=through,
                    days=[],
                )
                added = {"counted": slots, "baseline_kernel": engine.KERNEL_VERSION}
                rows.setdefault((pk, one.location.pk), new).days.append(one.trace | added)
    if not rows:
        return None
    for row in rows.values():
        for name, value in summary_of(row.days).items():
            setattr(row, name, value)
        row.digest = _digest(row)
    called_ids = {pk for pk, _ in rows}
    others = [
        one
        for one in capacity_registrations(delivery_year(days[0]), csp=csp, zone=zone)
        if one.pk not in called_ids
    ]
    registered = sum(row.nominated_watts for row in rows.values()) + sum(
        nominated_on(others, days[0]).values()
    )
    start, end = min(one.start for one in dispatches), max(one.end for one in dispatches)
    return Measured(start, end, days[0], days[-1], list(rows.values()), registered)


def in_counted_hours(trace: Trace, values: Sequence[Any]) -> list[Any]:
    return [value for slot, value in zip(trace["slots"], values, strict=True) if slot in trace["counted"]]


def summary_of(days: Sequence[Trace]) -> dict[str, Any]:
    """The columns of a `LocationPerformance` that follow from its traces."""
    watts = [value for day in days for value in in_counted_hours(day, day["reduction"])]
    known = [value for day in days for value in in_counted_hours(day, known_values(day))]
    cbl = [value for day in days if "cbl" in day for value in in_counted_hours(day, day["cbl"]["reduction"])]
    lacks_factor = any(day["inputs"].get("lacking") == ZWWAF for day in days)
    return {
        "method": days[0]["inputs"].get("method", ""),
        "watts": divide_rounded(sum(watts), len(watts)),
        "cbl_watts": divide_rounded(sum(cbl), len(cbl)) if len(cbl) == len(watts) else None,
        "hours": len(watts),
        "missing_hours": known.count(None),
        "is_gappy": any(day.get("comparison", {}).get("needs_approval", False) for day in days),
        "problem": "the zone's ZWWAF" if lacks_factor else "",
    }


def outcome_of(trace: Trace) -> Trace:
    """Without its inputs, whose row numbers move with every upload."""
    return {name: value for name, value in trace.items() if name != "inputs"}


def _digest(row: LocationPerformance) -> str:
    what = [str(row.registration_id), str(row.location_id), row.nominated_watts, row.method]
    text = json.dumps([what, [outcome_of(day) for day in row.days]], sort_keys=True)
    return hashlib.blake2b(text.encode(), digest_size=16).hexdigest()


def rows_of(calculation: ResultCalculation) -> list[LocationPerformance]:
    return list(calculation.locations.defer("days"))


def store_rows(result: CapacityResult, rows: Rows) -> list[LocationPerformance]:
    """A location that comes out as it did before keeps its row."""
    known = {row.digest: row for row in LocationPerformance.objects.filter(result=result).defer("days")}
    new = [row for row in rows if row.digest not in known]
    for row in new:
        row.result = result
    LocationPerformance.objects.bulk_create(new, batch_size=500)
    return [known.get(row.digest, row) for row in rows]


def year_of(result: CapacityResult) -> QuerySet[CapacityResult]:
    """The CSP's results of its kind in the zone and Delivery Year, in the order in which they are charged."""
    alike = CapacityResult.objects.filter(
        csp=result.csp_id, zone=result.zone_id, delivery_year=result.delivery_year, is_test=result.is_test
    )
    return alike.order_by("start", "pk")


def earlier_than(result: CapacityResult) -> list[CapacityResult]:
    others = year_of(result).filter(start__lte=result.start).exclude(status=CapacityResult.Status.VOID)
    return [
        one for one in others.select_related("current") if (one.start, one.pk) < (result.start, result.pk)
    ]


def calculate(result: CapacityResult, rows: Rows, registered: int) -> ResultCalculation:
    """Not saved yet. With no rows nothing was called, and nothing is charged."""
    year, without_gappy = result.delivery_year, result.allows_gappy_baselines is False
    earlier = [one.figures for one in earlier_than(result)] if rows else []
    commitments = Commitment.objects.filter(csp=result.csp_id, zone=result.zone_id, delivery_year=year)
    rates = ChargeRates.standing().filter(zone=result.zone_id, delivery_year=year).first()
    first, stop = year_period(year)
    account = charges.Account(
        is_test=result.is_test,
        committed=sum(commitments.values_list("watts", flat=True)) if rows else 0,
        registered=registered,
        year_days=(stop - first).days,
        rates=rates.rates if rates else None,
        relief=result.relief_cents,
        carried=_carried(result, earlier, rows) if result.is_test else 0,
        **earlier_amounts(earlier),
    )
    sharing = Sharing(account, rows, without_gappy)
    inputs = {
        "kernel": charges.KERNEL_VERSION,
        "account": asdict(account),
        "without_gappy": without_gappy,
        "rates": rates and str(rates.pk),
        "earlier": [one.pk for one in earlier],
    }
    return ResultCalculation(result=result, trace=inputs | sharing.trace(), **sharing.totals())


def sharing_of(calculation: ResultCalculation, rows: Rows) -> Sharing:
    return Sharing(calculation.account, rows, calculation.trace["without_gappy"])


def earlier_amounts(earlier: Sequence[ResultCalculation]) -> dict[str, int]:
    return {
        "charged": sum(one.charge_cents for one in earlier),
        "waived": sum(one.assessment.relief for one in earlier),
    }


def _carried(result: CapacityResult, earlier: Iterable[ResultCalculation], tested: Rows) -> int:
    """A retest may call only those that failed. The others stand on their own latest test (our choice)."""
    short: dict[UUID, int] = {}
    for calculation in earlier:
        own = calculation.shares.order_by().values_list("row__registration")
        short.update(own.annotate(short=Sum(F("expected_watts") - F("watts"))))
    left_out = Registration.objects.filter(
        pk__in=among(short.keys() - {row.registration_id for row in tested})
    )
    return sum(short[one.pk] for one in left_out if one.is_in_force(result.day))
