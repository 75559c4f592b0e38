"""Measure a capacity result's dispatched locations, and store each outcome once."""

import hashlib
import json
from collections import defaultdict
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date, datetime
from functools import cache, partial
from operator import attrgetter, itemgetter
from typing import Any
from uuid import UUID

from more_itertools import chunked, map_reduce

from compliance.capacity.calculation.reductions import ZWWAF, Reduction, measure_dispatches
from compliance.capacity.calculation.shares import Performances
from compliance.capacity.calculation.slips import find_slips
from compliance.capacity.calculation.staleness import capacity_dispatches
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
from core.db.bulk import among, insert_all
from core.db.ids import timed_id
from core.jobs.garbage import garbage_collection_paused
from core.reference.parameters import newest_parameter_id, parameters_on
from markets.events.selectors import load_dispatches
from markets.models import EventDispatch
from registrations.locations.selectors import reductions_on
from tariff.baselines.steps import Trace
from tariff.calendars import delivery_year
from tariff.capacity.intervals import DispatchedHour, Stretch
from tariff.hours import Hour
from tariff.numbers import divide_rounded
from tariff.parameters import Parameters
from tariff.rulesets import IntervalRules, RuleSet

# A location's stored day has these keys in addition to the kernel's trace.
ADDED_TRACE_KEYS = ("inputs", "counted", "intervals", "baseline_kernel", "slips", "problem")
DISPATCHES_AT_ONCE = 1000
# Dispatches that agree in these fields have the same counted hours.
COUNTED_BY = (
    *("start", "end", "registration__option", "registration__product_id", "registration__delivery_year"),
    *("registration__status", "registration__start", "registration__stop"),
)
_counted_by = attrgetter(*(name.replace("__", ".") for name in COUNTED_BY))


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


class Measuring:
    """This measures a CSP's dispatched locations in an event, in some of its zones.

    It works in batches, since a large CSP's traces do not fit in memory together. `terms_of` gives a Delivery
    Year's terms, where they are not to be those on file.
    """

    def __init__(
        self,
        event: UUID,
        csp: UUID,
        zones: Collection[UUID],
        terms_of: Callable[[int], YearTerms] | None = None,
    ) -> None:
        self.csp, self._through = csp, newest_parameter_id()
        self._terms_of = cache(
            terms_of or partial(YearTerms, parameters=partial(parameters_on, through=self._through))
        )
        self._counted: dict[tuple[object, ...], list[Hour]] = {}
        own = capacity_dispatches().filter(event=event, registration__csp=csp, registration__zone__in=zones)
        listed = own.filter(voided_at=None).order_by().values_list("pk", "registration__zone", *COUNTED_BY)
        alike = map_reduce(listed, lambda row: row[1:], itemgetter(0))
        samples = load_dispatches(
            EventDispatch.objects.filter(pk__in=among(ids[0] for ids in alike.values()))
        )
        # Each zone has its period, and as yet no locations.
        self.periods: dict[UUID, ResultMeasurement] = {}
        for zone, dispatches in map_reduce(samples, lambda row: row.registration.zone_id).items():
            if days := sorted({hour.day for row in dispatches for hour in self._hours_counted(row)}):
                span = min(row.start for row in dispatches), max(row.end for row in dispatches)
                self.periods[zone] = ResultMeasurement(*span, days[0], days[-1], ChargeBasis())
        self._dispatches = sorted((key[0], pk) for key, ids in alike.items() for pk in ids)

    def batches(self) -> Iterator[dict[UUID, list[LocationPerformance]]]:
        """Yield the unsaved locations of the zones in `periods`, by zone."""
        ids = [pk for zone, pk in self._dispatches if zone in self.periods]
        return map(self._batch, chunked(ids, DISPATCHES_AT_ONCE))

    def results(self, rows: Mapping[UUID, Performances]) -> dict[UUID, ResultMeasurement]:
        """Complete the measurement of each zone, given all its locations."""
        found: dict[UUID, ResultMeasurement] = {}
        for day, zones in map_reduce(rows, lambda zone: self.periods[zone].day).items():
            bases = build_bases({zone: rows[zone] for zone in zones}, self.csp, day)
            found |= {zone: replace(self.periods[zone], basis=basis) for zone, basis in bases.items()}
        return found

    @garbage_collection_paused()
    def _batch(self, ids: Sequence[UUID]) -> dict[UUID, list[LocationPerformance]]:
        dispatches = load_dispatches(EventDispatch.objects.filter(pk__in=among(ids)).order_by())
        zone_of = {row.registration_id: row.registration.zone_id for row in dispatches}
        # An event that runs past midnight keeps the rule set of its first day (our choice).
        years = map_reduce(dispatches, lambda row: delivery_year(self.periods[row.registration.zone_id].day))
        rows = [row for year, own in years.items() for row in self._measure(own, self._terms_of(year))]
        return map_reduce(rows, lambda row: zone_of[row.registration_id])

    def _hours_counted(self, dispatch: EventDispatch) -> list[Hour]:
        if (key := _counted_by(dispatch)) not in self._counted:
            self._counted[key] = counted_hours(dispatch, self._terms_of(dispatch.registration.delivery_year))
        return self._counted[key]

    def _measure(self, dispatches: Sequence[EventDispatch], terms: YearTerms) -> list[LocationPerformance]:
        countings: dict[date, dict[EventDispatch, Trace]] = defaultdict(dict)
        for alike in map_reduce(dispatches, _counted_by).values():
            for day, hours in map_reduce(self._hours_counted(alike[0]), attrgetter("day")).items():
                countings[day] |= dict.fromkeys(alike, _counting(alike[0], hours, terms.rules))
        rows: dict[tuple[UUID, UUID], LocationPerformance] = {}
        for day, called in sorted(countings.items()):
            parameters = terms.parameters_on(day)
            measured = measure_dispatches(day, list(called), parameters, terms.rules)
            ids = {reduction.location.pk for reductions in measured.values() for reduction in reductions}
            approved = reductions_on(ids, day)
            for dispatch, counting in called.items():
                for reduction in measured.get(pk := dispatch.registration_id, ()):
                    location = reduction.location.pk
                    new = LocationPerformance(
                        id=timed_id(),
                        registration_id=pk,
                        location_id=location,
                        nominated_watts=reduction.nominated_watts,
                        parameters_through=self._through,
                        rule_set=terms.rules.id,
                        days=[],
                    )
                    trace = _complete_trace(reduction, counting, approved[location], parameters)
                    rows.setdefault((pk, location), new).days.append(trace)
        return list(map(_summarized, rows.values()))


