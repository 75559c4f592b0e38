"""Enter and withdraw the dated values of a location that need nobody's review."""

from collections.abc import Mapping, Sequence
from datetime import date
from typing import Any

from django.db import transaction

from core.actors import Actor
from core.models import HistoryEntry, Term
from core.refusals import Conflict, Invalid
from core.terms.services import describe_days
from core.workflow.history import edit_entries, history_entry
from registrations.locations.fields import FIELDS, LOSS_FACTOR
from registrations.locations.selectors import Reliance, reliances_on
from registrations.locations.services import lock_portfolio
from registrations.locations.terms.services import (
    Entry,
    lock_with_registrations,
    make_entry,
    name_of,
    record_entries,
    store_node_if_new,
    value_of,
    withdraw_entries,
)
from registrations.models import Location, LocationTerm, Registration
from tariff.hours import long_date

Name = LocationTerm.Name


def why_reviewed(entry: Entry, reliances: Sequence[Reliance]) -> str | None:
    """Say why the CSP cannot make or withdraw this entry by itself, if it cannot."""
    if name_of(entry) == Name.CUSTOMER:
        return None
    for reliance in reliances:
        if entry.valid_from < reliance.stop and reliance.first < (entry.valid_to or date.max):
            case, day = reliance.registration, long_date(max(reliance.first, entry.valid_from))
            why = f"“{case}” ({case.get_status_display()}) relies on this for {day}."
            is_approved = case.status in Registration.APPROVED
            return f"{why} Ask for a change on that registration's page." if is_approved else why
    return None


@transaction.atomic
def enter_values(
    by: Actor, location: Location, values: Mapping[str, Any], first: date, stop: date | None
) -> Location:
    """Change the values from `first` or, given a `stop`, correct them up to it."""
    lock_portfolio(by)
    lock_with_registrations([location.pk])
    location.refresh_from_db()
    values = {
        name: store_node_if_new(value) if name == Name.NODE else value for name, value in values.items()
    }
    entries = [make_entry(location, name, value, first, stop) for name, value in values.items()]
    reliances = reliances_on([location.pk])[location.pk]
    if errors := {name_of(entry): [why] for entry in entries if (why := why_reviewed(entry, reliances))}:
        raise Invalid(errors=errors)
    edits = [FIELDS[name].edit(_value_on(location, name, first), value) for name, value in values.items()]
    lead = f"{'Corrected' if stop else 'Changed'} {describe_days(first, stop)}."
    if (first, stop) == (Term.BEGINNING, None):
        lead = "Corrected from the beginning."
    HistoryEntry.objects.bulk_create(edit_entries(by, location, edits, lead))
    record_entries(by, entries, "A location's values were changed")
    return location


@transaction.atomic
def withdraw_value(by: Actor, entry: Entry) -> Location:
    lock_portfolio(by)
    lock_with_registrations([entry.location_id])
    if entry.valid_from == Term.BEGINNING:
        raise Conflict("That is the value which the location started with. Enter a correction instead.")
    if why := why_reviewed(entry, reliances_on([entry.location_id])[entry.location_id]):
        raise Conflict(why)
    withdraw_entries(by, [entry], "An entry of a location's was withdrawn")
    field = FIELDS[name_of(entry)]
    text = f"{field.label}: the entry {describe_days(entry.valid_from, entry.valid_to)} was withdrawn."
    hidden_from = " ".join(sorted(field.hidden_from))
    history_entry(by, entry.location, "withdraw", text, hidden_from=hidden_from).save()
    return entry.location


def _value_on(location: Location, name: str, day: date) -> Any:
    rows: Any = location.loss_factors.all() if name == LOSS_FACTOR else location.terms.filter(name=name)
    entry: Any = Term.holding(rows, day)
    return value_of(entry) if entry else getattr(location, name)
