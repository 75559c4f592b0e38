"""Apply a confirmed change to the stored values, and revert it."""

from collections.abc import Collection, Iterator, Sequence
from datetime import date
from typing import Any
from uuid import UUID

from django.db.models import Q

from core.actors import Actor
from core.db.bulk import among
from core.inbox.notices import notify
from core.invalidation.changes import record_changes
from core.models import HistoryEntry, InputChange, Role, Term
from core.terms.services import describe_days
from core.workflow.history import Edit, edit_entries, history_entry
from registrations.enrollment.nomination_history import recording_nominations
from registrations.enrollment.review.holds import flag_clashes
from registrations.enrollment.summaries import store_summaries, store_summaries_of_locations
from registrations.enrollment.visibility.parties import update_parties_of_locations
from registrations.enrollment.visibility.suppliers import rename_revealing_registrations
from registrations.locations.fields import DATED, FIELDS, LOSS_FACTOR
from registrations.locations.selectors import peak_loads_on
from registrations.locations.terms.services import (
    Entry,
    make_entry,
    record_entries,
    registrations_of,
    withdraw_entries,
)
from registrations.models import (
    ChangeLine,
    Enrolment,
    Listing,
    LocationTerm,
    LossFactor,
    Party,
    PeakLoad,
    Registration,
    RegistrationChange,
)
from tariff.calendars import delivery_year
from tariff.delivery_years import year_period

Action, Status = ChangeLine.Action, RegistrationChange.Status
PEAKS = {"plc_watts": "PLC", "wpl_watts": "WPL"}
# An entry that is not stored yet is newer than any that is.
UNSAVED_ID = 2**62


def apply_change(
    by: Actor, change: RegistrationChange, lines: Sequence[ChangeLine], confirming: Collection[UUID]
) -> None:
    """Store a change's values and moves. `confirming` lists the changes that this act has already applied."""
    cause = f"A {change.kind} to the registration was confirmed"
    named = f"{change.get_kind_display()} {change.reference}"
    updates = [line for line in lines if line.action == Action.UPDATE]
    moves = [line for line in lines if line.action != Action.UPDATE]
    days = describe_days(change.start, change.stop)
    history = [history_entry(by, change.registration, "change", f"{named} applies {days}.")]
    for line in updates:
        history += edit_entries(by, line.location, edits_of(line), f"{named} applies {days}.", "change")
    HistoryEntry.objects.bulk_create(history)
    affected = {change.registration, *registrations_of([line.location_id for line in updates])}
    with recording_nominations(by, affected, change.start, named):
        entries = [
            make_entry(line.location, name, value, change.start, change.stop)
            for line in updates
            for name, value in line.values.items()
            if name in DATED
        ]
        record_entries(by, entries, cause)
        confirmed = Q(change__status=Status.CONFIRMED) | Q(change__in=among(confirming))
        _restate_peaks(by, change, updates, confirmed, cause, is_withdrawn=False)
        if moves:
            _move(by, change, moves, cause)
    _notify_lses(by, updates, f"You are named as its supplier {days}, and see those days' settlements.")


def revert_change(
    by: Actor, change: RegistrationChange, lines: Sequence[ChangeLine], reverting: Collection[UUID]
) -> None:
    """Restore the values that held without this change. `reverting` lists all that this act withdraws."""
    cause = f"A {change.kind} to the registration was withdrawn"
    named = f"{change.get_kind_display()} {change.reference}"
    subjects = [change.registration, *(line.location for line in lines)]
    text = f"{named} was withdrawn."
    HistoryEntry.objects.bulk_create(history_entry(by, subject, "change", text) for subject in subjects)
    days = describe_days(change.start, change.stop)
    _notify_lses(by, lines, f"The entry that named you as its supplier {days} was withdrawn.")
    affected = registrations_of([line.location_id for line in lines])
    with recording_nominations(by, affected, change.start, f"The withdrawal of {change.reference}"):
        withdraw_entries(by, list(stored_entries(change, lines)), cause)
        confirmed = Q(change__status=Status.CONFIRMED) & ~Q(change__in=among(reverting))
        _restate_peaks(by, change, lines, confirmed, cause, is_withdrawn=True)


def _notify_lses(by: Actor, lines: Sequence[ChangeLine], text: str) -> None:
    """Notify each LSE that these lines name, if it is a party, as it is only in the economic program."""
    for line in lines:
        if line.lse_id and line.lse_id != line.old_lse_id:
            supplied = Party.of(line.lse_id).filter(
                location=line.location_id, registration__status__in=Registration.APPROVED
            )
            if supplied.exists():
                notify(by, {line.lse_id: [(f"{line.location}: {text}", line.location.get_absolute_url())]})


def edits_of(line: ChangeLine) -> list[Edit]:
    """Describe a line's old and new values for the history."""
    old = line.old_values
    return [
        Edit(PEAKS[name], old[name], new, 3, "kW", hidden_from=[Role.LSE])
        if name in PEAKS
        else FIELDS[name].edit(old[name], new)
        for name, new in line.values.items()
    ]


def stored_entries(change: RegistrationChange, lines: Sequence[ChangeLine]) -> Iterator[Entry]:
    """Find the standing entries that confirming this change stored."""
    for line in lines:
        identity = {"location": line.location_id, "valid_from": change.start, "valid_to": change.stop}
        for name, value in line.values.items():
            if name == LOSS_FACTOR:
                yield from LossFactor.standing().filter(millionths=value, **identity).order_by("id")[:1]
            elif name in DATED:
                alike = LocationTerm.standing().filter(name=name, **{name: value}, **identity)
                yield from alike.order_by("id")[:1]


