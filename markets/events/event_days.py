"""The event days that emergencies and tests make (3.3A.2(a)(i)(3))."""

from collections.abc import Iterable, Mapping
from datetime import date
from typing import Any
from uuid import NAMESPACE_OID, UUID, uuid5

from core.actors import Actor
from core.bulk import among
from core.changes import on_change_of
from core.models import InputChange
from markets.events.resources import sites_of
from markets.events.selectors import EMERGENCIES, dispatches_between
from markets.models import Event
from registrations.models import Enrolment, Location, Registration
from registrations.restrictions import event_source
from registrations.services.event_days import set_event_day
from tariff.hours import ONE_DAY, Hour, day_start


def refresh_event_days(by: Actor, days: Iterable[date]) -> None:
    """A day's events count together, so the day as a whole is the source."""
    for day in sorted(set(days)):
        set_event_day(by, uuid5(NAMESPACE_OID, f"emergency events of {day}"), day, _sites_with_event_day(day))


def _sites_with_event_day(day: date) -> set[int]:
    def sites(**which: Any) -> set[int]:
        called = dispatches_between(day, day + ONE_DAY).filter(**which).values("registration")
        return set().union(*sites_of(Registration.objects.filter(pk__in=called), day).values())

    dispatched = sites()
    if not dispatched:
        return set()
    in_emergency = sites(event__kind__in=EMERGENCIES)
    resources = sites(event__kind__in=EMERGENCIES, registration__option__in=Registration.CAPACITY_OPTIONS)
    economic = sites_of(Registration.objects.filter(program=Registration.Program.ECONOMIC), day).values()
    # Our choice: a location with no economic registration counts each of its own days, tests too.
    counted = dispatched.difference(*economic)
    return counted.union(*(members & resources for members in economic if members <= in_emergency))


def _follow_registrations(by: Actor, periods: Mapping[UUID, tuple[date, date | None]]) -> None:
    """A registration that begins, ends or changes its locations can make or unmake a past event day."""
    first = min(first for first, _ in periods.values())
    if not Event.objects.filter(end__gt=day_start(first)).exists():
        return
    sites = Location.objects.filter(enrolments__registration__in=among(periods)).values("site")
    sharing = Enrolment.objects.filter(location__site__in=sites).values("registration")
    events = Event.objects.filter(
        end__gt=day_start(first), dispatches__registration__in=sharing, dispatches__voided_at=None
    )
    refresh_event_days(by, (day for event in events.distinct() for day in event.days if day >= first))


on_change_of(InputChange.Kind.REGISTRATION, _follow_registrations)


@event_source
def hours_measured_by_a_baseline(registration: Registration) -> list[tuple[Hour, ...]]:
    """Of the emergency programs, only a GLD registration is measured by a CBL of its own (8.9)."""
    if registration.capacity_method != Registration.CapacityMethod.GLD:
        return []
    rows = dispatches_between(registration.start, registration.stop, [registration.pk])
    return [row.hours_on(day) for row in rows for day in row.days]
