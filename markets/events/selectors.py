"""Who was dispatched in which hours, and what CSPs had declared, for many registrations at once.

Only standing dispatches count, and only on days on which the registration is in force.
"""

from collections import Counter, defaultdict
from collections.abc import Collection
from dataclasses import dataclass
from datetime import date, timedelta
from functools import cached_property
from uuid import UUID

from django.db.models import Exists, OuterRef, Q, QuerySet

from core.db.bulk import among
from core.models import Installation
from core.reference.parameters import parameters_on
from markets.models import Capability, Event, EventDispatch, EventZone
from registrations.locations.selectors import reductions_on
from registrations.models import Registration
from tariff.events import days_touched
from tariff.hours import ONE_DAY, Hour, day_start

Ids = Collection[UUID] | QuerySet[Registration, UUID]


@dataclass(frozen=True)
class DispatchedDay:
    """A registration's dispatches that touch one operating day, earliest first. There is usually one.

    Each comes with its `event` and `registration`. One that crosses midnight is in both days.
    """

    day: date
    dispatches: tuple[EventDispatch, ...]

    @cached_property
    def minutes(self) -> dict[Hour, int]:
        """The day's dispatched hours, in order, with how much of each is covered."""
        covered: Counter[Hour] = Counter()
        for dispatch in self.dispatches:
            covered.update(dispatch.minutes_by_hour)
        return {hour: covered[hour] for hour in sorted(covered) if hour.day == self.day}

    @property
    def hours(self) -> tuple[Hour, ...]:
        """Partly covered ones too."""
        return tuple(self.minutes)


def dispatches_between(
    first: date, stop: date | None, registrations: Ids | None = None
) -> QuerySet[EventDispatch]:
    """Those that touch the half-open period. None stands for no end, and for every registration."""
    rows = EventDispatch.standing().filter(
        end__gt=day_start(first), registration__status__in=Registration.APPROVED
    )
    if stop and stop != date.max:
        rows = rows.filter(start__lt=day_start(stop))
    return rows if registrations is None else rows.filter(registration__in=registrations)


def dispatched_on(registrations: Ids | None, day: date) -> dict[UUID, DispatchedDay]:
    """By registration. One that was not dispatched on the day is left out."""
    rows = dispatches_between(day, day + ONE_DAY, registrations)
    found = defaultdict(list)
    for row in rows.select_related("registration").prefetch_related("event", "registration__product"):
        if row.registration.is_in_force(day):
            found[row.registration_id].append(row)
    return {pk: DispatchedDay(day, tuple(dispatches)) for pk, dispatches in found.items()}


def dispatched_days(registrations: Ids | None, first: date, stop: date | None) -> dict[date, set[UUID]]:
    """For each day of the half-open period that has any, the registrations that were dispatched."""
    days = defaultdict(set)
    rows = dispatches_between(first, stop, registrations).values_list(
        "registration", "start", "end", "registration__start", "registration__stop"
    )
    for pk, start, end, since, until in rows:
        for day in days_touched(start, end):
            if max(first, since) <= day < min(stop or date.max, until or date.max):
                days[day].add(pk)
    return dict(days)


def data_due(day: date, entered_on: date | None, parameter: str) -> date:
    """Give the last day for an event day's data. It counts from a late recording (our choice)."""
    return max(day, entered_on or day) + timedelta(days=parameters_on(day).whole(parameter))


def capabilities_on(locations: Collection[UUID], day: date) -> dict[UUID, int]:
    """In watts: what the CSP declared for the day, or else the reduction approved for that day.

    Else a CSP that has seen its reductions could pick the weights, so an entry that is made once an emergency
    has begun in the zone does not count for that emergency's days (our choice).
    """
    known = Q()
    if not Installation.current().policy.accepts_backdated_inputs:
        begun = EventZone.objects.filter(
            zone=OuterRef("location__zone"),
            event__kind__in=Event.EMERGENCIES,
            start__lte=OuterRef("recorded_at"),
            end__gt=day_start(day),
        )
        known = Q(~Exists(begun.exclude(event__status=Event.Status.CANCELLED)))
    declared = Capability.covering(day, known).filter(location__in=among(locations))
    return reductions_on(locations, day) | dict(declared.values_list("location", "watts"))
