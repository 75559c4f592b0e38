from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any
from uuid import UUID

from django.db import transaction
from django.db.models import prefetch_related_objects

from core.actors import Actor
from core.models import HistoryEntry, Role
from core.refusals import Conflict
from core.workflow.history import edit_entries
from registrations.enrollment.nominations import Nomination, calculate_nominations
from registrations.enrollment.selectors import listings_of
from registrations.enrollment.summaries import SUMMARY_FIELDS, store_summaries, summarize
from registrations.enrollment.visibility.edits import draft_edits
from registrations.locations.peak_loads import PeakLoadValues, set_peak_loads
from registrations.models import Listing, Location, Registration

# A draft's form may change these, but not what the workflow writes or what is copied from its locations.
REVISED = {column.attname for column in Registration._meta.fields if column.editable} - set(SUMMARY_FIELDS)


@dataclass
class Draft:
    """This is a registration and its listings before they are stored, with the PLCs and WPLs to file."""

    registration: Registration
    listings: Sequence[Listing]
    peaks: Sequence[PeakLoadValues] = field(default_factory=list)


def default_name(locations: Sequence[Location]) -> str:
    """Name a registration after its lone location. An aggregation names none, since all its LSEs read it."""
    if len(locations) == 1:
        return locations[0].name
    return f"Aggregation of {len(locations)} locations in {locations[0].zone}"


@transaction.atomic
def draft_registrations(by: Actor, drafts: Sequence[Draft], text: str = "Drafted.") -> list[Registration]:
    """Store any number of drafts for the acting CSP, in a fixed number of queries."""
    by.require(Role.CSP)
    for draft in drafts:
        draft.registration.csp = by.organisation
    open_registrations(by, drafts, Registration.Status.DRAFT, text)
    return [draft.registration for draft in drafts]


def open_registrations(by: Actor, drafts: Sequence[Draft], status: str, text: str) -> dict[UUID, Nomination]:
    """Store new registrations with their locations and peak loads, and return what they nominate."""
    set_peak_loads(by, [peaks for draft in drafts for peaks in draft.peaks])
    cases = [draft.registration for draft in drafts]
    listed = {draft.registration.pk: draft.listings for draft in drafts}
    nominations = calculate_nominations(cases, listed)
    for case in cases:
        summarize(case, listed[case.pk], nominations.get(case.pk))
    Registration.workflow.open(cases, by, status, text, quiet=True)
    _store_listings(drafts)
    return nominations


@transaction.atomic
def edit_drafts(by: Actor, drafts: Sequence[Draft]) -> None:
    """Store any number of drafts that were revised in memory, each with the version that the user saw."""
    by.require(Role.CSP)
    cases = [draft.registration for draft in drafts]
    Registration.workflow.lock(ids := [case.pk for case in cases])
    stored = Registration.visible_to(by.user).in_bulk(ids)
    listed = listings_of(cases)
    for draft in drafts:
        _rename(draft, [listing.location for listing in listed[draft.registration.pk]])
    changed: set[str] = set()
    for case in cases:
        require_draft(stored[case.pk])
        if stored[case.pk].version != case.version:
            raise Conflict("Somebody has changed this draft since you looked at it. Look again.")
        changed |= {name for name in REVISED if getattr(case, name) != getattr(stored[case.pk], name)}
    peaks_edited = set_peak_loads(by, [peaks for draft in drafts for peaks in draft.peaks])
    prefetch_related_objects(list(stored.values()), "product")
    entries = []
    for draft in drafts:
        case = draft.registration
        edits = draft_edits(stored[case.pk], case, listed[case.pk], draft.listings, peaks_edited)
        entries += edit_entries(by, case, edits)
    HistoryEntry.objects.bulk_create(entries)
    if changed:
        Registration.objects.bulk_update(cases, sorted(changed), batch_size=200)
    Listing.objects.filter(registration__in=ids).delete()
    _store_listings(drafts)
    cases = list(Registration.objects.filter(pk__in=ids).select_related(*Registration.workflow.related))
    store_summaries(cases)
    # The Delivery Year, and with it the deadline, may have changed.
    ask = Registration.workflow.stages[Registration.Status.DRAFT].wait
    for case in cases:
        case.due = wait.due if ask and (wait := ask(case, by)) else None
    Registration.workflow.refresh(cases, by)


def _rename(draft: Draft, before: Sequence[Location]) -> None:
    """Keep a name that came from one location from being shown to the EDC and the LSEs of others."""
    after = [listing.location for listing in draft.listings]
    if set(before) != set(after) and [draft.registration.name] == [location.name for location in before]:
        draft.registration.name = default_name(after)


def revise(registration: Registration, values: Mapping[str, Any]) -> None:
    """Set the values in memory, and clear any setback that belongs to another Delivery Year."""
    asked = values["delivery_year"]
    if asked not in (None, registration.delivery_year) and not _was_set_back_in(registration, asked):
        registration.first_submitted_at, registration.needs_verification = None, False
        registration.setback, registration.resubmit_by = "", None
    for name, value in values.items():
        setattr(registration, name, value)


def _was_set_back_in(registration: Registration, year: int) -> bool:
    return registration.resubmit_by is not None and registration.resubmit_by.year == year


def _store_listings(drafts: Sequence[Draft]) -> None:
    Listing.objects.bulk_create(
        Listing(registration_id=draft.registration.pk, location=listing.location, **listing.pledge)
        for draft in drafts
        for listing in draft.listings
    )


def require_draft(registration: Registration) -> None:
    if registration.status != Registration.Status.DRAFT:
        raise Conflict(f"Only a draft can be edited. {registration.workflow.sentence(registration)}")
