"""Read the locations and CBL methods of many registrations at once."""

from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from datetime import date
from uuid import UUID

from core.db.bulk import among
from registrations.models import BaselineChoice, Enrolment, Listing, Location, Registration
from tariff.baselines import STANDARD


def listings_of(registrations: Collection[Registration]) -> dict[UUID, list[Listing]]:
    """Return each registration's locations as its CSP lists them now."""
    listed = defaultdict(list)
    rows = Listing.objects.filter(registration__in=among(case.pk for case in registrations))
    for listing in rows.select_related("location").order_by("id"):
        listed[listing.registration_id].append(listing)
    return listed


def locations_in(members: Mapping[UUID, Sequence[Listing | Enrolment]]) -> dict[UUID, list[Location]]:
    return defaultdict(list, {pk: [row.location for row in rows] for pk, rows in members.items()})


def enrolments_on(registrations: Collection[UUID], day: date) -> dict[UUID, list[Enrolment]]:
    """Return the enrolments that put a location in each registration on the day."""
    rows = Enrolment.covering(day).filter(registration__in=among(registrations)).select_related("location")
    newest = {(row.registration_id, row.location_id): row for row in rows}
    included = defaultdict(list)
    for row in newest.values():
        if row.is_included:
            included[row.registration_id].append(row)
    return included


def locations_on(registrations: Collection[UUID], day: date) -> dict[UUID, list[Location]]:
    """Return the locations of `enrolments_on` without building the enrolments, which slows a large run."""
    fields = [field.attname for field in Location._meta.concrete_fields]
    rows = Enrolment.covering(day).filter(registration__in=among(registrations))
    columns = [f"location__{name}" for name in fields]
    found = rows.values_list("registration", "location", "is_included", *columns)
    included = defaultdict(list)
    for registration, _, is_included, *values in {row[:2]: row for row in found}.values():
        if is_included:
            included[registration].append(Location.from_db(rows.db, fields, values))
    return included


def methods_on(registrations: Collection[UUID], day: date) -> dict[UUID, str]:
    chosen = BaselineChoice.covering(day).filter(registration__in=registrations)
    return dict.fromkeys(registrations, STANDARD) | dict(chosen.values_list("registration", "method"))
