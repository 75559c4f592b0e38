"""The hourly reductions that count for capacity (8.9), by location, from stored readings."""

from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date
from uuid import UUID

from compliance.capacity.calculation.inputs import Call, Inputs, Peak
from compliance.capacity.calculation.traces import work_out
from compliance.capacity.commitments.nominations import nominated_by
from compliance.models.comparison_loads import CUSTOMER_BASELINE, ComparisonChoice
from core.db.bulk import on_day
from core.reference.parameters import parameters_on
from markets.events.roster.sites import registrations_sharing_sites
from markets.events.selectors import dispatched_on
from markets.models import Dispatch, EventDispatch
from registrations.baselines.inputs import NO_METER, Sources, current_sources
from registrations.baselines.selectors import BaselineTerms, compliance_terms_on
from registrations.enrollment.nominations import LocationNomination, nominations_on
from registrations.enrollment.selectors import event_days_of, locations_on
from registrations.models import GeneratorAmount, Location, Registration, SuppliedSeries
from tariff import capacity
from tariff.baselines import GENERATOR_OUTPUT
from tariff.baselines.steps import Trace
from tariff.calendars import is_summer
from tariff.events import continued_until
from tariff.hours import ONE_DAY, ONE_HOUR, Hour
from tariff.parameters import Parameters
from tariff.rulesets import RuleSet, rules_on

ZWWAF = "ZWWAF"


@dataclass(frozen=True)
class Reduction:
    """One location's day. `trace` is what `tariff.capacity.explain` takes."""

    location: Location
    nominated_watts: int
    trace: Trace

    @property
    def lacking(self) -> str:
        """PLC, WPL or ZWWAF, where the peak needs one that is not on file."""
        return str(self.trace["inputs"].get("lacking", ""))


def measure(day: date, hours: Mapping[UUID, Sequence[Hour]]) -> dict[UUID, list[Reduction]]:
    """For any hours of the day, by registration. One that is not Full or Capacity Only is left out.

    Where the hours overlap an event's, a Guaranteed Load Drop location has the comparison method chosen
    for that event. Otherwise it has its Customer Baseline.
    """
    wanted = {pk: tuple(sorted(set(own))) for pk, own in hours.items() if own}
    dispatched = dispatched_on(list(wanted), day)
    calls, dispatches = {}, {}
    for pk, own in wanted.items():
        found = dispatched.get(pk, ())
        if dispatch := next((one for one in found if set(one.hours).intersection(own)), None):
            dispatches[pk] = dispatch
        calls[pk] = _call(own, dispatch)
    return _measure(day, calls, dispatches, parameters_on(day), rules_on(day))


def measure_dispatches(
    day: date, dispatches: Sequence[EventDispatch], parameters: Parameters, rules: RuleSet
) -> dict[UUID, list[Reduction]]:
    """One event's dispatches, in all of their hours on the day, partly covered ones too."""
    own = {one.registration_id: one for one in dispatches if day in one.days}
    return _measure(
        day, {pk: _call(one.hours_on(day), one) for pk, one in own.items()}, own, parameters, rules
    )


def _call(hours: tuple[Hour, ...], dispatch: EventDispatch | None) -> Call:
    if dispatch is None:
        return Call(hours, hours[0], hours[-1], hours[0].start)
    first, last = dispatch.hours[0], dispatch.hours[-1]
    notice = dispatch.notified_at if first <= hours[0] else min(dispatch.notified_at, hours[0].start)
    return Call(hours, min(first, hours[0]), max(last, hours[-1]), notice, dispatch.event.is_test)


def _measure(
    day: date,
    calls: Mapping[UUID, Call],
    dispatches: Mapping[UUID, EventDispatch],
    parameters: Parameters,
    rules: RuleSet,
) -> dict[UUID, list[Reduction]]:
    nominations = nominations_on(list(Registration.objects.filter(pk__in=list(calls))), day)
    members = [(pk, line) for pk, nomination in nominations.items() for line in nomination.lines]
    terms = compliance_terms_on(list(nominations), day)
    economic = _economic_hours(nominations.keys(), {day, *(call.first.day for call in calls.values())})
    anchored = [
        replace(
            terms[pk, line.location.pk],
            anchor=_anchor(calls[pk], economic[line.location.site_id]),
            until=continued_until(calls[pk].hours[-1], economic[line.location.site_id]),
        )
        for pk, line in members
    ]
    sources = _baseline_sources([line.location for _, line in members], anchored, day, parameters)
    choices = _choices({one.event_id for one in dispatches.values()}, [line for _, line in members])
    inputs = []
    for (pk, line), baseline in zip(members, sources, strict=True):
        peak, lacking = _peak(line, day)
        one = Inputs(calls[pk], peak, baseline, lacking=lacking)
        if baseline.terms.method == GENERATOR_OUTPUT:
            # With no load to hold against a firm level, the output is the drop (our choice).
            one = replace(one, method=CUSTOMER_BASELINE)
        elif line.method == Registration.CapacityMethod.GLD:
            choice = choices.get((dispatches[pk].event_id, line.location.pk)) if pk in dispatches else None
            one = _chosen(one, choice, dispatches[pk]) if choice else replace(one, method=CUSTOMER_BASELINE)
        inputs.append(one)
    traces = work_out(_with_own_data(inputs, day, parameters), parameters, rules)
    found: dict[UUID, list[Reduction]] = {pk: [] for pk in nominations}
    for (pk, line), trace in zip(members, traces, strict=True):
        found[pk].append(Reduction(line.location, nominated_by(line, day), trace))
    return found


