"""Find when, and why, the locations of emergency registrations reduced."""

from collections import defaultdict
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from datetime import date
from uuid import UUID

from django.db.models import Q
from more_itertools import flatten, map_reduce

from compliance.models.peaks import AddBack, BonusPerformance
from markets.events.selectors import dispatched_days, dispatched_on
from markets.models import Dispatch, EventDispatch
from registrations.enrollment.selectors import locations_on
from registrations.models import Enrolment, EventDay, Location, Registration
from settlements.models import Settlement
from tariff.capacity.add_backs import Occasions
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
    owner = Q(registration__in=registrations)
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
    cases = Registration.objects.filter(pk__in=ids).select_related("product")
    in_force = {case.pk: case for case in cases if case.is_in_force(day) and not case.is_economic}
    enrolled, dispatched = locations_on(in_force, day), dispatched_on(list(in_force), day)
    bonuses = BonusPerformance.objects.filter(registration__in=in_force, day=day)
    bonus = {row.registration_id: frozenset(row.hours) for row in bonuses}
    sites = {location.site_id for locations in enrolled.values() for location in locations}
    economic = _economic_hours(day, sites)
    found = []
    for pk, registration in in_force.items():
        dispatches = dispatched.get(pk, ())
        by_is_test = map_reduce(dispatches, lambda row: row.event.is_test, lambda row: row.hours_on(day))
        emergency = frozenset(flatten(by_is_test.get(False, ())))
        test = frozenset(flatten(by_is_test.get(True, ())))
        members = []
        for location in enrolled[pk]:
            by_csp = economic[location.site_id]
            occasions, known_to_csp = (
                Occasions(emergency, test, frozenset(hours), bonus.get(pk, frozenset()))
                for hours in (set().union(*by_csp.values()), by_csp[location.csp_id])
            )
            members.append(LocationOccasions(location, occasions, known_to_csp))
        found.append(RegistrationDay(registration, dispatches, members))
    return found


def _economic_hours(day: date, sites: Collection[int]) -> dict[int, dict[UUID, set[Hour]]]:
    """Collect by site and CSP the hours of economic response on settlements' event days (our choice)."""
    marked = list(EventDay.objects.filter(day=day, site__in=sites).values_list("source", "site"))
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
