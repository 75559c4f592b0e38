"""Enrol locations for Peak Shaving, and record their called hours. Who may do which is our choice."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from uuid import UUID, uuid5

from django.db import transaction
from django.urls import reverse
from more_itertools import map_reduce

from compliance.models.peaks import ShavingCall, ShavingEnrolment
from compliance.peaks.shaving.rating import called_hours
from core.actors import Actor
from core.inbox.notices import notify
from core.models import HistoryEntry, Role, Zone
from core.refusals import Conflict, Invalid
from core.workflow.history import Edit, edit_entries, history_entry
from registrations.enrollment.review.holds import lock_locations
from registrations.models import Location
from tariff.calendars import delivery_year
from tariff.delivery_years import year_label, year_period
from tariff.hours import ONE_DAY, Hour, long_date
from tariff.numbers import format_trimmed, from_millionths

TERMS_ARE_FIXED = (
    "It has been called, and its rating rests on these terms. Only PJM can change or end it now."
)


@dataclass(frozen=True)
class EnrolmentTerms:
    """With no `start` among these terms, an enrolment keeps its own, or starts as early as it can."""

    location: Location
    year: int
    committed_watts: int
    start: date | None = None


def _is_restricted(by: Actor) -> bool:
    """Say whether the actor is a CSP, which must not choose its terms once it knows how its hours went."""
    return by.role == Role.CSP and by.heeds_deadlines


def _start_of(by: Actor, terms: EnrolmentTerms, old: ShavingEnrolment | None) -> date:
    first, stop = year_period(terms.year)
    if old and terms.start in (None, old.start):
        return old.start
    earliest = max(first, by.today + ONE_DAY) if _is_restricted(by) else first
    if earliest >= stop:
        raise Invalid("That year is over. Only PJM can record a past enrolment.", "delivery_year")
    start = terms.start or earliest
    if not first <= start < stop:
        raise Invalid(f"That day is not in {year_label(terms.year)}.", "first_day")
    if start < earliest:
        raise Invalid("It starts tomorrow at the earliest. Only PJM can record a past day.", "first_day")
    return start


def terms_are_fixed(by: Actor, enrolments: Sequence[ShavingEnrolment]) -> bool:
    """Say whether this actor may no longer change the enrolments, because one of them has been called."""
    return _is_restricted(by) and any(
        day <= by.today for days in called_hours(enrolments).values() for day in days
    )


def _check_not_called(by: Actor, enrolments: Sequence[ShavingEnrolment]) -> None:
    if terms_are_fixed(by, enrolments):
        raise Conflict(TERMS_ARE_FIXED)


@transaction.atomic
def enrol(by: Actor, given: Sequence[EnrolmentTerms]) -> list[ShavingEnrolment]:
    """Enrol locations. One that is already enrolled for that year gets the new terms."""
    by.require(Role.CSP, Role.PJM)
    lock_locations(locations := [terms.location for terms in given])
    stored = ShavingEnrolment.objects.filter(location__in=locations).select_related("location")
    on_file = {(enrolment.location_id, enrolment.delivery_year): enrolment for enrolment in stored}
    rows, written, replaced, entries = [], [], [], []
    for terms in given:
        old = on_file.get((terms.location.pk, terms.year))
        row = ShavingEnrolment(
            location=terms.location,
            delivery_year=terms.year,
            start=_start_of(by, terms, old),
            committed_watts=terms.committed_watts,
        )
        rows.append(row)
        if old:
            row.pk = old.pk
            if (old.start, old.committed_watts) == (row.start, row.committed_watts):
                continue
            replaced.append(old)
            committed = Edit("Committed", old.committed_watts, row.committed_watts, 6, "MW")
            first_day = Edit("First day", old.start, row.start)
            entries += edit_entries(by, row, [committed, first_day], act="enrol")
        else:
            entries.append(history_entry(by, row, "enrol", _terms_text(row)))
        written.append(row)
    _check_not_called(by, replaced)
    ShavingEnrolment.objects.bulk_create(
        written, update_conflicts=True, unique_fields=["id"], update_fields=["start", "committed_watts"]
    )
    HistoryEntry.objects.bulk_create(entries)
    return rows


def _terms_text(row: ShavingEnrolment) -> str:
    return f"Committed {format_trimmed(from_millionths(row.committed_watts))} MW from {long_date(row.start)}."


@transaction.atomic
def withdraw(by: Actor, enrolment: ShavingEnrolment) -> None:
    by.require(Role.CSP, Role.PJM)
    _check_not_called(by, [enrolment])
    text = f"The Peak Shaving enrolment of {enrolment} was withdrawn."
    location = enrolment.location
    notify(by, {location.csp_id: [(text, reverse("shaving-list"))]})
    note = f"The enrolment for {enrolment.year_label} was withdrawn. {_terms_text(enrolment)}"
    entry = history_entry(by, enrolment, "withdraw", note)
    entry.subject_id = withdrawals_id(location)
    entry.save()
    enrolment.delete()


def withdrawals_id(location: Location) -> UUID:
    """Return the id under which the history of a location's withdrawn enrolments is kept.

    That history outlasts the enrolments, and is not the location's own, which its EDC and LSE read.
    """
    return uuid5(location.pk, "Peak Shaving withdrawals")


@transaction.atomic
def record_call(
    by: Actor, zone: Zone | None, location: Location | None, day: date, hours: Sequence[Hour]
) -> ShavingCall:
    """Record a call, replacing any for the same zone or location and day."""
    by.require(Role.PJM)
    if location and not _enrolled(None, location, day):
        raise Invalid(f"{location} is not enrolled for Peak Shaving on that day.", "location")
    call, is_new = ShavingCall.objects.update_or_create(
        zone=zone, location=location, day=day, defaults={"slots": [h.slot for h in hours], **by.signature}
    )
    _announce(by, call, "called" if is_new else "corrected its call for")
    return call


@transaction.atomic
def cancel_call(by: Actor, call: ShavingCall) -> None:
    by.require(Role.PJM)
    _announce(by.acting_as(Role.PJM), call, "cancelled its call for")
    call.delete()


def _enrolled(zone: Zone | None, location: Location | None, day: date) -> list[ShavingEnrolment]:
    rows = ShavingEnrolment.objects.filter(delivery_year=delivery_year(day), start__lte=day)
    rows = rows.filter(location=location) if location else rows.filter(location__zone=zone)
    return list(rows.select_related("location"))


def _announce(by: Actor, call: ShavingCall, verb: str) -> None:
    enrolled, text = _enrolled(call.zone, call.location, call.day), f"PJM {verb} Peak Shaving: {call}."
    HistoryEntry.objects.bulk_create(history_entry(by, enrolment, "call", text) for enrolment in enrolled)
    by_csp = map_reduce(enrolled, lambda enrolment: enrolment.location.csp_id)
    urls = {
        csp: reverse("shaving-list") if enrolments[1:] else enrolments[0].get_absolute_url()
        for csp, enrolments in by_csp.items()
    }
    notify(by, {csp: [(text, url)] for csp, url in urls.items()})
