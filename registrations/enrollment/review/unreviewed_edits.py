"""Find what a CSP has edited, with nobody's review, while a termination left its locations free."""

from collections.abc import Sequence
from uuid import UUID

from django.db.models import Max, Q
from more_itertools import map_reduce

from core.db.bulk import among
from core.models import HistoryEntry
from registrations.locations.fields import FIELDS, Editing
from registrations.models import Listing, Registration

REVIEWED = [field.label for field in FIELDS.values() if field.editing is not Editing.FREE]


def edits_since_termination(cases: Sequence[Registration]) -> dict[UUID, list[str]]:
    """Describe, by terminated registration, each edit of a value that its EDC had reviewed.

    An overwritten value survives only in the text of history, so entries are found by their fields' labels.
    """
    ids, terminated = among(case.pk for case in cases), Registration.Status.TERMINATED
    endings = HistoryEntry.objects.filter(subject_id__in=ids, to_status=terminated)
    since = dict(
        endings.exclude(from_status=terminated).order_by().values_list("subject_id").annotate(Max("id"))
    )
    listings = Listing.objects.filter(registration__in=ids)
    entries = HistoryEntry.objects.filter(
        Q(act="edit") | Q(act="withdraw"),
        subject_id__in=listings.values("location"),
        organisation__in={case.csp_id for case in cases},
        id__gt=min(since.values(), default=0),
    )
    edits = map_reduce(entries, lambda entry: entry.subject_id)
    edited = listings.filter(location__in=among(edits)).select_related("location", "registration")
    found: dict[UUID, list[str]] = {}
    for listing in edited:
        case = listing.registration
        labels = REVIEWED + [f"{peak} for {case.year_label}" for peak in ("PLC", "WPL") if case.is_capacity]
        for entry in edits[listing.location_id]:
            is_reviewed = any(f"{label}: " in entry.text for label in labels)
            if is_reviewed and entry.pk > since.get(case.pk, entry.pk):
                found.setdefault(case.pk, []).append(f"{listing.location.name}: {entry.text}")
    return found
