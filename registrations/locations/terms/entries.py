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
from registrations.locations.peak_loads import UNREVIEWED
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
from registrations.models import (
    ChangeLine,
    Enrolment,
    Location,
    LocationTerm,
    Registration,
    RegistrationChange,
)
from tariff.hours import long_date

Name = LocationTerm.Name
Reviewed = Sequence[tuple[date, date, Registration]]


def reviewed_periods(location: Location) -> Reviewed:
    """Return the half-open periods for which a registration's reviewers rely on the location's values."""
    rows = location.enrolments.exclude(registration__status__in=UNREVIEWED).select_related("registration")
    joining = location.change_lines.filter(
        action=ChangeLine.Action.ADD, change__status__in=RegistrationChange.PENDING
    ).select_related("change__registration")
    return [
        *((first, stop, row.registration) for first, stop, row in Enrolment.periods(rows)),
        *((line.change.start, date.max, line.change.registration) for line in joining),
    ]


def why_reviewed(entry: Entry, reviewed: Reviewed) -> str | None:
    """Say why the CSP cannot make or withdraw this entry by itself, if it cannot."""
    if name_of(entry) == Name.CUSTOMER:
        return None
    for first, stop, case in reviewed:
        if entry.valid_from < stop and first < (entry.valid_to or date.max):
            day = long_date(max(first, entry.valid_from))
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
    values = {name: store_node_if_new(one) if name == Name.NODE else one for name, one in values.items()}
    entries = [make_entry(location, name, value, first, stop) for name, value in values.items()]
    reviewed = reviewed_periods(location)
    if errors := {name_of(entry): [why] for entry in entries if (why := why_reviewed(entry, reviewed))}:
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
    if why := why_reviewed(entry, reviewed_periods(entry.location)):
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
