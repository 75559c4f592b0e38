"""Measure a capacity result's dispatched locations, and store each outcome once."""

import hashlib
import json
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from datetime import date, datetime
from functools import cache, partial
from typing import Any
from uuid import UUID

from compliance.capacity.calculation.reductions import ZWWAF, Reduction, measure_dispatches
from compliance.capacity.calculation.shares import Performances
from compliance.capacity.calculation.slips import find_slips
from compliance.capacity.calculation.staleness import dispatches_of
from compliance.capacity.commitments.nominations import (
    capacity_registrations,
    missing_inputs_of,
    nominated_on,
)
from compliance.capacity.commitments.year_terms import YearTerms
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
from registrations.models import PeakLoad
from tariff.baselines.steps import Trace
from tariff.calendars import delivery_year
from tariff.capacity.intervals import DispatchedHour, Stretch
from tariff.hours import Hour
from tariff.numbers import divide_rounded
from tariff.parameters import Parameters
from tariff.rulesets import IntervalRules, RuleSet

# A location's stored day has these keys in addition to the kernel's trace.
ADDED_TRACE_KEYS = ("inputs", "counted", "intervals", "baseline_kernel", "slips", "problem")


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


def counted_hours(dispatch: EventDispatch, terms: YearTerms) -> list[Hour]:
    """List the hours in which it had to reduce, and of which it covers enough."""
    hours = dispatch.hours_required_by(terms.rules)
    required = [hour for hour in hours if dispatch.registration.is_in_force(hour.day)]
    parameters = terms.parameters_on(dispatch.days[0])
    return terms.rules.counted_hours(dispatch.start, dispatch.end, required, parameters)


def _counting(dispatch: EventDispatch, hours: Sequence[Hour], rules: RuleSet) -> Trace:
    """Return the keys of a day's trace that say what counts."""
    counting: Trace = {"counted": [hour.slot for hour in hours]}
    if isinstance(rules, IntervalRules):
        counting["intervals"] = [
            list(rules.dispatched_in(hour, dispatch.start, dispatch.end)) for hour in hours
        ]
    return counting


def measure_result(
    event: UUID, csp: UUID, zone: UUID, terms_of: Callable[[int], YearTerms] | None = None
) -> ResultMeasurement | None:
    """Measure a CSP's dispatched locations in an event and zone, or return None if none had to reduce.

    `terms_of` gives a Delivery Year's terms, where they are not to be those on file.
    """
    standing = dispatches_of(event, csp, zone).filter(voided_at=None)
    dispatches = list(
        standing.select_related("registration").prefetch_related("event", "registration__product")
    )
    if not dispatches:
        return None
    through = newest_parameter_id()
    terms_of = cache(terms_of or partial(YearTerms, parameters=partial(parameters_on, through=through)))
    counted = {
        dispatch.registration_id: counted_hours(dispatch, terms_of(dispatch.registration.delivery_year))
        for dispatch in dispatches
    }
    rows: dict[tuple[UUID, UUID], LocationPerformance] = {}
    if not (days := sorted({hour.day for hours in counted.values() for hour in hours})):
        return None
    # An event that runs past midnight keeps the rule set of its first day (our choice).
    terms = terms_of(delivery_year(days[0]))
    for day in days:
        on_day = {pk: [hour for hour in hours if hour.day == day] for pk, hours in counted.items()}
        called = {one.registration_id: one for one in dispatches if on_day[one.registration_id]}
        parameters = terms.parameters_on(day)
        measured = measure_dispatches(day, list(called.values()), parameters, terms.rules)
        ids = {reduction.location.pk for reductions in measured.values() for reduction in reductions}
        approved = reductions_on(ids, day)
        plcs = dict(
            PeakLoad.covering(day).filter(location__in=among(ids)).values_list("location", "plc_watts")
        )
        for pk, reductions in measured.items():
            counting = _counting(called[pk], on_day[pk], terms.rules)
            for reduction in reductions:
                new = LocationPerformance(
                    registration_id=pk,
                    location=reduction.location,
                    nominated_watts=reduction.nominated_watts,
                    parameters_through=through,
                    rule_set=terms.rules.id,
                    days=[],
                )
                location = reduction.location.pk
                trace = _complete_trace(
                    reduction, counting, approved[location], plcs.get(location), parameters
                )
                rows.setdefault((pk, location), new).days.append(trace)
    if not rows:
        return None
    basis = build_basis(list(map(_summarized, rows.values())), csp, zone, days[0])
    start, end = min(dispatch.start for dispatch in dispatches), max(dispatch.end for dispatch in dispatches)
    return ResultMeasurement(start, end, days[0], days[-1], basis)


