"""What a registration copies from its locations, for lists and for visibility."""

from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from datetime import date
from uuid import UUID

from core.bulk import among, set_values
from registrations.location_values import periods_of
from registrations.models import Listing, LocationTerm, Registration
from registrations.nominations import Nomination, nominate
from registrations.selectors import listings_of
from tariff.hours import ONE_DAY

COPIED = ["edc_id", "zone_id", "node_id", "reduction_watts", "summer_watts", "winter_watts"]


def describe(registration: Registration, listings: Sequence[Listing], nomination: Nomination | None) -> None:
    """In memory. The checks see to it that the locations agree."""
    first = listings[0].location
    registration.edc_id, registration.zone_id, registration.node_id = (
        first.edc_id,
        first.zone_id,
        first.node_id,
    )
    registration.reduction_watts = sum(listing.location.reduction_watts for listing in listings)
    registration.summer_watts = nomination.summer if nomination else None
    registration.winter_watts = nomination.winter if nomination else None


def store_descriptions(registrations: Sequence[Registration]) -> None:
    listed = listings_of(registrations)
    nominations = nominate(registrations, listed)
    _restate_dated_values(registrations, listed)
    changed = []
    for one in registrations:
        before = [getattr(one, name) for name in COPIED]
        describe(one, listed[one.pk], nominations.get(one.pk))
        if before != [getattr(one, name) for name in COPIED]:
            changed.append(one)
    Registration.objects.bulk_update(changed, COPIED, batch_size=200)


def _restate_dated_values(
    registrations: Sequence[Registration], listed: Mapping[UUID, list[Listing]]
) -> None:
    """Give the listed locations, in memory, the values of their registration's day that is nearest today."""
    ids = among(listing.location_id for own in listed.values() for listing in own)
    if not (dated := set(LocationTerm.objects.filter(location__in=ids).values_list("location", flat=True))):
        return
    for name in (LocationTerm.Name.NODE, LocationTerm.Name.REDUCTION):
        periods = periods_of(name, dated)
        for one in registrations:
            for location in (listing.location for listing in listed[one.pk] if listing.location_id in dated):
                # Today's values hold up to the next change, so its eve stands for today.
                current = (location.next_change_on or date.max) - ONE_DAY
                day = max(one.start, min(current, one.last_day or date.max))
                value = next(value for _, stop, value in periods[location.pk] if day < stop)
                setattr(location, LocationTerm.column_of(name), value)


def redescribe_around(locations: Collection[UUID], statuses: Collection[str]) -> None:
    """After the locations' values changed, for their registrations in those statuses."""
    listing = Listing.objects.filter(location__in=among(locations)).values("registration")
    store_descriptions(list(Registration.objects.filter(pk__in=listing, status__in=statuses)))


def store_alike(registrations: Sequence[Registration], *fields: str) -> None:
    """Save fields that have few distinct values, with one query for each."""
    alike = defaultdict(list)
    for one in registrations:
        alike[tuple(getattr(one, name) for name in fields)].append(one.pk)
    for values, ids in alike.items():
        set_values(Registration, ids, **dict(zip(fields, values, strict=True)))
