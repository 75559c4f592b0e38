"""Gather each location's inputs, and measure the hourly reductions that count for capacity (8.9)."""

from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date, datetime
from functools import cache
from typing import NamedTuple
from uuid import UUID

from more_itertools import map_reduce

from compliance.capacity.calculation.inputs import Call, LocationInputs, Peak
from compliance.capacity.calculation.traces import calculate_traces
from compliance.capacity.commitments.nominations import nominated_by
from compliance.models.comparison_loads import CUSTOMER_BASELINE, ComparisonChoice
from core.db.bulk import among, on_day
from core.reference.parameters import parameters_on
from markets.events.roster.candidates import registrations_sharing_sites
from markets.models import Dispatch, EventDispatch
from registrations.baselines.event_days import event_days_of
from registrations.baselines.inputs import NO_METER, Sources, current_sources
from registrations.baselines.selectors import BaselineTerms, compliance_terms_on
from registrations.enrollment.nominations import LocationNomination, nominations_on
from registrations.enrollment.selectors import locations_on
from registrations.models import GeneratorAmount, Location, Registration, SuppliedSeries
from tariff import capacity
from tariff.baselines import GENERATOR_OUTPUT
from tariff.baselines.steps import Trace
from tariff.calendars import is_summer
from tariff.events import continued_until, minutes_by_hour
from tariff.hours import ONE_DAY, ONE_HOUR, Hour
from tariff.parameters import Parameters
from tariff.rulesets import RuleSet, rules_on

ZWWAF = "ZWWAF"


@dataclass(frozen=True)
class Reduction:
    """This is one location's measured day. `trace` is what `tariff.capacity.explain` takes."""

    location: Location
    nominated_watts: int
    plc: int | None
    trace: Trace

    @property
    def lacking(self) -> str:
        """Name the PLC, WPL or ZWWAF that the peak needs and that is not on file, if there is one."""
        return str(self.trace["inputs"].get("lacking", ""))


def measure_hours(
    day: date,
    hours: Mapping[Registration, Sequence[Hour]],
    dispatched: Mapping[UUID, Sequence[EventDispatch]],
) -> dict[UUID, list[Reduction]]:
    """Measure any hours of a day, by registration. Only Full and Capacity Only ones are measured.

    Where the hours overlap those of an event in `dispatched`, a Guaranteed Load Drop location has the
    comparison method chosen for that event. Otherwise it has its Customer Baseline. The CBL figure is left
    out: it decides nothing, and it alone reads the earlier weeks.
    """
    calls, dispatches, call_of = {}, {}, cache(_call)
    for registration, given in hours.items():
        if called := tuple(sorted(set(given))):
            found = dispatched.get(registration.pk, ())
            if dispatch := next((row for row in found if not set(row.hours).isdisjoint(called)), None):
                dispatches[registration.pk] = dispatch
            calls[registration] = call_of(called, dispatch and _Times.of(dispatch))
    return _measure(day, calls, dispatches, parameters_on(day), rules_on(day), wants_cbl=False)


def measure_dispatches(
    day: date, dispatches: Sequence[EventDispatch], parameters: Parameters, rules: RuleSet
) -> dict[UUID, list[Reduction]]:
    """Measure one event's dispatches in all their hours on the day, including partly covered ones."""
    calls: dict[Registration, Call] = {}
    on_the_day: dict[UUID, EventDispatch] = {}
    for times, alike in map_reduce(dispatches, _Times.of).items():
        if hours := alike[0].hours_on(day):
            calls |= dict.fromkeys((row.registration for row in alike), _call(hours, times))
            on_the_day |= {row.registration_id: row for row in alike}
    return _measure(day, calls, on_the_day, parameters, rules)


class _Times(NamedTuple):
    """These are all that a call takes from a dispatch. Thousands of dispatches share a few."""

    start: datetime
    end: datetime
    notified_at: datetime
    is_test: bool

    @classmethod
    def of(cls, dispatch: EventDispatch) -> "_Times":
        return cls(dispatch.start, dispatch.end, dispatch.notified_at, dispatch.event.is_test)


