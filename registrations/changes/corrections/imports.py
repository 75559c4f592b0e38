"""Turn rows that differ from an approved registration into its correction."""

from collections.abc import Mapping, Sequence
from copy import copy
from dataclasses import replace
from typing import Any

from more_itertools import map_reduce

from core.actors import Actor
from core.db.bulk import among
from core.files.imports import Row
from core.files.imports.rows import write_together
from core.models import PricingNode, Role, Term
from registrations.changes.corrections.services import Correction, correct_registrations
from registrations.enrollment.services import Draft
from registrations.locations.fields import FIELDS, LOSS_FACTOR, Editing, columns_with
from registrations.locations.terms.services import Name, make_entry, store_node_if_new, value_of
from registrations.models import LocationTerm, LossFactor, Registration
from tariff.numbers import to_scaled

REASON = "The file was imported again, with other values."
# PJM's file can correct these dated values of a location, and its meter and generator.
DATED, EQUIPPED = columns_with(Editing.REVIEWED), columns_with(Editing.EQUIPMENT)


def keep_changed_values(rows: Sequence[Row]) -> None:
    """Leave a value that has changed over time alone, since one cell cannot say which period it means."""
    for column, name in DATED.items():
        edited = [row for row in rows if column in row.changed]
        ids = among(row.instance.location_id for row in edited)
        model, of_name = (LossFactor, {}) if name == LOSS_FACTOR else (LocationTerm, {"name": name})
        stored = model._default_manager.filter(location__in=ids, **of_name) if edited else ()
        terms = map_reduce(stored, lambda term: term.location_id)
        for row in edited:
            held = {value_of(term) for *_, term in model.timeline(terms.get(row.instance.location_id, ()))}
            if len(held) > 1 and _as_stored(column, row.values[column]) in {
                _comparable(value) for value in held
            }:
                del row.values[column]
            elif len(held) > 1:
                row.refuse("This has changed over time. Its CSP asks for a correction of one period.", column)


def _as_stored(column: str, cell: Any) -> Any:
    places = FIELDS[DATED[column]].places
    return to_scaled(cell, places) if places else cell


def _comparable(value: Any) -> Any:
    return str(value.pnode_id) if isinstance(value, PricingNode) else value


def add_location_values(correction: Correction, row: Row, loss_factor: int) -> None:
    """Add the location's values that a row of history corrects. `loss_factor` is the one on file."""
    location, given = row.instance.location, row.cleaned["location"]
    for name in (DATED[column] for column in row.changed if column in DATED):
        old, new = (
            (loss_factor, given.loss_factor)
            if name == LOSS_FACTOR
            else (getattr(location, name), given.fields[name])
        )
        new = store_node_if_new(new) if name == Name.NODE else new
        correction.entries.append(make_entry(location, name, new, Term.BEGINNING))
        correction.entry_edits.setdefault(location.pk, []).append(FIELDS[name].edit(old, new))
    for name in (EQUIPPED[column] for column in row.changed if column in EQUIPPED):
        correction.equipment.setdefault(location.pk, {})[name] = given.fields[name]
        edit = FIELDS[name].edit(getattr(location, name), given.fields[name])
        correction.entry_edits.setdefault(location.pk, []).append(edit)


def correction_of(case: Registration, cleaned: Mapping[Row, Mapping[str, Any]], name: str) -> Correction:
    """Build a correction from the rows' `cleaned` values, taking each term from whichever row changes it."""
    revised, listings, peaks = copy(case), [], []
    for row, values in cleaned.items():
        for term, value in (values["terms"] | {"name": name or case.name}).items():
            if value != getattr(case, term):
                setattr(revised, term, value)
        listings += values["draft"].listings
        kept = {figure: None for figure in ("plc", "wpl") if f"{figure}_kw" not in row.changed}
        peaks += [replace(given, **kept) for given in values["draft"].peaks]
    return Correction(Draft(revised, listings, peaks))


def write_corrections(by: Actor, corrections: Mapping[Row, Correction]) -> str:
    """Store the rows' corrections, and return a remark for the import's report."""
    pjm = by.acting_as(Role.PJM)
    write_together(
        list(corrections),
        lambda batch: correct_registrations(pjm, [corrections[row] for row in batch], REASON),
    )
    return f" Approved registrations corrected: {len(corrections):,}." if corrections else ""
