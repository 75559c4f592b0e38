"""Find the settlements that a change touches because of an event."""

from collections.abc import Iterator
from datetime import date
from functools import cache
from uuid import UUID

from django.db.models import Q

from core.db.bulk import among, on_day
from markets.events.roster.candidates import registrations_sharing_sites, split_economic_and_emergency
from markets.models import Dispatch, Event, EventDispatch
from registrations.models import Registration
from settlements.models import Settlement
from tariff.events import days_touched
from tariff.hours import ONE_DAY

ECONOMIC = Registration.Program.ECONOMIC
ECONOMIC_CHANGED = "An economic registration of its locations, or its dispatch, changed"
EMERGENCY_CHANGED = "An emergency registration of its locations, or its dispatch, changed"


class EventDays:
    """This holds the days that have, or had, an event. They are read once for all of a job's changes."""

    def __init__(self, on: date | None) -> None:
        spans = Event.objects.order_by().values_list("start", "end")
        settled = Settlement.objects.exclude(registration__program=ECONOMIC).filter(Q(day=on) if on else Q())
        days = {day for span in spans for day in days_touched(*span)}
        # An event that was cut short or moved no longer covers the days of all its settlements.
        days.update(settled.order_by().values_list("day", flat=True).distinct() if days else ())
        self.days = {day for day in days if on in (None, day)}

    def touched(
        self, changed: set[UUID], first: date, stop: date, cause: str, reaches_partners: bool
    ) -> Iterator[tuple[date, UUID, str]]:
        """Yield the days of the changed registrations, and of the other program's at their sites.

        A reduction can run on past midnight, so a change of terms or dispatches reaches the next day too.
        """
        last = min(stop, date.max - ONE_DAY) if reaches_partners else stop - ONE_DAY
        days = {day for day in self.days if first <= day <= last}
        # A registration that starts after an event still lends it its baseline.
        earlier = {day for day in self.days if day < first and reaches_partners and stop == date.max}
        if not (days or earlier):
            return
        economic, emergency = split_economic_and_emergency(changed)
        for day, registration in _called(emergency, days):
            yield day, registration, cause
        if not reaches_partners:
            return
        if earlier:
            starts = Registration.objects.filter(pk__in=among(economic)).order_by().values_list("pk", "start")
            _, borrowers = split_economic_and_emergency(
                registrations_sharing_sites(pk for pk, start in starts if start >= first)
            )
            for day, registration in _called(borrowers, earlier):
                yield day, registration, ECONOMIC_CHANGED
        if not days:
            return
        dispatches = _dispatches("registration", economic, days)
        portfolios = {portfolio for _, _, portfolio in dispatches if portfolio}
        mates = {registration for _, registration, _ in _dispatches("portfolio", portfolios, days)}
        _, partners = split_economic_and_emergency(registrations_sharing_sites(economic | mates))
        for day, registration in _called(partners - emergency, days):
            yield day, registration, ECONOMIC_CHANGED
        partners, _ = split_economic_and_emergency(registrations_sharing_sites(emergency))
        for day, registration, _ in _dispatches("registration", partners, days):
            yield day, registration, cause if registration in economic else EMERGENCY_CHANGED


def _dispatches(field: str, ids: set[UUID], days: set[date]) -> Iterator[tuple[date, UUID, UUID | None]]:
    """Yield the day, registration and portfolio of the matching economic dispatches, voided ones too."""
    for day in days if ids else ():
        rows = Dispatch.objects.filter(on_day(day, field, ids)).order_by()
        yield from rows.values_list("day", "registration", "portfolio")


def _called(registrations: set[UUID], days: set[date]) -> set[tuple[date, UUID]]:
    """Find which of these emergency registrations are dispatched on those days, or have a settlement."""
    if not days:
        return set()
    # A registration has few of either, and a condition on the day would mislead the planner.
    of_registrations = Q(registration__in=among(registrations))
    dispatches = EventDispatch.standing().filter(of_registrations).order_by()
    spans = dispatches.values_list("registration", "start", "end")
    days_of = cache(days_touched)
    found = {(day, pk) for pk, start, end in spans for day in days_of(start, end)}
    found.update(Settlement.objects.filter(of_registrations).order_by().values_list("day", "registration"))
    return {(day, pk) for day, pk in found if day in days}
