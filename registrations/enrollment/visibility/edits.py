"""Describe an edit of a registration for its history, keeping from each party what is not for it."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from uuid import UUID

from core.workflow.history import UTILITIES, Edit
from registrations.enrollment.terms import LSES, OWN_TERMS, PLEDGES
from registrations.models import Listing, Location, Registration


def term_edits(old: Registration, new: Registration) -> list[Edit]:
    """Describe each of the registration's own terms, starting with its name."""
    terms = sorted(OWN_TERMS, key=lambda term: term.name != "name")
    return [term.edit(old, new) for term in terms if term.label]


def location_edits(
    old: Sequence[Listing], new: Sequence[Listing], peaks: Mapping[UUID, Sequence[Edit]]
) -> Iterator[Edit]:
    """Describe each location's pledge and other values, naming the location in an aggregation."""
    before = {listing.location_id: listing for listing in old}
    for listing in new:
        earlier = before.get(listing.location_id) or Listing()
        edits = [term.edit(earlier, listing) for term in PLEDGES]
        for edit in (*edits, *peaks.get(listing.location_id, ())):
            label = f"{edit.label} at {listing.location}" if len(new) > 1 else edit.label
            yield replace(edit, label=label, hidden_from={*edit.hidden_from, *LSES})


def draft_edits(
    old: Registration,
    new: Registration,
    old_listings: Sequence[Listing],
    new_listings: Sequence[Listing],
    peaks: Mapping[UUID, Sequence[Edit]],
) -> list[Edit]:
    """Describe a draft's edit. Its EDC reads only corrections of what it has already seen."""
    before, after = ({listing.location for listing in listings} for listings in (old_listings, new_listings))
    moves = Edit("Locations changed", _names(before - after), _names(after - before), hidden_from=UTILITIES)
    edits = [*term_edits(old, new), moves, *location_edits(old_listings, new_listings, peaks)]
    if old.submitted_at and before == after:
        return edits
    return [replace(edit, hidden_from=UTILITIES) for edit in edits]


def _names(locations: set[Location]) -> str:
    return ", ".join(sorted(map(str, locations)))