def _economic_hours(registrations: Collection[UUID], days: Collection[date]) -> dict[int, set[Hour]]:
    """By site, since two CSPs can have one site in the two programs."""
    sharing, standing = registrations_sharing_sites(registrations), Dispatch.objects.filter(voided_at=None)
    rows = [row for day in days for row in standing.filter(on_day(day, "registration", sharing))]
    members = {
        day: locations_on([row.registration_id for row in rows], day) for day in {row.day for row in rows}
    }
    hours: dict[int, set[Hour]] = defaultdict(set)
    for row in rows:
        for location in members[row.day][row.registration_id]:
            hours[location.site_id].update(row.mwh_by_hour)
    return hours


def _anchor(call: Call, economic: set[Hour]) -> Hour | None:
    """A site that was reducing economically already keeps that event's adjustment window (our choice)."""
    first = call.first
    if any(hour.start in (first.start, first.start - ONE_HOUR) for hour in economic):
        first = min([first, *(hour for hour in economic if hour.day == first.day)])
    return first if first < call.hours[0] else None


def _peak(line: LocationNomination, day: date) -> tuple[Peak, str]:
    needed = {"PLC": line.plc} if is_summer(day) else {"WPL": line.wpl, ZWWAF: line.winter_factor}
    known = {name.lower(): value or 0 for name, value in needed.items()}
    return Peak(line.loss_factor, **known), next((name for name in needed if needed[name] is None), "")


def _baseline_sources(
    locations: Sequence[Location], terms: Sequence[BaselineTerms], day: date, parameters: Parameters
) -> list[Sources]:
    found: dict[int, Sources] = {}
    for method, anchor in {(one.method, one.anchor) for one in terms}:
        batch = [index for index, one in enumerate(terms) if (one.method, one.anchor) == (method, anchor)]
        sources = current_sources([locations[i] for i in batch], [terms[i] for i in batch], day, parameters)
        found.update(zip(batch, sources, strict=True))
    return [found[index] for index in range(len(terms))]


def _choices(
    events: set[UUID], lines: Sequence[LocationNomination]
) -> dict[tuple[UUID, UUID], ComparisonChoice]:
    rows = ComparisonChoice.objects.filter(
        status=ComparisonChoice.Status.IN_USE,
        event__in=events,
        location__in=[line.location.pk for line in lines if line.method == Registration.CapacityMethod.GLD],
    )
    return {(row.event_id, row.location_id): row for row in rows.select_related("station")}


def _chosen(one: Inputs, choice: ComparisonChoice, dispatch: EventDispatch) -> Inputs:
    one = replace(one, method=choice.method)
    if choice.comparable_day:
        # Past midnight, the comparable day moves on with the event (our choice).
        return replace(one, comparable_day=choice.comparable_day + (one.call.day - dispatch.days[0]))
    if choice.station:
        return replace(one, station_meter=choice.station.meter_id, station_unit=choice.station.unit)
    return one


def _with_own_data(inputs: Sequence[Inputs], day: date, parameters: Parameters) -> list[Inputs]:
    """With generators, and with event days as far back as the methods look, which may outreach a baseline."""
    generating = [one.location.pk for one in inputs if one.method == capacity.GENERATION]
    series = SuppliedSeries.objects.filter(location__in=generating, kind=SuppliedSeries.Kind.GENERATOR)
    meters = dict(series.values_list("location", "meter"))
    agreed = dict(
        GeneratorAmount.covering(day).filter(location__in=generating).values_list("location", "watts")
    )
    looking_back = (capacity.REGRESSION, capacity.COMPARABLE_DAY)
    first_day = min(
        [
            day - ONE_DAY * parameters.whole("regression_look_back_days"),
            *(one.comparable_day for one in inputs if one.comparable_day),
        ]
    )
    event_days = event_days_of(
        (one.location.site_id for one in inputs if one.method in looking_back), first_day, day
    )

    def completed(one: Inputs) -> Inputs:
        pk = one.location.pk
        if one.method == capacity.GENERATION:
            return replace(one, generator_meter=meters.get(pk, NO_METER), agreed_wh=agreed.get(pk, 0))
        if one.method in looking_back:
            days = {*one.baseline.event_days, *event_days[one.location.site_id]}
            return replace(one, baseline=replace(one.baseline, event_days=days))
        return one

    return [completed(one) for one in inputs]
