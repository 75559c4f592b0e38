"""Record the metered sample that stands for accounts without hourly meters."""

from collections.abc import Sequence
from datetime import date

from django.db import transaction

from core.actors import Actor
from core.invalidation.changes import record_changes
from core.models import InputChange, Role, Term
from core.workflow.history import history_entry
from registrations.models import Location, MeteredSample


@transaction.atomic
def name_sample(
    by: Actor, location: Location, accounts: int, members: Sequence[Location], first_day: date | None
) -> MeteredSample:
    """Set the location's sample from `first_day`, or for all days, and have its results recalculated."""
    by.require(Role.CSP)
    valid_from = first_day or Term.BEGINNING
    sample = MeteredSample.objects.create(
        location=location, accounts=accounts, **Term.period(valid_from), **by.signature
    )
    sample.members.set(members)
    text = f"Sample set to {len(members):,} metered members for {accounts:,} accounts"
    history_entry(by, location, "sample", f"{text}, from {first_day}." if first_day else f"{text}.").save()
    record_changes(by, InputChange.Kind.LOCATION, {location.pk: (valid_from, None)}, "The sample changed")
    return sample
