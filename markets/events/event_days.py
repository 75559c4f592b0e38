"""Mark the event days that emergencies and tests make (3.3A.2(a)(i)(3))."""

from collections.abc import Collection, Iterable, Mapping
from datetime import date
from uuid import NAMESPACE_OID, UUID, uuid5

from core.actors import Actor
from core.db.bulk import MANY_ROWS, among
from markets.events.roster import candidates
from markets.events.selectors import dispatches_between
from markets.models import Event, EventDispatch
from registrations.baselines.event_days import set_event_day
from registrations.models import Registration
from tariff.events import days_touched
from tariff.hours import ONE_DAY, Hour, day_start


def refresh_event_days(by: Actor, days: Iterable[date], changed: Collection[UUID]) -> None:
    """Recalculate which sites have these event days, around the `changed` registrations.

    A day's events count together, so the mark's source is the day rather than an event.
    """
    affected, nearby = None, None
    if len(changed) < MANY_ROWS:
        # A site's day depends on every other site of its economic registration.
        affected = candidates.sites_enrolled_in(candidates.registrations_sharing_sites(changed))
        nearby = candidates.registrations_sharing_sites(candidates.registrations_at(affected))
    for day in sorted(set(days)):
        source = uuid5(NAMESPACE_OID, f"emergency events of {day}")
        set_event_day(by, source, day, _sites_with_event_day(day, nearby), affected)


def _sites_with_event_day(day: date, nearby: Collection[UUID] | None) -> set[int]:
    rows = dispatches_between(day, day + ONE_DAY, nearby).order_by()
    if not (called := list(rows.values_list("registration", "event__kind", "registration__option"))):
        return set()
    sites = candidates.sites_of(Registration.objects.filter(pk__in=among({pk for pk, _, _ in called})), day)
    dispatched: set[int] = set().union(*sites.values())
    in_emergency: set[int] = set()
    resources: set[int] = set()
    for pk, kind, option in called:
        if kind in Event.EMERGENCIES:
            in_emergency.update(sites[pk])
            resources.update(sites[pk] if option in Registration.CAPACITY_OPTIONS else ())
    registered = Registration.objects.filter(program=Registration.Program.ECONOMIC)
    economic = candidates.sites_of(
        registered if nearby is None else registered.filter(pk__in=among(nearby)), day
    ).values()
    # Our choice: a location with no economic registration counts each of its own days, tests too.
    counted = dispatched.difference(*economic)
    return counted.union(*(members & resources for members in economic if members <= in_emergency))


def follow_event_days(by: Actor, periods: Mapping[UUID, tuple[date, date | None]]) -> None:
    """Refresh past event days after registrations begin, end or change their locations."""
    first = min(first for first, _ in periods.values())
    stop = max(stop or date.max for _, stop in periods.values())
    spans = Event.objects.filter(end__gt=day_start(first)).order_by().values_list("start", "end")
    if not (days := {day for span in spans for day in days_touched(*span) if first <= day < stop}):
        return
    called = EventDispatch.objects.filter(
        registration__in=among(candidates.registrations_sharing_sites(periods))
    ).order_by()
    called_days = {
        day for span in called.values_list("start", "end").distinct() for day in days_touched(*span)
    }
    if days & called_days:
        refresh_event_days(by, days & called_days, periods.keys())


def hours_measured_by_a_baseline(registration: Registration) -> list[tuple[Hour, ...]]:
    """Return the dispatched hours of each day on which a CBL measures this registration.

    Of the emergency programs' registrations, only a GLD one has a CBL of its own (8.9).
    """
    if registration.capacity_method != Registration.CapacityMethod.GLD:
        return []
    rows = dispatches_between(registration.start, registration.stop, [registration.pk])
    return [row.hours_on(day) for row in rows for day in row.days]