def measure_result(
    event: UUID, csp: UUID, zone: UUID, terms_of: Callable[[int], YearTerms] | None = None
) -> ResultMeasurement | None:
    """Measure one zone without saving anything, or return None if no location there had to reduce."""
    measuring = Measuring(event, csp, [zone], terms_of)
    rows = [row for batch in measuring.batches() for row in batch.get(zone, ())]
    return measuring.results({zone: rows})[zone] if rows else None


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


def build_bases(rows: Mapping[UUID, Performances], csp: UUID, day: date) -> dict[UUID, ChargeBasis]:
    """Add to each zone's dispatched locations what the CSP's other registrations there nominate that day."""
    registered = capacity_registrations(delivery_year(day), csp=csp, zone__in=list(rows))
    called = {row.registration_id for own in rows.values() for row in own}
    ids = set(registered.order_by().values_list("pk", flat=True)) - called
    nominated = nominated_on(registered.filter(pk__in=among(ids)), day) if ids else {}
    by_zone = map_reduce(nominated, attrgetter("zone_id"), nominated.__getitem__)
    others = {zone: by_zone.get(zone, ()) for zone in rows}
    return {
        zone: ChargeBasis(rows[zone], sum(each.watts for each in own), missing_inputs_of(own))
        for zone, own in others.items()
    }


def build_basis(rows: Performances, csp: UUID, zone: UUID, day: date) -> ChargeBasis:
    return build_bases({zone: rows}, csp, day)[zone]


def _complete_trace(reduction: Reduction, counting: Trace, approved: int, parameters: Parameters) -> Trace:
    """Complete a location's trace. A key with nothing to say is left out, so a sound row keeps its digest."""
    # The digests of stored rows cover "baseline_kernel", so it stays as it is.
    trace = reduction.trace | counting | {"baseline_kernel": 1}
    limits = max(approved, reduction.nominated_watts), reduction.plc, reduction.location.generator_watts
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
    return list(rows) if all(row.result_id for row in rows) else store_by_result({result.pk: rows})[result.pk]


def store_by_result(rows: Mapping[UUID, Performances]) -> dict[UUID, list[LocationPerformance]]:
    """Do `store_performances` for several results at once, given by their ids."""
    locations = among(row.location_id for own in rows.values() for row in own)
    stored = LocationPerformance.objects.filter(result__in=list(rows), location__in=locations).defer("days")
    known, new = {(row.result_id, row.digest): row for row in stored}, []
    for result, own in rows.items():
        for row in own:
            if (result, row.digest) not in known:
                row.result_id = result
                new.append(row)
    insert_all(new)
    return {result: [known.get((result, row.digest), row) for row in own] for result, own in rows.items()}
