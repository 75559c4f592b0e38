"""Measure reductions from stored readings: each location against its baseline, then their sum (3.3A.1)."""

from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import date
from typing import Any, NamedTuple, Protocol
from uuid import UUID

from more_itertools import chunked, map_reduce

from core.db.bulk import among
from registrations.baselines.inputs import Sources, current_sources, read_request
from registrations.baselines.selectors import BaselineTerms, terms_on
from registrations.enrollment.selectors import locations_on
from registrations.locations.selectors import loss_factors_on
from registrations.models import Location
from tariff import baselines
from tariff.baselines.owed import Series
from tariff.hours import Hour, hours_of
from tariff.parameters import Parameters
from tariff.rulesets import RuleSet, rules_named, rules_on

# With 47 days of readings, this many locations take about 40 MB.
LOCATIONS_AT_ONCE = 1000
# This gives, by site, the days to treat as event days although they are not yet recorded as such.
AssumedEventDays = Mapping[int, Collection[date]]


@dataclass(slots=True)
class MeasuredLocation:
    """This holds one location's hourly reductions, and all that is needed to repeat them.

    What an alternative method read besides the load is named under "inputs" in the `trace`.
    """

    location: Location
    loss_factor_millionths: int
    readings_through: int
    event_days: list[str]
    reductions: list[int]
    trace: dict[str, Any]
    basis_days: list[date]
    rule_set: str


class MissingData(NamedTuple):
    """This lists the days of one series that a calculation lacks. If `is_blocking`, it has no result."""

    location: Location
    series: Series
    days: list[date]
    is_blocking: bool

    @property
    def may_be_generator_only(self) -> bool:
        return self.is_blocking and self.series is Series.LOAD and bool(self.location.generator_watts)


class Gap(NamedTuple):
    """This holds the hours of load that a baseline lacks, and the entry of `problems` that reports them."""

    hours: list[Hour]
    problem: str


@dataclass
class Measurement:
    """This holds one registration's measured locations. With any `problems` there is no result.

    `days_lacking` has the missing days of the locations' own load, and `others_lacking` those of everything
    else that their baselines read.
    """

    locations: list[MeasuredLocation] = field(default_factory=list)
    problems: list[str] = field(default_factory=list)
    needs_approval: bool = False
    days_lacking: dict[Location, list[date]] = field(default_factory=dict)
    others_lacking: list[MissingData] = field(default_factory=list)
    gaps: dict[Location, Gap] = field(default_factory=dict)

    @property
    def lacks(self) -> list[MissingData]:
        has_result = {measured.location for measured in self.locations}
        of_load = [
            MissingData(location, Series.LOAD, days, location not in has_result)
            for location, days in self.days_lacking.items()
        ]
        return of_load + self.others_lacking

    @property
    def reductions(self) -> list[int]:
        return [sum(hour) for hour in zip(*(measured.reductions for measured in self.locations), strict=True)]


class StoredLocation(Protocol):
    """This is a `MeasuredLocation`, or a database row that stores one."""

    @property
    def location(self) -> Location: ...
    @property
    def loss_factor_millionths(self) -> int: ...
    @property
    def readings_through(self) -> int: ...
    @property
    def event_days(self) -> list[str]: ...
    @property
    def trace(self) -> dict[str, Any]: ...
    @property
    def rule_set(self) -> str: ...


def measure(
    day: date,
    events: Mapping[UUID, tuple[Hour, ...]],
    parameters: Parameters,
    terms: Mapping[tuple[UUID, UUID], BaselineTerms] | None = None,
    supposed: AssumedEventDays | None = None,
    rules: RuleSet | None = None,
) -> dict[UUID, Measurement]:
    """Measure the hours that `events` gives for each registration, in batches by hours and method.

    `terms`, keyed by registration and location, override the registration's own, and `rules` the day's.
    """
    rules = rules or rules_on(day)
    enrolled, registered_terms = locations_on(events, day), terms_on(events, day)
    factors = loss_factors_on([location.pk for listed in enrolled.values() for location in listed], day)
    measurements = {registration: Measurement() for registration in events}
    by_hours: dict[tuple[Hour, ...], list[Any]] = defaultdict(list)
    for registration, hours in events.items():
        measurement = measurements[registration]
        if not enrolled[registration]:
            measurement.problems.append("The registration has no locations on that day.")
        for location in enrolled[registration]:
            own_terms = terms and terms.get((registration, location.pk))
            by_hours[hours].append((location, own_terms or registered_terms[registration], measurement))
    for hours, wanted in by_hours.items():
        for alike in map_reduce(wanted, lambda item: _batch_key(item[1])).values():
            for batch in chunked(alike, LOCATIONS_AT_ONCE):
                locations, chosen, into = zip(*batch, strict=True)
                sources = current_sources(locations, chosen, day, parameters, rules)
                if supposed:
                    sources = [
                        replace(
                            source,
                            event_days={*source.event_days, *supposed.get(source.location.site_id, ())},
                        )
                        for source in sources
                    ]
                loss_factors = [factors[location.pk] for location in locations]
                _measure_batch(hours, sources, loss_factors, into, parameters, rules)
    return measurements