def _call(hours: tuple[Hour, ...], times: _Times | None) -> Call:
    if times is None:
        return Call(hours, hours[0], hours[-1], hours[0].start)
    covered = list(minutes_by_hour(times.start, times.end))
    first, last = covered[0], covered[-1]
    notice = times.notified_at if first <= hours[0] else min(times.notified_at, hours[0].start)
    return Call(hours, min(first, hours[0]), max(last, hours[-1]), notice, times.is_test)


def _measure(
    day: date,
    called: Mapping[Registration, Call],
    dispatches: Mapping[UUID, EventDispatch],
    parameters: Parameters,
    rules: RuleSet,
    wants_cbl: bool = True,
) -> dict[UUID, list[Reduction]]:
    calls = {registration.pk: call for registration, call in called.items()}
    nominations = nominations_on(list(called), day)
    members = [(pk, line) for pk, nomination in nominations.items() for line in nomination.lines]
    enrolled = {pk: [line.location for line in nomination.lines] for pk, nomination in nominations.items()}
    terms = compliance_terms_on(enrolled, day)
    economic = _economic_hours(nominations.keys(), {day, *(call.first.day for call in calls.values())})
    anchored = [
        _anchored(terms[pk, line.location.pk], calls[pk], economic.get(line.location.site_id, set()))
        for pk, line in members
    ]
    sources = _baseline_sources([line.location for _, line in members], anchored, day, parameters)
    choices = _choices({dispatch.event_id for dispatch in dispatches.values()}, [line for _, line in members])
    inputs = []
    for (pk, line), baseline in zip(members, sources, strict=True):
        peak, lacking = _peak(line, day)
        location_inputs = LocationInputs(calls[pk], peak, baseline, lacking=lacking)
        if baseline.terms.method == GENERATOR_OUTPUT:
            # With no load to hold against a firm level, the output is the drop (our choice).
            location_inputs = replace(location_inputs, method=CUSTOMER_BASELINE)
        elif line.method == Registration.CapacityMethod.GLD:
            choice = choices.get((dispatches[pk].event_id, line.location.pk)) if pk in dispatches else None
            location_inputs = replace(location_inputs, method=CUSTOMER_BASELINE)
            if choice:
                location_inputs = _apply_choice(location_inputs, choice, dispatches[pk])
        inputs.append(location_inputs)
    traces = calculate_traces(_add_method_data(inputs, day, parameters), parameters, rules, wants_cbl)
    found: dict[UUID, list[Reduction]] = {pk: [] for pk in nominations}
    for (pk, line), trace in zip(members, traces, strict=True):
        found[pk].append(Reduction(line.location, nominated_by(line, day), line.plc, trace))
    return found


def _economic_hours(registrations: Collection[UUID], days: Collection[date]) -> dict[int, set[Hour]]:
    """Collect the hours of economic dispatch by site, since two CSPs can have one site in two programs."""
    standing = Dispatch.objects.filter(voided_at=None)
    sharing = registrations_sharing_sites(registrations) if standing.filter(day__in=days).exists() else ()
    rows = [row for day in days for row in standing.filter(on_day(day, "registration", sharing))]
    members = {
        day: locations_on([row.registration_id for row in rows], day) for day in {row.day for row in rows}
    }
    hours: dict[int, set[Hour]] = defaultdict(set)
    for row in rows:
        for location in members[row.day][row.registration_id]:
            hours[location.site_id].update(row.mwh_by_hour)
    return hours


def _anchored(terms: BaselineTerms, call: Call, economic: set[Hour]) -> BaselineTerms:
    """Keep the hours that a baseline reads outside any reduction that adjoins the call's."""
    if not economic and call.first == call.hours[0]:
        return terms
    return replace(
        terms, anchor=_adjustment_anchor(call, economic), until=continued_until(call.hours[-1], economic)
    )


