"""Calculate Peak Shaving ratings from the current readings on each request, so that none is ever stale."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from datetime import date
from uuid import UUID

from django.db.models import Q

from compliance.models.peaks import ShavingCall, ShavingEnrolment
from core.reference.parameters import parameters_on
from registrations.baselines.inputs import current_sources, read_request
from registrations.baselines.selectors import BaselineTerms, terms_on
from registrations.locations.selectors import loss_factors_on
from registrations.models import Enrolment, Location
from tariff.baselines.steps import Trace
from tariff.capacity.peak_shaving import Rating
from tariff.delivery_years import year_period
from tariff.hours import Hour
from tariff.rulesets import rules_on

CalledHours = dict[date, tuple[Hour, ...]]


@dataclass(frozen=True)
class RatedDay:
    """This is one called day. `trace` is the baseline's, and has a "problem" if there is no baseline."""

    day: date
    hours: tuple[Hour, ...]
    loss_factor: int
    delivered_wh: list[int]
    trace: Trace

    @property
    def problem(self) -> str:
        return str(self.trace.get("problem", ""))


@dataclass
class RatedEnrolment:
    enrolment: ShavingEnrolment
    days: list[RatedDay] = field(default_factory=list)
    to_come: CalledHours = field(default_factory=dict)

    @property
    def rating(self) -> Rating:
        return Rating.of(self.enrolment.committed_watts, (wh for day in self.days for wh in day.delivered_wh))

    @property
    def days_lacking(self) -> int:
        return sum(bool(day.problem) for day in self.days)


def called_hours(enrolments: Sequence[ShavingEnrolment]) -> dict[UUID, CalledHours]:
    """Map each enrolment to its called hours, oldest day first. A location's own call replaces its zone's."""
    zones = {enrolment.location.zone_id for enrolment in enrolments}
    locations = {enrolment.location_id for enrolment in enrolments}
    calls: dict[UUID | None, CalledHours] = defaultdict(dict)
    for call in ShavingCall.objects.filter(Q(zone__in=zones) | Q(location__in=locations)):
        calls[call.zone_id or call.location_id][call.day] = call.hours
    called = {}
    for enrolment in enrolments:
        by_day = calls[enrolment.location.zone_id] | calls[enrolment.location_id]
        _, stop = year_period(enrolment.delivery_year)
        called[enrolment.pk] = {day: by_day[day] for day in sorted(by_day) if enrolment.start <= day < stop}
    return called


def rate_enrolments(enrolments: Sequence[ShavingEnrolment], today: date) -> dict[UUID, RatedEnrolment]:
    """Rate each enrolment over its called days before today."""
    locations = {enrolment.location_id for enrolment in enrolments}
    # The year before can reach into a baseline too.
    every_year = list(ShavingEnrolment.objects.filter(location__in=locations).select_related("location"))
    called = called_hours(every_year)
    called_days: dict[UUID, set[date]] = defaultdict(set)
    for enrolment in every_year:
        called_days[enrolment.location_id].update(called[enrolment.pk])
    results, by_day = {enrolment.pk: RatedEnrolment(enrolment) for enrolment in enrolments}, defaultdict(list)
    for enrolment in enrolments:
        for day, hours in called.get(enrolment.pk, {}).items():
            if day < today:
                by_day[day].append((results[enrolment.pk], hours))
            else:
                results[enrolment.pk].to_come[day] = hours
    registered = Enrolment.objects.filter(location__in=locations).select_related("registration")
    periods = Enrolment.periods(registered) if by_day else []
    for day in sorted(by_day):
        _rate_day(day, by_day[day], _terms_by_location(periods, day), called_days)
    return results


def _terms_by_location(
    periods: Sequence[tuple[date, date, Enrolment]], day: date
) -> dict[UUID, BaselineTerms]:
    """Find each location's approved CBL method (3.3A.2). An economic registration's wins (our choice)."""
    rows = [row for first, stop, row in periods if first <= day < stop and row.registration.is_in_force(day)]
    terms = terms_on({row.registration_id for row in rows}, day)
    rows.sort(key=lambda row: row.registration.is_economic)
    return {row.location_id: terms[row.registration_id] for row in rows}


def _rate_day(
    day: date,
    called: Sequence[tuple[RatedEnrolment, tuple[Hour, ...]]],
    terms: dict[UUID, BaselineTerms],
    called_days: dict[UUID, set[date]],
) -> None:
    parameters, rules, batches = parameters_on(day), rules_on(day), defaultdict(list)
    for rated, hours in called:
        chosen = terms.get(rated.enrolment.location_id, BaselineTerms())
        batches[replace(chosen, choice=None), hours].append(rated)
    for (chosen, hours), batch in batches.items():
        locations: list[Location] = [rated.enrolment.location for rated in batch]
        # Called days are left out here, or each would lower the next one's CBL. They are no `EventDay`:
        # 3.3A.2 lists those, and an enrolment must not move anybody's settlement (our choice).
        sources = [
            replace(
                source,
                event_days={*source.event_days, *(d for d in called_days[source.location.pk] if d < day)},
            )
            for source in current_sources(locations, [chosen] * len(batch), day, parameters)
        ]
        result = rules.calculate_baselines(chosen.method, read_request(hours, sources, parameters, rules)[0])
        known = loss_factors_on([location.pk for location in locations], day)
        factors = [known[location.pk] for location in locations]
        delivered = rules.peak_shaving_wh(result, factors).tolist()
        for index, (rated, wh) in enumerate(zip(batch, delivered, strict=True)):
            rated.days.append(RatedDay(day, hours, factors[index], wh, result.trace(index)))