def remeasure(stored: Sequence[StoredLocation], parameters: Parameters) -> list[Measurement]:
    """Measure each location again, from exactly the readings, terms and rule set that it had.

    Pass the `parameters` of the original calculation. Each result holds one location, or its problem.
    """
    measurements = [Measurement() for _ in stored]
    batches = defaultdict(list)
    for row, measurement in zip(stored, measurements, strict=True):
        sources = _sources_of(row)
        key = _batch_key(sources.terms), _hours_of(row), row.rule_set
        batches[key].append((sources, row.loss_factor_millionths, measurement))
    for (_, hours, rule_set), batch in batches.items():
        all_sources, factors, into = zip(*batch, strict=True)
        _measure_batch(hours, all_sources, factors, into, parameters, rules_named(rule_set))
    return measurements


def stored_request(stored: StoredLocation, parameters: Parameters) -> baselines.BaselineRequest:
    """Rebuild what the kernel was given for this location: its readings, event days and other inputs."""
    return read_request(_hours_of(stored), [_sources_of(stored)], parameters, rules_named(stored.rule_set))[0]


def missing_data_of_members(days_by_meter: Mapping[int, list[date]], is_blocking: bool) -> list[MissingData]:
    """Name the members of a sample that lack load, each as a location of its own."""
    members = Location.objects.filter(meter__in=among(days_by_meter))
    return [
        MissingData(member, Series.LOAD, days_by_meter[member.meter_id], is_blocking) for member in members
    ]


def _batch_key(terms: BaselineTerms) -> BaselineTerms:
    return replace(terms, choice=None) if terms.choice else terms


def _sources_of(stored: StoredLocation) -> Sources:
    return Sources.from_stored(stored.location, stored.readings_through, stored.event_days, stored.trace)


def _hours_of(stored: StoredLocation) -> tuple[Hour, ...]:
    hours = hours_of(date.fromisoformat(stored.trace["day"]))
    return tuple(hours[slot] for slot in stored.trace["slots"])


def _measure_batch(
    hours: tuple[Hour, ...],
    sources: Sequence[Sources],
    factors: Sequence[int],
    into: Sequence[Measurement],
    parameters: Parameters,
    rules: RuleSet,
) -> None:
    """Measure locations that share hours and a method, adding each to its measurement in `into`."""
    request, read = read_request(hours, sources, parameters, rules)
    result = rules.calculate_baselines(sources[0].terms.method, request)
    reduced = rules.reductions(result.baseline_wh, result.load_wh, list(factors))
    for index, (source, measurement) in enumerate(zip(read, into, strict=True)):
        for series, days in result.days_owed(index).items():
            if series is Series.LOAD:
                measurement.days_lacking[source.location] = days
            else:
                measurement.others_lacking.append(MissingData(source.location, series, days, True))
        if source.members_owe:
            measurement.others_lacking += missing_data_of_members(source.members_owe, not result.ok[index])
        if not result.ok[index]:
            measurement.problems.append(problem := f"{source.location}: {result.problem(index)}")
            if missing := result.missing_hours(index):
                measurement.gaps[source.location] = Gap(missing, problem)
            continue
        measurement.needs_approval |= bool(result.needs_approval[index]) or source.has_gappy_members
        measurement.locations.append(
            MeasuredLocation(
                location=source.location,
                loss_factor_millionths=factors[index],
                readings_through=source.readings_through or 0,
                event_days=sorted(map(str, source.event_days)),
                reductions=reduced[index].tolist(),
                trace=source.added_to(result.trace(index)),
                basis_days=result.basis_days(index),
                rule_set=rules.id,
            )
        )
