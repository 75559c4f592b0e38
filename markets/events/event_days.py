"""The event days that emergencies and tests make (3.3A.2(a)(i)(3))."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from datetime import date
from typing import Any
from uuid import NAMESPACE_OID, UUID, uuid5

from django.db.models import Q, QuerySet

from core.actors import Actor
from core.changes import on_change_of
from core.models import InputChange
from markets.events.selectors import EMERGENCIES, dispatches_between
from markets.models import Event
from registrations.models import Enrolment, Location, Registration
from registrations.services.event_days import set_event_day
from tariff.hours import ONE_DAY, day_start


def refresh_event_days(by: Actor, days: Iterable[date]) -> None:
    """A day's events count together, so the day as a whole is the source."""
    for day in sorted(set(days)):
        set_event_day(by, uuid5(NAMESPACE_OID, f"emergency events of {day}"), day, _sites_with_event_day(day))


def _sites_with_event_day(day: date) -> set[int]:
    def sites(**which: Any) -> set[int]:
        called = dispatches_between(day, day + ONE_DAY).filter(**which).values("registration")
        return set().union(*_sites_of(Registration.objects.filter(pk__in=called), day).values())

    dispatched = sites()
    if not dispatched:
        return set()
    in_emergency = sites(event__kind__in=EMERGENCIES)
    resources = sites(event__kind__in=EMERGENCIES, registration__option__in=Registration.CAPACITY_OPTIONS)
    economic = _sites_of(Registration.objects.filter(program=Registration.Program.ECONOMIC), day).values()
    # Our choice: a location with no economic registration counts each of its own days, tests too.
    counted = dispatched.difference(*economic)
    return counted.union(*(members & resources for members in economic if members <= in_emergency))


def _sites_of(registrations: QuerySet[Registration], day: date) -> dict[UUID, set[int]]:
    in_force = registrations.filter(
        Q(stop=None) | Q(stop__gt=day), status__in=Registration.APPROVED, start__lte=day
    )
    rows = Enrolment.covering(day).filter(registration__in=in_force)
    newest = {
        (registration, site): is_included
        for registration, site, is_included in rows.values_list(
            "registration", "location__site", "is_included"
        )
    }
    sites = defaultdict(set)
    for (registration, site), is_included in newest.items():
        if is_included:
            sites[registration].add(site)
    return sites


def _follow_registrations(by: Actor, periods: Mapping[UUID, tuple[date, date | None]]) -> None:
    """A registration that begins, ends or changes its locations can make or unmake a past event day."""
    first = min(first for first, _ in periods.values())
    if not Event.objects.filter(end__gt=day_start(first)).exists():
        return
    sites = Location.objects.filter(enrolments__registration__in=list(periods)).values("site")
    sharing = Enrolment.objects.filter(location__site__in=sites).values("registration")
    events = Event.objects.filter(
        end__gt=day_start(first), dispatches__registration__in=sharing, dispatches__voided_at=None
    )
    refresh_event_days(by, (day for event in events.distinct() for day in event.days if day >= first))


on_change_of(InputChange.Kind.REGISTRATION, _follow_registrations)
