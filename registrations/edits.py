"""Describe an edit of a registration for its history, keeping from each party what is not for it."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from uuid import UUID

from core.history import UTILITIES, Edit
from core.models import Role
from registrations.models import Listing, Location, Registration

PLEDGE_LABELS = {
    "firm_watts": "Firm level",
    "winter_firm_watts": "Winter firm level",
    "drop_watts": "Guaranteed drop",
}
# An LSE has no part in capacity, and sees only its own locations of an aggregation.
NOT_FOR_LSES = (Role.LSE,)


def term_edits(old: Registration, new: Registration) -> list[Edit]:
    methods = old.get_capacity_method_display(), new.get_capacity_method_display()
    prices = old.minimum_price_millionths, new.minimum_price_millionths
    return [
        Edit("Name", old.name, new.name),
        Edit("Program", old.program_title, new.program_title),
        Edit("First day", old.start, new.start),
        Edit("Last day", old.last_day, new.last_day),
        Edit("Receives PJM's notices", old.receives_notices, new.receives_notices),
        Edit("How it reduces", *methods, hidden_from=NOT_FOR_LSES),
        Edit("Product", old.product, new.product, hidden_from=NOT_FOR_LSES),
        Edit("Lead time", old.lead_minutes, new.lead_minutes, unit="minutes", hidden_from=NOT_FOR_LSES),
        Edit("Minimum dispatch price", *prices, 6, "$/MWh", hidden_from=UTILITIES),
        Edit("Shutdown cost", old.shutdown_cents, new.shutdown_cents, 2, "$", hidden_from=UTILITIES),
    ]


def location_edits(
    old: Sequence[Listing], new: Sequence[Listing], peaks: Mapping[UUID, Sequence[Edit]]
) -> Iterator[Edit]:
    """Describe each location's pledge and other values, naming the location in an aggregation."""
    before = {listing.location_id: listing for listing in old}
    for listing in new:
        earlier = before.get(listing.location_id) or Listing()
        edits = [
            Edit(label, getattr(earlier, name), getattr(listing, name), 3, "kW")
            for name, label in PLEDGE_LABELS.items()
        ]
        for edit in (*edits, *peaks.get(listing.location_id, ())):
            label = f"{edit.label} at {listing.location}" if len(new) > 1 else edit.label
            yield replace(edit, label=label, hidden_from=NOT_FOR_LSES)


def draft_edits(
    old: Registration,
    new: Registration,
    old_listings: Sequence[Listing],
    new_listings: Sequence[Listing],
    peaks: Mapping[UUID, Sequence[Edit]],
) -> list[Edit]:
    """Describe a draft's edit. Its EDC reads only corrections of what it has already seen."""
    before, after = ({listing.location for listing in own} for own in (old_listings, new_listings))
    moves = Edit("Locations changed", _names(before - after), _names(after - before), hidden_from=UTILITIES)
    edits = [*term_edits(old, new), moves, *location_edits(old_listings, new_listings, peaks)]
    if old.submitted_at and before == after:
        return edits
    return [replace(edit, hidden_from=UTILITIES) for edit in edits]


def _names(locations: set[Location]) -> str:
    return ", ".join(sorted(map(str, locations)))
