"""Keep the columns that a registration copies from its locations, for lists and for visibility."""

from collections.abc import Collection, Sequence
from uuid import UUID

from core.db.bulk import among
from registrations.enrollment.nominations import Nomination, calculate_nominations
from registrations.enrollment.selectors import listings_of
from registrations.locations.selectors import restate_dated_values
from registrations.models import Listing, Registration

SUMMARY_FIELDS = ["edc_id", "zone_id", "node_id", "reduction_watts", "summer_watts", "winter_watts"]


def summarize(registration: Registration, listings: Sequence[Listing], nomination: Nomination | None) -> None:
    """Set the copied columns in memory. The checks ensure that all its locations agree with the first."""
    first = listings[0].location
    registration.edc_id = first.edc_id
    registration.zone_id = first.zone_id
    registration.node_id = first.node_id
    registration.reduction_watts = sum(listing.location.reduction_watts for listing in listings)
    registration.summer_watts = nomination.summer if nomination else None
    registration.winter_watts = nomination.winter if nomination else None


def store_summaries(registrations: Sequence[Registration]) -> None:
    """Work out the copied columns again, and save the registrations in which they changed."""
    listed = listings_of(registrations)
    nominations = calculate_nominations(registrations, listed)
    restate_dated_values(registrations, listed)
    changed = []
    for case in registrations:
        before = [getattr(case, name) for name in SUMMARY_FIELDS]
        summarize(case, listed[case.pk], nominations.get(case.pk))
        if before != [getattr(case, name) for name in SUMMARY_FIELDS]:
            changed.append(case)
    Registration.objects.bulk_update(changed, SUMMARY_FIELDS, batch_size=200)


def store_summaries_of_locations(locations: Collection[UUID], statuses: Collection[str]) -> None:
    """Update the copied columns of these locations' registrations that are in one of the statuses."""
    listing = Listing.objects.filter(location__in=among(locations)).values("registration")
    store_summaries(list(Registration.objects.filter(pk__in=listing, status__in=statuses)))
