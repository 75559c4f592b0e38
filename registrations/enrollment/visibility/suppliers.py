"""Show an LSE its locations and registrations as they were on its own days, and no later (our choice).

The functions that restate rows do so in memory, for showing and never for saving.
"""

from collections.abc import Collection, Iterable, Mapping, Sequence
from datetime import date
from typing import Any, ClassVar
from uuid import UUID

from django.db.models import F, Q, QuerySet, prefetch_related_objects
from more_itertools import map_reduce

from core.actors import Actor
from core.db.bulk import among
from core.inbox.notices import notify
from core.models import HistoryEntry, Role, Term, User
from core.web.tables import Table
from core.workflow.history import Edit, edit_entries
from registrations.enrollment.services import default_name
from registrations.locations.selectors import periods_by_name, value_on
from registrations.models import EarlierDetails, Location, LocationTerm, LossFactor, Party, Registration
from tariff.hours import ONE_DAY, operating_day

Name, Status = LocationTerm.Name, Registration.Status
Days = Sequence[tuple[date, date]]

WHY = "It was named after a location that one of its LSEs does not supply."


def supplied_periods(by: Actor, locations: Collection[UUID]) -> dict[UUID, list[tuple[date, date]]]:
    """Return the half-open periods in which the LSE supplies each location and has it registered."""
    parties = Party.of(by.organisation.pk).filter(location__in=among(locations))
    return dict(map_reduce(parties, lambda party: party.location_id, lambda party: party.days, sorted))


def nearest_day(days: Days, day: date) -> date:
    """Return the day if it is in one of the periods, or else their last before it, or else their first."""
    begun = [min(day, stop - ONE_DAY) for first, stop in days if first <= day]
    return max(begun, default=min(first for first, _ in days))


def known_day(by: Actor, location: Location) -> date:
    """Return the day whose values this user is shown as the location's present ones."""
    if by.role != Role.LSE:
        return by.today
    return nearest_day(supplied_periods(by, [location.pk])[location.pk], by.today)


def known_loss_factors(by: Actor, location: Location) -> list[tuple[date, date, LossFactor]]:
    timeline = LossFactor.timeline(location.loss_factors.all())
    if by.role != Role.LSE:
        return timeline
    days = supplied_periods(by, [location.pk])[location.pk]
    return [row for row in timeline if any(first < row[1] and row[0] < stop for first, stop in days)]


def readings_stop(by: Actor, location: Location) -> date:
    """Return the day from which no registration gives the LSE a use for the location's readings."""
    stops = [Term.BEGINNING]
    for party in Party.of(by.organisation.pk).filter(location=location).select_related("registration"):
        case = party.registration
        stop = min(party.stop_day, case.stop or date.max)
        if case.status in (Status.REJECTED, Status.WITHDRAWN) and case.submitted_at:
            stop = min(stop, operating_day(case.submitted_at))
        stops.append(stop)
    return max(stops)


def restate_locations(by: Actor, locations: Sequence[Location]) -> None:
    """Give each location the values and details of the day that this user may know it by."""
    days = supplied_periods(by, [location.pk for location in locations]) if by.role == Role.LSE else {}
    for location in locations:
        location.known_day = nearest_day(days[location.pk], by.today) if location.pk in days else by.today
    if days:
        _restate(locations)


def supplied_locations(
    days: Mapping[UUID, Days], case: Registration, day: date
) -> list[tuple[Location, int, list[str]]]:
    """List an LSE's locations in a registration, each with its loss factor and any narrower periods."""
    locations = list(Location.objects.filter(pk__in=among(days)))
    factors = map_reduce(LossFactor.objects.filter(location__in=among(days)), lambda row: row.location_id)
    rows = []
    for location in locations:
        location.known_day = nearest_day(days[location.pk], day)
        factor = value_on(LossFactor.timeline(factors[location.pk]), location.known_day).millionths
        periods = (case.describe_part(*period) for period in sorted(days[location.pk]))
        rows.append((location, factor, list(filter(None, periods))))
    _restate(locations)
    return rows


def _restate(locations: Sequence[Location]) -> None:
    names, ids = [Name.CUSTOMER, Name.NODE, Name.REDUCTION], [location.pk for location in locations]
    for name, periods in periods_by_name(names, ids).items():
        for location in locations:
            known = value_on(periods[location.pk], location.known_day)
            setattr(location, LocationTerm.column_of(name), known)
    prefetch_related_objects(list(locations), "customer", "node")
    _restate_details([(location, location.known_day) for location in locations])


