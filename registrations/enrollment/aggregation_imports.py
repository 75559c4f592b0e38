"""Combine a spreadsheet's rows, one for each location, into registrations."""

from collections import defaultdict
from collections.abc import Callable, Collection, Hashable, Sequence
from copy import copy
from typing import Any

from core.files.imports import Row
from registrations.enrollment.services import Draft
from registrations.enrollment.terms import PER_LOCATION, TERMS, Scope
from registrations.models import Registration
from tariff.hours import ONE_DAY

# A sheet may well give these for every location, whatever its program.
OF_ANY_PROGRAM = ("plc_kw", "wpl_kw", "delivery_year")
OF_CAPACITY = [
    term.name
    for term in TERMS
    if term.scope in (Scope.CAPACITY, Scope.FSL, Scope.GLD) and term.name not in OF_ANY_PROGRAM
]


def group_rows(rows: Sequence[Row], key: Callable[[Row], Hashable | None]) -> list[list[Row]]:
    """Group the rows by their key. A row whose key is None is a registration by itself."""
    groups = defaultdict(list)
    for row in rows:
        groups[key(row) or row].append(row)
    for group in groups.values():
        for row in group:
            row.group = group
    return list(groups.values())


def share_terms(group: Sequence[Row], names: Collection[str]) -> None:
    """Copy a term that any row gives to its whole group, and refuse a row that disagrees."""
    for name in names:
        if first := next((row for row in group if row.values.get(name) is not None), None):
            for row in group:
                if row.values.get(name) not in (None, first.values[name]):
                    row.refuse(f"Row {first.number}, of the same registration, says otherwise.", name)
                row.values[name] = first.values[name]


def refuse_repeats(group: Sequence[Row], location: Callable[[Row], Hashable | None], column: str) -> None:
    """Refuse a row whose location an earlier row of the group already has."""
    seen: dict[Hashable, Row] = {}
    for row in group:
        if (key := location(row)) and (first := seen.setdefault(key, row)) is not row:
            row.refuse(f"Row {first.number} already puts this location in the registration.", column)


def require_program_and_option(row: Row, needs_option: bool) -> None:
    """Ask for an empty program or option cell, where the row's other cells show that it was forgotten."""
    if row.is_in_doubt:
        return
    program, option = row.given.get("program"), row.given.get("option")
    terms = [name for name in OF_CAPACITY if row.values.get(name) is not None]
    # A lone term may just be in the wrong column, which `refuse_what_does_not_apply` reports.
    if not program and (option or len(terms) > 1):
        why = "Left empty it is Economic, but the row has terms of an emergency program."
        row.lack(f"Give the program: Emergency or Pre-Emergency. {why}", "program")
    elif program not in (None, Registration.Program.ECONOMIC) and not option and (needs_option or terms):
        row.lack("Give the option: Full, Capacity Only or Energy Only.", "option")


def refuse_what_does_not_apply(row: Row, cleaned: dict[str, Any], names: Collection[str]) -> None:
    """Refuse a cell that the row's program has no use for, which usually means that the program is wrong."""
    case: Registration = cleaned["draft"].registration
    implied = {"first_day": case.start, "last_day": case.stop and case.stop - ONE_DAY}
    for name in names:
        value = row.values.get(name)
        if value and name not in cleaned and name not in OF_ANY_PROGRAM and value != implied.get(name):
            kind = ", ".join(
                filter(None, [case.program_title, case.capacity_method.upper(), case.year_label])
            )
            row.refuse(f"This does not fit the row's program ({kind}). Empty it, or correct that.", name)


def merged_draft(drafts: Sequence[Draft], name: str) -> Draft:
    registration = copy(drafts[0].registration)
    registration.name = name or registration.name
    return Draft(
        registration,
        [listing for draft in drafts for listing in draft.listings],
        [peaks for draft in drafts for peaks in draft.peaks],
    )


def shared_terms(names: Collection[str]) -> list[str]:
    """Return those of the names that hold for a whole registration, and not for each location."""
    return [name for name in names if name not in (*PER_LOCATION, "locations")]