def _restate_peaks(
    by: Actor,
    change: RegistrationChange,
    lines: Sequence[ChangeLine],
    confirmed: Q,
    cause: str,
    is_withdrawn: bool,
) -> None:
    """Store the PLC and WPL for the days on which this change holds, or held.

    A row has both figures, but each has its own timeline, which the confirmed changes give.
    """
    year_start, year_stop = year_period(delivery_year(change.start))
    lines = [line for line in lines if PEAKS.keys() & line.values.keys()]
    for line in lines:
        asked = ChangeLine.objects.filter(
            location=line.location_id, change__start__gte=year_start, change__start__lt=year_stop
        )
        others = list(asked.filter(confirmed).exclude(pk=line.pk).select_related("change"))
        for name in sorted(PEAKS.keys() & line.values.keys()):
            asked_term = _as_term(line, change, name)
            terms = peak_terms(others, name)
            for first, stop, term in PeakLoad.timeline([*terms, asked_term]):
                if term is not asked_term:
                    continue
                if is_withdrawn:
                    watts = _original_peak(line, asked, name, [*terms, asked_term], year_start, year_stop)
                    original = PeakLoad(id=0, valid_from=year_start, **{name: watts})
                    spans = PeakLoad.timeline([original, *terms])
                else:
                    spans = [(first, stop, asked_term)]
                for since, until, source in spans:
                    days = max(first, since), min(stop, until, year_stop)
                    _store_peak(by, line, name, getattr(source, name), *days)
    if ids := [line.location_id for line in lines]:
        record_changes(by, InputChange.Kind.LOCATION, dict.fromkeys(ids, (change.start, change.stop)), cause)
        store_summaries_of_locations(ids, change.registration.Status.values)


def peak_terms(lines: Sequence[ChangeLine], name: str) -> list[PeakLoad]:
    """Return the PLCs or WPLs that these lines ask for, as unsaved terms."""
    return [_as_term(line, line.change, name) for line in lines if name in line.values]


def _as_term(line: ChangeLine, change: RegistrationChange, name: str) -> Any:
    return PeakLoad(id=line.pk, **Term.period(change.start, change.stop), **{name: line.values[name]})


def _original_peak(
    line: ChangeLine, asked: Any, name: str, terms: Sequence[PeakLoad], year_start: date, year_stop: date
) -> int | None:
    """Find the figure that no change had put there.

    PJM may have corrected it, so read it on a day that the changes leave, or else follow the old values.
    """
    for day in (year_start, *(term.valid_to for term in terms if term.valid_to)):
        if day < year_stop and not PeakLoad.holding(terms, day):
            return getattr(peak_loads_on([line.location_id], day).get(line.location_id), name, None)
    value: int | None = line.old_values[name]
    for earlier in asked.filter(pk__lt=line.pk).order_by("-pk"):
        if name in earlier.values and earlier.values[name] == value:
            value = earlier.old_values[name]
    return value


def _store_peak(by: Actor, line: ChangeLine, name: str, watts: int | None, first: date, stop: date) -> None:
    nothing = PeakLoad(id=0, valid_from=Term.BEGINNING)
    on_file = PeakLoad.objects.filter(location=line.location_id)
    for since, until, old in PeakLoad.timeline([nothing, *on_file]):
        if (since := max(since, first)) < (until := min(until, stop)):
            figures = {figure: getattr(old, figure) for figure in PEAKS} | {name: watts}
            period = Term.period(since, until)
            PeakLoad.objects.create(location=line.location, **figures, **period, **by.signature)


def enrolments_for(change: RegistrationChange, moves: Sequence[ChangeLine]) -> list[Enrolment]:
    """Build the unsaved enrolments by which these locations join or leave."""
    return [
        Enrolment(
            id=UNSAVED_ID,
            registration=change.registration,
            location=line.location,
            is_included=line.action == Action.ADD,
            **Term.period(change.start),
            **line.pledge,
        )
        for line in moves
    ]


def _move(by: Actor, change: RegistrationChange, lines: Sequence[ChangeLine], cause: str) -> None:
    """Add and remove the registration's locations from the change's first day."""
    registration, rows = change.registration, enrolments_for(change, lines)
    for row in rows:
        row.pk, row.recorded_at, row.recorded_by = None, by.now, by.user
    Enrolment.objects.bulk_create(rows)
    moved = among(line.location_id for line in lines)
    # It lists the locations that it ends with, which a move already on file for a later day decides.
    last_day = registration.last_day or date.max
    final = Enrolment.covering(last_day).filter(registration=registration, location__in=moved)
    registration.listings.filter(location__in=moved).delete()
    Listing.objects.bulk_create(
        Listing(registration=registration, location_id=location, **row.pledge)
        for location, row in {row.location_id: row for row in final}.items()
        if row.is_included
    )
    store_summaries([registration])
    update_parties_of_locations([line.location_id for line in lines])
    rename_revealing_registrations(by, [registration])
    flag_clashes([registration])
    record_changes(by, InputChange.Kind.REGISTRATION, {registration.pk: (change.start, None)}, cause)