def restate_details(user: User, locations: Iterable[Location], day: date) -> None:
    """Give an LSE the locations' names, addresses, meters and generators as on a settlement's day."""
    if user.role == Role.LSE:
        _restate_details([(location, day) for location in locations])


def _restate_details(days: Sequence[tuple[Location, date]]) -> None:
    """Undo the edits that came after each one's day, newest first."""
    rows = EarlierDetails.objects.filter(location__in=among({location.pk for location, _ in days}))
    edits = map_reduce(rows.order_by("-id"), lambda row: row.location_id)
    for location, day in days:
        for edit in edits.get(location.pk, ()):
            if edit.replaced_on > day:
                for name, value in edit.values.items():
                    setattr(location, name, value)


def left_behind(by: Actor) -> QuerySet[Registration]:
    """Return the approved registrations that have gone on without the LSE, and that it cannot dispute."""
    parties = Party.of(by.organisation.pk)
    staying = parties.filter(Q(stop_day__gt=by.today) | Q(stop_day__gte=F("registration__stop")))
    return Registration.objects.filter(
        pk__in=parties.values("registration"), status__in=Registration.APPROVED, review_due__lt=by.today
    ).exclude(pk__in=staying.values("registration"))


def restate_registrations(by: Actor, cases: Sequence[Registration]) -> None:
    """Show an LSE only its own locations' figures, and end a registration where the LSE's supply ended."""
    if by.role != Role.LSE or not cases:
        return
    ids = among(case.pk for case in cases)
    parties = list(Party.of(by.organisation.pk).filter(registration__in=ids))
    left = set(left_behind(by).filter(pk__in=ids).values_list("pk", flat=True))
    located = {party.location_id for party in parties}
    nodes, reductions = periods_by_name([Name.NODE, Name.REDUCTION], located).values()
    by_case = map_reduce(parties, lambda party: party.registration_id)
    for case in cases:
        supplied = by_case[case.pk]
        if case.pk in left:
            case.is_left_behind = True
            case.status, case.stop = Status.CONFIRMED, max(party.stop_day for party in supplied)
        day = nearest_day([party.days for party in supplied], case.day_nearest(by.today))
        held = [party.location_id for party in supplied if party.first_day <= day < party.stop_day]
        case.node_id = value_on(nodes[held[0]], day)
        case.reduction_watts = sum(value_on(reductions[location], day) for location in held)
        case.supplied_periods = map_reduce(supplied, lambda row: row.location_id, lambda row: row.days)
    prefetch_related_objects(list(cases), "node")


def rename_revealing_registrations(by: Actor, cases: Sequence[Registration]) -> None:
    """Rename those that are named after a location which one of their LSEs may not see.

    Spreadsheets refer to a registration by its name, so no other is renamed, and the CSP is notified.
    """
    if not cases or not by.policy.has_utility_users:
        return
    parties = Party.objects.filter(registration__in=among(case.pk for case in cases))
    suppliers = parties.filter(role=Role.LSE).values_list("registration", "organisation")
    named = parties.filter(location__name=F("registration__name"))
    knowing = set(named.values_list("registration", "organisation"))
    strangers = set(suppliers.filter(registration__in=named.values("registration"))) - knowing
    revealing = {registration for registration, _ in strangers}
    for case in (case for case in cases if case.pk in revealing):
        held = Location.objects.filter(pk__in=parties.filter(registration=case).values("location"))
        # The reference keeps it apart from the CSP's other aggregations of that size.
        name = f"{default_name(list(held))}, {case.reference}"
        edit, case.name = Edit("Name", case.name, name, hidden_from=[Role.LSE]), name
        Registration.objects.filter(pk=case.pk).update(name=case.name)
        HistoryEntry.objects.bulk_create(edit_entries(by.system, case, [edit], WHY))
        line = f"Registration {edit.old} is now called “{case.name}”. {WHY}", case.get_absolute_url()
        notify(by.system, {case.csp_id: [line]})


class RestatedTable(Table):
    """This table keeps an LSE from sorting by `restated` columns, whose order would reveal today's values."""

    restated: ClassVar[Sequence[str]]

    def __init__(self, rows: Any, *, by: Actor, **options: Any) -> None:
        super().__init__(rows, by=by, **options)
        for name in self.restated if by.role == Role.LSE else ():
            self.columns[name].column.orderable = False
