"""Remove, archive and restore customers and locations."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from typing import Any
from uuid import UUID

from django.db import transaction
from django.db.models import ForeignObjectRel

from core.actors import Actor
from core.db.bulk import among
from core.models import HistoryEntry, Role
from core.refusals import Conflict
from core.workflow.history import history_entry
from metering.models import ReadingDay
from registrations.enrollment.review.deadlines import PENDING
from registrations.enrollment.review.holds import lock_locations
from registrations.locations.services import lock_portfolio
from registrations.models import (
    ChangeLine,
    ComparedDay,
    Customer,
    Enrolment,
    Listing,
    Location,
    LocationTerm,
    LossFactor,
    PeakLoad,
    Registration,
    RegistrationChange,
    Supply,
)

# These only describe a location, so they are no reason to keep it.
OWN_VALUES = (ComparedDay, LocationTerm, LossFactor, PeakLoad, Supply)
Subject = Customer | Location
RESTORED = "Restored from the archive."


@dataclass(frozen=True)
class Removal:
    """This says what removing a customer or location would do. A customer takes its locations with it."""

    removed: Sequence[Location]
    archived: Sequence[Location]
    is_kept: bool
    obstacle: str | None


def plan_removal(by: Actor, subject: Subject) -> Removal:
    locations = [subject] if isinstance(subject, Location) else list(subject.locations.all())
    kept = _with_history(locations)
    is_kept = bool(kept) or (
        isinstance(subject, Customer) and bool(_referred_to(Customer, [subject.pk], [Location]))
    )
    obstacle = "It is archived already." if subject.archived_at else _in_use(by, locations)
    archived = [location for location in locations if location.pk in kept and not location.archived_at]
    removed = [location for location in locations if location.pk not in kept]
    return Removal(removed, archived, is_kept, obstacle)


def _with_history(locations: Sequence[Location]) -> set[UUID]:
    read = ReadingDay.objects.filter(series__in=among(location.meter_id for location in locations))
    meters = set(read.order_by().values_list("series", flat=True).distinct())
    referred = _referred_to(Location, [location.pk for location in locations], OWN_VALUES)
    return referred | {location.pk for location in locations if location.meter_id in meters}


def _referred_to(model: type[Subject], ids: Collection[UUID], ignoring: Collection[Any]) -> set[UUID]:
    """Return the ids that other rows point to, asking every relation so that a new one counts too."""
    found: set[UUID] = set()
    for relation in model._meta.get_fields(include_hidden=True):
        if isinstance(relation, ForeignObjectRel) and relation.related_model not in ignoring:
            name, related = relation.field.name, relation.related_model
            rows = related._base_manager.filter(**{f"{name}__in": among(ids)})  # type: ignore[union-attr]
            found.update(rows.order_by().values_list(name, flat=True).distinct())
    return found


def _in_use(by: Actor, locations: Sequence[Location]) -> str | None:
    """Say why a registration or a change still needs one of the locations, if any does."""
    ids = among(location.pk for location in locations)
    undecided = Listing.objects.filter(
        location__in=ids, registration__status__in=(Registration.Status.DRAFT, *PENDING)
    )
    if listing := undecided.first():
        case = listing.registration
        return f"{listing.location} is in “{case}” ({case.get_status_display()}). Withdraw that first."
    approved = Enrolment.objects.filter(location__in=ids, registration__status__in=Registration.APPROVED)
    for _, stop, row in Enrolment.periods(approved.select_related("registration")):
        if stop > by.today:
            return f"{row.location} is in “{row.registration}”. It can be archived once that has ended."
    pending = ChangeLine.objects.filter(location__in=ids, change__status__in=RegistrationChange.PENDING)
    if line := pending.first():
        return f"{line.location} is in change {line.change.reference}, which is still to be decided."
    return None


def _locked(by: Actor, subject: Subject) -> Subject:
    by.require(Role.CSP)
    lock_portfolio(by)
    lock_locations([subject] if isinstance(subject, Location) else list(subject.locations.all()))
    subject.refresh_from_db()
    return subject


@transaction.atomic
def remove(by: Actor, subject: Subject) -> Subject:
    """Remove what has no history, and archive the rest."""
    removal = plan_removal(by, _locked(by, subject))
    if removal.obstacle:
        raise Conflict(removal.obstacle)
    _mark(by, removal.removed, "remove", "Removed.", removed_at=by.now)
    _mark(by, removal.archived, "archive", "Archived.", archived_at=by.now)
    if isinstance(subject, Customer) and removal.is_kept:
        _mark(by, [subject], "archive", "Archived.", archived_at=by.now)
    elif isinstance(subject, Customer):
        _mark(by, [subject], "remove", "Removed.", removed_at=by.now)
    elif removal.removed:
        history_entry(by, subject.customer, "remove", f"Removed {subject}.").save()
    subject.refresh_from_db()
    return subject


@transaction.atomic
def restore(by: Actor, subject: Subject) -> Subject:
    """Bring a customer back with the locations archived along with it, or a location with its customer."""
    if _locked(by, subject).archived_at is None:
        raise Conflict("It is not archived.")
    if isinstance(subject, Customer):
        customer, locations = subject, list(subject.locations.filter(archived_at=subject.archived_at))
    else:
        customer, locations = subject.customer, [subject]
    _mark(by, locations, "restore", RESTORED, archived_at=None)
    if customer.archived_at:
        _mark(by, [customer], "restore", RESTORED, archived_at=None)
    subject.refresh_from_db()
    return subject


def _mark(by: Actor, rows: Sequence[Subject], act: str, text: str, **values: Any) -> None:
    if rows:
        type(rows[0]).objects.filter(pk__in=among(row.pk for row in rows)).update(**values)
        HistoryEntry.objects.bulk_create([history_entry(by, row, act, text) for row in rows])