def _adjustment_anchor(call: Call, economic: set[Hour]) -> Hour | None:
    """Return the hour before which the baseline is adjusted, if that is earlier than the day's first hour.

    A site that was already reducing economically keeps that event's adjustment window (our choice).
    """
    first = call.first
    if any(hour.start in (first.start, first.start - ONE_HOUR) for hour in economic):
        first = min([first, *(hour for hour in economic if hour.day == first.day)])
    return first if first < call.hours[0] else None


def _peak(line: LocationNomination, day: date) -> tuple[Peak, str]:
    """Return a location's peak for the day's season, and the name of any input that it lacks."""
    needed = {"PLC": line.plc} if is_summer(day) else {"WPL": line.wpl, ZWWAF: line.winter_factor}
    known = {name.lower(): value or 0 for name, value in needed.items()}
    return Peak(line.loss_factor, **known), next((name for name in needed if needed[name] is None), "")


def _baseline_sources(
    locations: Sequence[Location], terms: Sequence[BaselineTerms], day: date, parameters: Parameters
) -> list[Sources]:
    found: dict[int, Sources] = {}
    for method, anchor in {(term.method, term.anchor) for term in terms}:
        batch = [index for index, term in enumerate(terms) if (term.method, term.anchor) == (method, anchor)]
        sources = current_sources([locations[i] for i in batch], [terms[i] for i in batch], day, parameters)
        found.update(zip(batch, sources, strict=True))
    return [found[index] for index in range(len(terms))]


def _choices(
    events: set[UUID], lines: Sequence[LocationNomination]
) -> dict[tuple[UUID, UUID], ComparisonChoice]:
    dropping = among(line.location.pk for line in lines if line.method == Registration.CapacityMethod.GLD)
    rows = ComparisonChoice.objects.filter(
        status=ComparisonChoice.Status.IN_USE, event__in=events, location__in=dropping
    )
    return {(row.event_id, row.location_id): row for row in rows.select_related("station")}


def _apply_choice(
    inputs: LocationInputs, choice: ComparisonChoice, dispatch: EventDispatch
) -> LocationInputs:
    inputs = replace(inputs, method=choice.method)
    if choice.comparable_day:
        # Past midnight, the comparable day moves on with the event (our choice).
        return replace(inputs, comparable_day=choice.comparable_day + (inputs.call.day - dispatch.days[0]))
    if choice.station:
        return replace(inputs, station_meter=choice.station.meter_id, station_unit=choice.station.unit)
    return inputs


def _add_method_data(
    inputs: Sequence[LocationInputs], day: date, parameters: Parameters
) -> list[LocationInputs]:
    """Add the generator or event days that each comparison method needs, even from before the baseline's."""
    if all(entry.method in ("", CUSTOMER_BASELINE) for entry in inputs):
        return list(inputs)
    generating = [entry.location.pk for entry in inputs if entry.method == capacity.GENERATION]
    series = SuppliedSeries.objects.filter(location__in=generating, kind=SuppliedSeries.Kind.GENERATOR)
    meters = dict(series.values_list("location", "meter"))
    agreed = dict(
        GeneratorAmount.covering(day).filter(location__in=generating).values_list("location", "watts")
    )
    looking_back = (capacity.REGRESSION, capacity.COMPARABLE_DAY)
    first_day = min(
        [
            day - ONE_DAY * parameters.whole("regression_look_back_days"),
            *(entry.comparable_day for entry in inputs if entry.comparable_day),
        ]
    )
    event_days = event_days_of(
        (entry.location.site_id for entry in inputs if entry.method in looking_back), first_day, day
    )

    def completed(entry: LocationInputs) -> LocationInputs:
        pk = entry.location.pk
        if entry.method == capacity.GENERATION:
            return replace(entry, generator_meter=meters.get(pk, NO_METER), agreed_wh=agreed.get(pk, 0))
        if entry.method in looking_back:
            days = {*entry.baseline.event_days, *event_days[entry.location.site_id]}
            return replace(entry, baseline=replace(entry.baseline, event_days=days))
        return entry

    return [completed(entry) for entry in inputs]
