"""Put a corrected firm level or drop into the dated rows that calculations read."""

from collections.abc import Sequence
from datetime import date

from more_itertools import map_reduce

from core.actors import Actor
from core.db.bulk import among
from registrations.models import Enrolment, Listing


def restate_pledges(by: Actor, listings: Sequence[Listing]) -> None:
    """Give each location its listed pledge on every day on which it is in the registration."""
    stored = Enrolment.objects.filter(
        registration__in=among({listing.registration_id for listing in listings})
    )
    terms = map_reduce(stored, lambda row: (row.registration_id, row.location_id))
    Enrolment.objects.bulk_create(
        [
            Enrolment(
                registration_id=listing.registration_id,
                location_id=listing.location_id,
                valid_from=first,
                valid_to=None if stop == date.max else stop,
                **listing.pledge,
                **by.signature,
            )
            for listing in listings
            for first, stop, row in Enrolment.timeline(terms[listing.registration_id, listing.location_id])
            if row.is_included and row.pledge != listing.pledge
        ]
    )
