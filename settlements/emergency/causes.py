"""Which settlements a change touches because of an event."""

from collections.abc import Iterator
from datetime import date
from uuid import UUID

from django.db.models import Q, QuerySet

from markets.events.selectors import dispatched_days
from markets.models import Dispatch, Event
from registrations.models import Enrolment, Registration
from settlements.models import Settlement
from tariff.events import days_touched
from tariff.hours import ONE_DAY

ECONOMIC = Registration.Program.ECONOMIC
ECONOMIC_CHANGED = "An economic registration of its locations, or its dispatch, changed"
EMERGENCY_CHANGED = "An emergency registration of its locations, or its dispatch, changed"


class EventDays:
    """The days on which there is, or was, an event. It asks once, so that other changes cost nothing more."""

    def __init__(self, on: date | None) -> None:
        spans = Event.objects.order_by().values_list("start", "end")
        settled = Settlement.objects.exclude(registration__program=ECONOMIC).filter(Q(day=on) if on else Q())
        days = {day for span in spans for day in days_touched(*span)}
        # An event that was cut short or moved no longer covers the days of all its settlements.
        days.update(settled.order_by().values_list("day", flat=True).distinct() if days else ())
        self.days = {day for day in days if on in (None, day)}

    def touched(
        self, whose: Q, first: date, stop: date, cause: str, reaches_partners: bool
    ) -> Iterator[tuple[date, UUID, str]]:
        """`whose` picks the changed registrations. Their partners have a site of theirs in the other program.

        A reduction can run on past midnight, so a change of terms or dispatches reaches the next day too.
        """
        last = min(stop, date.max - ONE_DAY) if reaches_partners else stop - ONE_DAY
        days = {day for day in self.days if first <= day <= last}
        for day, registration in _called(Enrolment.objects.filter(whose), days):
            yield day, registration, cause
        if not (reaches_partners and self.days):
            return
        changed = Enrolment.objects.filter(whose)
        economic = changed.filter(registration__program=ECONOMIC)
        # A registration that starts after an event still lends it its baseline.
        lending = economic.filter(registration__start__gte=first) if stop == date.max else economic.none()
        for day, registration in _called(_at_sites_of(lending), {day for day in self.days if day < first}):
            yield day, registration, ECONOMIC_CHANGED
        if not days:
            return
        standing = Dispatch.objects.filter(day__in=days)
        portfolios = standing.filter(registration__in=economic.values("registration")).values("portfolio")
        mates = standing.filter(portfolio__in=portfolios).values("registration")
        whole = Enrolment.objects.filter(
            Q(registration__in=economic.values("registration")) | Q(registration__in=mates)
        )
        directly = set(changed.values_list("registration", flat=True))
        for day, registration in _called(_at_sites_of(whole), days):
            if registration not in directly:
                yield day, registration, ECONOMIC_CHANGED
        partners = _at_sites_of(changed.exclude(registration__program=ECONOMIC)).values("registration")
        for day, registration in standing.filter(registration__in=partners).values_list(
            "day", "registration"
        ):
            yield day, registration, cause if registration in directly else EMERGENCY_CHANGED


def _at_sites_of(enrolments: QuerySet[Enrolment]) -> QuerySet[Enrolment]:
    return Enrolment.objects.filter(location__site__in=enrolments.values("location__site"))


def _called(enrolments: QuerySet[Enrolment], days: set[date]) -> set[tuple[date, UUID]]:
    """The emergency registrations among these that are dispatched on those days, or have a settlement."""
    if not days:
        return set()
    ids = enrolments.exclude(registration__program=ECONOMIC).values_list("registration", flat=True)
    dispatched = dispatched_days(ids, min(days), max(days) + ONE_DAY)  # type: ignore[arg-type]
    settled = Settlement.objects.filter(registration__in=ids, day__in=days).order_by()
    return {(day, pk) for day in days for pk in dispatched.get(day, ())}.union(
        settled.values_list("day", "registration")
    )
