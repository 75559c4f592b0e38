"""End a registration early, and undo a termination that was a mistake."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from datetime import date
from functools import partial
from uuid import UUID

from core.actors import SYSTEM, Actor
from core.db.bulk import among, update_all
from core.invalidation.changes import record_changes
from core.models import InputChange, Role
from core.refusals import Conflict
from core.workflow import Act
from registrations.enrollment.review.holds import clashes_on_gained_days
from registrations.enrollment.review.qualification import describe_clash
from registrations.enrollment.review.services import holds_changed
from registrations.enrollment.review.unreviewed_edits import edits_since_termination
from registrations.enrollment.summaries import store_summaries
from registrations.enrollment.visibility.parties import share_registrations
from registrations.models import Ending, Location, Registration
from registrations.signals import terminations_undone
from tariff.hours import ONE_DAY, long_date

RegistrationAct = Act[Registration]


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
        act.remark(
            case, f"Its last day is {long_date(case.stop - ONE_DAY)}." if covers else "It covers no day."
        )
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
        act.afterwards.append(
            partial(terminations_undone.send, Registration, by=act.by, registrations=decided)
        )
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
    record_changes(
        act.by, InputChange.Kind.REGISTRATION, periods, "The registration's termination was undone"
    )
    holds_changed(act)
