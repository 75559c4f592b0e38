"""Find when, and why, the locations of emergency registrations reduced."""

from collections import defaultdict
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from datetime import date, datetime
from functools import cache, partial
from uuid import UUID

from django.db.models import Q
from more_itertools import flatten

from compliance.models.peaks import AddBack, BonusPerformance
from core.db.bulk import among, on_day
from markets.events.selectors import dispatched_days, dispatched_on
from markets.models import Dispatch, EventDispatch
from registrations.enrollment.selectors import locations_on
from registrations.models import Enrolment, EventDay, Location, Registration
from settlements.models import Settlement
from tariff.capacity.add_backs import Occasions
from tariff.events import minutes_by_hour
from tariff.hours import Hour

EMERGENCY_FAMILY = ~Q(registration__program=Registration.Program.ECONOMIC)


@dataclass(frozen=True)
class LocationOccasions:
    """This holds why a location reduced. `known_to_csp` leaves out another CSP's economic hours."""

    location: Location
    occasions: Occasions
    known_to_csp: Occasions


@dataclass(frozen=True)
class RegistrationDay:
    """This holds a registration's dispatches on one day, and why each of its locations reduced."""

    registration: Registration
    dispatches: Sequence[EventDispatch]
    members: Sequence[LocationOccasions]


def add_back_days(registrations: Collection[UUID], first: date, stop: date) -> dict[date, set[UUID]]:
    """Return, for each day of the period, those of the registrations that have or may have add-backs."""
    days = defaultdict(set, dispatched_days(registrations, first, stop))
    owner = Q(registration__in=among(registrations))
    within = Q(day__gte=first, day__lt=stop)
    responses = EventDay.objects.filter(within, source__in=Settlement.objects.filter(within).values("pk"))
    enrolled = Enrolment.objects.filter(
        owner & EMERGENCY_FAMILY, location__site__event_days__in=responses.values("pk")
    )
    for rows in (
        BonusPerformance.objects.filter(owner & within).values_list("day", "registration"),
        AddBack.objects.filter(owner & within).values_list("day", "registration"),
        enrolled.values_list("location__site__event_days__day", "registration"),
    ):
        for day, registration in rows.order_by().distinct():
            days[day].add(registration)
    return days


def occasions_on(day: date, ids: Collection[UUID]) -> list[RegistrationDay]:
    """Find why the locations reduced, for the given emergency registrations in force on the day."""
    dispatched = dispatched_on(ids, day)
    others = Registration.objects.filter(pk__in=among(set(ids).difference(dispatched))).select_related(
        "product"
    )
    cases = [*(rows[0].registration for rows in dispatched.values()), *others]
    in_force = {case.pk: case for case in cases if case.is_in_force(day) and not case.is_economic}
    enrolled = locations_on(in_force, day)
    bonuses = BonusPerformance.objects.filter(registration__in=among(in_force), day=day)
    bonus = {row.registration_id: frozenset(row.hours) for row in bonuses}
    sites = {location.site_id for locations in enrolled.values() for location in locations}
    economic, occasions_of = _economic_hours(day, sites), cache(partial(_occasions, day))
    found = []
    for pk, registration in in_force.items():
        dispatches, members = dispatched.get(pk, ()), []
        spans = tuple((row.start, row.end, row.event.is_test) for row in dispatches)
        for location in enrolled[pk]:
            by_csp = economic.get(location.site_id, {})
            occasions, known_to_csp = (
                occasions_of(spans, frozenset(hours), bonus.get(pk, frozenset()))
                for hours in (flatten(by_csp.values()), by_csp.get(location.csp_id, ()))
            )
            members.append(LocationOccasions(location, occasions, known_to_csp))
        found.append(RegistrationDay(registration, dispatches, members))
    return found


def _occasions(
    day: date,
    spans: Sequence[tuple[datetime, datetime, bool]],
    economic: frozenset[Hour],
    bonus: frozenset[Hour],
) -> Occasions:
    """Sort the day's hours by why a location reduced. Each span says whether it is a test's."""
    called = [
        (hour, is_test) for *span, is_test in spans for hour in minutes_by_hour(*span) if hour.day == day
    ]
    emergency = frozenset(hour for hour, is_test in called if not is_test)
    return Occasions(emergency, frozenset(hour for hour, is_test in called if is_test), economic, bonus)


def _economic_hours(day: date, sites: Collection[int]) -> dict[int, dict[UUID, set[Hour]]]:
    """Collect by site and CSP the hours of economic response on settlements' event days (our choice)."""
    marked = list(EventDay.objects.filter(on_day(day, "site", sites)).values_list("source", "site"))
    settled = Settlement.objects.filter(pk__in={source for source, _ in marked})
    owners = {pk: owner for pk, *owner in settled.values_list("pk", "registration", "registration__csp")}
    dispatched: dict[UUID, set[Hour]] = defaultdict(set)
    standing = Dispatch.objects.filter(day=day, voided_at=None)
    for dispatch in standing.filter(registration__in=settled.values("registration")):
        dispatched[dispatch.registration_id].update(dispatch.mwh_by_hour)
    hours: dict[int, dict[UUID, set[Hour]]] = defaultdict(lambda: defaultdict(set))
    for source, site in marked:
        if source in owners:
            registration, csp = owners[source]
            hours[site][csp] |= dispatched[registration]
    return hours
