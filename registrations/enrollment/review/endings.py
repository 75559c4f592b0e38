"""End a registration early, and undo a termination that was a mistake."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from datetime import date
from functools import partial
from uuid import UUID

from django.db.models import Max, Q
from more_itertools import map_reduce

from core.actors import SYSTEM, Actor
from core.db.bulk import among, update_all
from core.invalidation.changes import record_changes
from core.models import HistoryEntry, InputChange, Role
from core.refusals import Conflict
from core.workflow import Act
from registrations.enrollment.review.holds import clashes_on_gained_days
from registrations.enrollment.review.qualification import describe_clash
from registrations.enrollment.review.services import holds_changed
from registrations.enrollment.summaries import store_summaries
from registrations.enrollment.visibility.parties import share_registrations
from registrations.locations.fields import FIELDS, Editing
from registrations.models import Ending, Listing, Location, Registration
from registrations.signals import terminations_undone
from tariff.hours import ONE_DAY, long_date

REVIEWED = [field.label for field in FIELDS.values() if field.editing is not Editing.FREE]

RegistrationAct = Act[Registration]


def edits_since_termination(cases: Sequence[Registration]) -> dict[UUID, list[str]]:
    """Describe, by terminated registration, each edit of a value that its EDC had reviewed.

    An overwritten value survives only in the text of history, so entries are found by their fields' labels.
    """
    ids, terminated = among(case.pk for case in cases), Registration.Status.TERMINATED
    endings = HistoryEntry.objects.filter(subject_id__in=ids, to_status=terminated)
    terminations = endings.exclude(from_status=terminated).order_by()
    since = dict(terminations.values_list("subject_id").annotate(Max("id")))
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


def terminate_registrations(
    by: Actor, registrations: Iterable[Registration], effective_on: date, comment: str = ""
) -> list[Registration]:
    """Terminate registrations as the system, on behalf of another service.

    One that ends sooner keeps its end. One that was never approved covers no day.
    """
    acted, by_day = [], defaultdict(list)
    for case in registrations:
        by_day[min(effective_on, case.stop or date.max)].append(case)
    for day, cases in by_day.items():
        acted += Registration.workflow.perform(
            "terminate", cases, by.system, {"effective_on": day, "comment": comment}
        )
    return acted


def end_registration(act: RegistrationAct) -> None:
    """Terminate the registrations. Their earlier days are still settled (Registration 2(c), 3(c))."""
    Ending.objects.bulk_create([Ending.of(case) for case in act.cases])
    cut_short(act)
    holds_changed(act)


def cut_short(act: RegistrationAct) -> None:
    """Move each registration's end to the act's day, or to its start if it was never approved."""
    for case in act.cases:
        is_approved = case.status in Registration.APPROVED
        day = act.data["effective_on"] if is_approved else case.start
        case.stop = min(max(day, case.start), case.stop or date.max)
        case.terminated_by = act.by.role if is_approved else ""
        covers = case.stop > case.start
        text = f"Its last day is {long_date(case.stop - ONE_DAY)}." if covers else "It covers no day."
        act.remark(case, text)
    update_all(act.cases, ["stop", "terminated_by"])
    periods = {case.pk: (case.stop or case.start, None) for case in act.cases}
    record_changes(act.by, InputChange.Kind.REGISTRATION, periods, "The registration was terminated")


def cut_off(act: RegistrationAct) -> None:
    """Mark the registrations as having missed the Delivery Year's cut-off."""
    act.set(setback=Registration.Setback.CUT_OFF, resubmit_by=None, has_clash=False)
    holds_changed(act)


def latest_endings(registrations: Sequence[Registration]) -> dict[UUID, Ending]:
    """Find each registration's last termination or lost clash that ended it and still stands."""
    ids = among(case.pk for case in registrations)
    standing = Ending.objects.filter(registration__in=ids, is_partial=False, is_undone=False)
    return {ending.registration_id: ending for ending in standing.order_by("id")}


def undo_termination(act: RegistrationAct) -> None:
    """Give each the end that it had before its last termination, if its locations are still free."""
    endings = latest_endings(act.cases)
    gained = {case: [(case.stop or case.start, endings[case.pk].earlier_stop)] for case in act.cases}
    for case, clashes in clashes_on_gained_days(gained).items():
        raise Conflict(act.about(case, describe_clash(case, clashes[0], act.by)))
    listed = Location.objects.filter(registrations__in=among(case.pk for case in act.cases))
    if archived := listed.exclude(archived_at=None).first():
        raise Conflict(f"{archived} is archived. Its CSP must restore it first.")
    if act.by.role == Role.CSP and act.by.heeds_deadlines:
        for edits in edits_since_termination(act.cases).values():
            why = "Its EDC has not reviewed what you have edited since, so only PJM can undo it now."
            raise Conflict(f"{why} You can also register anew. {edits[0]}")
    decided = [case for case in act.cases if case.terminated_by == SYSTEM and not endings[case.pk].winner_id]
    if decided:
        announce = partial(terminations_undone.send, Registration, by=act.by, registrations=decided)
        act.afterwards.append(announce)
    restore_periods(act)


def restore_periods(act: RegistrationAct) -> None:
    """Give each registration the end and the status that it had before its latest ending."""
    endings = latest_endings(act.cases)
    periods = {case.pk: (case.stop or case.start, None) for case in act.cases}
    edited = edits_since_termination(act.cases)
    for case in act.cases:
        ending = endings[case.pk]
        case.stop, case.terminated_by = ending.earlier_stop, ending.earlier_terminated_by
        act.send(case, ending.earlier_status)
        last = case.last_day
        act.remark(case, f"Its last day is {long_date(last)} again." if last else "It has no end again.")
        if case.pk in edited:
            act.remark(case, "Meanwhile its CSP edited a location with no review. Its history says how.")
    update_all(act.cases, ["stop", "terminated_by"])
    Ending.objects.filter(pk__in=among([endings[case.pk].pk for case in act.cases])).update(is_undone=True)
    store_summaries(act.cases)
    share_registrations(act.cases)
    cause = "The registration's termination was undone"
    record_changes(act.by, InputChange.Kind.REGISTRATION, periods, cause)
    holds_changed(act)