def _summarized(row: LocationPerformance) -> LocationPerformance:
    for name, value in summarize_days(row.days, row.rules).items():
        setattr(row, name, value)
    row.digest = _digest(row)
    return row


def recount(row: LocationPerformance, like: LocationPerformance) -> LocationPerformance:
    """Return, unsaved, a row's hourly reductions as another row's rule set counts them.

    So readings that came in time, or that PJM refused, keep that standing when their year changes its set.
    """
    stored, days = {day["day"]: day for day in row.days}, []
    for model in like.days:
        day = stored.get(model["day"])
        if day is None or not set(model["counted"]) <= set(day["slots"]):
            return like
        counting = {key: model[key] for key in ("counted", "intervals") if key in model}
        days.append({key: value for key, value in day.items() if key != "intervals"} | counting)
    kept = ("registration_id", "location_id", "nominated_watts", "parameters_through")
    new = LocationPerformance(
        days=days, rule_set=like.rule_set, **{name: getattr(row, name) for name in kept}
    )
    return _summarized(new)


def build_basis(rows: Performances, csp: UUID, zone: UUID, day: date) -> ChargeBasis:
    """Add to the dispatched locations what the CSP's other registrations in the zone nominate on the day."""
    called = {row.registration_id for row in rows}
    registered = capacity_registrations(delivery_year(day), csp=csp, zone=zone)
    others = (registration for registration in registered if registration.pk not in called)
    nominated = nominated_on(others, day).values()
    return ChargeBasis(rows, sum(nomination.watts for nomination in nominated), missing_inputs_of(nominated))


def _complete_trace(
    reduction: Reduction, counting: Trace, approved: int, plc: int | None, parameters: Parameters
) -> Trace:
    """Complete a location's trace. A key with nothing to say is left out, so a sound row keeps its digest."""
    # The digests of stored rows cover "baseline_kernel", so it stays as it is.
    trace = reduction.trace | counting | {"baseline_kernel": 1}
    limits = max(approved, reduction.nominated_watts), plc, reduction.location.generator_watts
    if slips := find_slips(trace, *limits, parameters):
        trace["slips"] = slips
    if reduction.lacking and MISSING_INPUTS[reduction.lacking] in OWED_BY_CSP:
        trace["problem"] = MISSING_INPUTS[reduction.lacking]
    return trace


def in_counted_hours(trace: Trace, values: Sequence[Any]) -> list[Any]:
    return [value for slot, value in zip(trace["slots"], values, strict=True) if slot in trace["counted"]]


def _stretches(day: Trace, rules: IntervalRules) -> list[Stretch]:
    hours = zip(day["intervals"], in_counted_hours(day, day["reduction"]), _known(day), strict=True)
    return [
        rules.stretch_of(DispatchedHour(*hour), None if known is None else watts, day["peak"])
        for hour, watts, known in hours
    ]


def _known(day: Trace) -> list[int | None]:
    # A Guaranteed Load Drop's "drop" is None if either the load or the comparison load is missing.
    return in_counted_hours(day, day["drop" if "drop" in day else "load"])


def summarize_days(days: Sequence[Trace], rules: RuleSet) -> dict[str, Any]:
    """Return the columns of a `LocationPerformance` that follow from its daily traces."""
    watts = [value for day in days for value in in_counted_hours(day, day["reduction"])]
    mean, stretches = divide_rounded(sum(watts), len(watts)), []
    if isinstance(rules, IntervalRules):
        stretches = [stretch for day in days for stretch in _stretches(day, rules)]
        counts = [stretch.stop - stretch.first for stretch in stretches]
        total = sum(stretch.watts * count for stretch, count in zip(stretches, counts, strict=True))
        mean = divide_rounded(total, sum(counts))
    cbl = [value for day in days if "cbl" in day for value in in_counted_hours(day, day["cbl"]["reduction"])]
    lacks_factor = any(day["inputs"].get("lacking") == ZWWAF for day in days)
    return {
        "method": days[0]["inputs"].get("method", ""),
        "watts": mean,
        "stretches": list(map(list, stretches)),
        "cbl_watts": divide_rounded(sum(cbl), len(cbl)) if len(cbl) == len(watts) else None,
        "hours": len(watts),
        "missing_hours": sum(_known(day).count(None) for day in days),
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
    if all(row.result_id for row in rows):
        return list(rows)
    known = {row.digest: row for row in LocationPerformance.objects.filter(result=result).defer("days")}
    new = [row for row in rows if row.digest not in known]
    for row in new:
        row.result = result
    LocationPerformance.objects.bulk_create(new, batch_size=500)
    return [known.get(row.digest, row) for row in rows]
