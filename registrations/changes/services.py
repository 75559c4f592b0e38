"""Request, decide and withdraw changes to a confirmed registration. All of this is our choice."""

from collections.abc import Sequence
from copy import copy
from datetime import date
from functools import reduce
from operator import or_
from uuid import UUID

from django.db import transaction
from django.db.models import F, Q
from more_itertools import map_reduce

from core.actors import Actor
from core.db.bulk import among
from core.models import Role, WorkItem
from core.refusals import Conflict, Invalid
from core.workflow import Act
from registrations.changes import checks
from registrations.changes.effects import apply_change, revert_change, stored_entries
from registrations.edc_checks.account_lists.denials import remark_on_differences
from registrations.enrollment.review.clashes import notify_pjm_of_clashes
from registrations.enrollment.review.services import is_large_edc
from registrations.locations.peak_loads import UNREVIEWED
from registrations.locations.selectors import loss_factors_on, peak_loads_on, values_on
from registrations.locations.terms.services import store_node_if_new, withdraw_entries
from registrations.models import (
    ChangeLine,
    Enrolment,
    Location,
    LocationTerm,
    Registration,
    RegistrationChange,
)
from tariff.hours import long_date

Action, Status = ChangeLine.Action, RegistrationChange.Status
Name = LocationTerm.Name
ChangeAct = Act[RegistrationChange]
LINE_RELATED = ("change", "location", "node", "lse", "old_node", "old_lse")


@transaction.atomic
def request_change(by: Actor, change: RegistrationChange, lines: Sequence[ChangeLine]) -> RegistrationChange:
    """Open a change. One that adds locations goes to PJM first, and any other straight to the EDC."""
    by.require(Role.CSP)
    lines = _spread_pricing_point(change, lines)
    _lock_registrations([change], lines)
    change.registration.refresh_from_db()
    change.adds_locations = any(line.action == Action.ADD for line in lines)
    change.edc = change.registration.edc
    change.edc_is_large = is_large_edc(change.edc, by)
    if change.cut_off and by.today > change.cut_off and by.heeds_deadlines:
        why = f"No location can join a capacity registration after {long_date(change.cut_off)}."
        raise Invalid(why, "add_locations")
    for line in lines:
        line.change = change
    if problems := checks.problems_of(change, lines, by):
        raise Invalid(" ".join(problems))
    for other, other_lines in checks.overlapping_changes(change, lines, RegistrationChange.PENDING).items():
        # A change that this one wholly replaces may stay pending, since the order then makes no difference.
        is_replaced = checks.have_same_days(change, other) and checks.subjects_decided_by(
            other_lines
        ) <= checks.subjects_decided_by(lines)
        if checks.depend_on_order(change, other) and not is_replaced:
            raise Invalid(
                f"{other.get_kind_display()} {other.reference} already asks about the same thing for "
                f"{long_date(max(change.start, other.start))}. Withdraw it first, or wait for its outcome.",
                "first_day",
            )
    _note_old_values(change, lines)
    status = Status.SUBMITTED if change.adds_locations else Status.EDC_REVIEW
    RegistrationChange.workflow.open([change], by, status, f"{change.get_kind_display()} asked for.")
    ChangeLine.objects.bulk_create(lines)
    if change.adds_locations:
        claimant = copy(change.registration)
        claimant.start = change.start
        joining = [line.location for line in lines if line.action == Action.ADD]
        if notify_pjm_of_clashes(by, [claimant], {claimant.pk: joining}):
            task = "Check the new locations' qualifications, and their clash with another CSP"
            WorkItem.objects.filter(subject_id=change.pk).update(task=task)
    return change


def _lock_registrations(changes: Sequence[RegistrationChange], lines: Sequence[ChangeLine]) -> None:
    """Lock every registration of these locations, since each can ask about the same values."""
    enrolled = Enrolment.objects.filter(location__in=among(line.location_id for line in lines))
    changed = (change.registration_id for change in changes)
    Registration.workflow.lock({*changed, *enrolled.values_list("registration", flat=True)})


def _spread_pricing_point(change: RegistrationChange, given: Sequence[ChangeLine]) -> list[ChangeLine]:
    """Give a new pricing point to every location that is aggregated with one that gets it (3.3A.1).

    A location can be in two aggregations, one of each program, so this can reach beyond the registration.
    """
    lines = {line.location_id: line for line in given}
    if len(lines) < len(given):
        raise Invalid("A location cannot get new values and leave in one change.", "remove_locations")
    if not (asked := next((line for line in given if line.node), None)) or not asked.node:
        return list(given)
    node = asked.node = store_node_if_new(asked.node)
    reached: set[UUID] = set()
    found = {asked.location_id}
    while found - reached:
        reached |= found
        registrations = {
            row.registration_id for row in _enrolled_during(change, Q(location__in=among(reached)))
        }
        found = {
            row.location_id for row in _enrolled_during(change, Q(registration__in=among(registrations)))
        }
    for location in Location.objects.filter(pk__in=among(reached - lines.keys())):
        lines[location.pk] = ChangeLine(location=location, action=Action.UPDATE, node=node)
    return list(lines.values())


def _enrolled_during(change: RegistrationChange, whose: Q) -> list[Enrolment]:
    rows = Enrolment.objects.filter(whose).exclude(registration__status__in=UNREVIEWED)
    periods = Enrolment.periods(rows.select_related("registration"))
    return [row for first, stop, row in periods if change.start < stop and first < (change.stop or date.max)]


def _note_old_values(change: RegistrationChange, lines: Sequence[ChangeLine]) -> None:
    """Store on each line the values that hold on the change's first day without it."""
    ids = [line.location_id for line in lines]
    factors = loss_factors_on(ids, change.start)
    peaks = peak_loads_on(ids, change.start) if change.registration.is_capacity else {}
    watts, nodes, lses = (
        values_on(name, ids, change.start) for name in (Name.REDUCTION, Name.NODE, Name.LSE)
    )
    for line in lines:
        line.old_loss_factor_millionths = factors[line.location_id]
        line.old_reduction_watts = watts[line.location_id]
        line.old_node_id, line.old_lse_id = nodes[line.location_id], lses[line.location_id]
        if peak := peaks.get(line.location_id):
            line.old_plc_watts, line.old_wpl_watts = peak.plc_watts, peak.wpl_watts


def _lock_and_read_lines(changes: Sequence[RegistrationChange]) -> dict[UUID, list[ChangeLine]]:
    lines = list(ChangeLine.objects.filter(change__in=changes).select_related(*LINE_RELATED))
    _lock_registrations(changes, lines)
    return map_reduce(lines, lambda line: line.change_id)


def approve_change(act: ChangeAct) -> None:
    """Approve and apply changes. For a new location a small EDC cites its regulator (Registration 3(a))."""
    evidence = act.data["evidence"]
    # A shadow installation's staff record the decision, and need not hold the EDC's papers.
    lacks_evidence = evidence is None and not act.by.stands_for
    if lacks_evidence and any(case.adds_locations and not case.edc_is_large for case in act.cases):
        raise Invalid("For a new location, a small EDC must cite its regulator's permission.", "evidence")
    act.set(evidence=evidence)
    apply_changes(act)


def deny_change(act: ChangeAct) -> None:
    evidence = act.data["evidence"]
    needs_evidence = act.data["reason"] == "rerra" and not act.by.stands_for
    if needs_evidence and evidence is None and any(case.edc_is_large for case in act.cases):
        raise Invalid("Cite the regulator's order or opinion.", "evidence")
    act.set(evidence=evidence)
    remark_on_differences(act)


def uphold_denial(act: ChangeAct) -> None:
    act.set(pjm_has_decided=True)


def apply_changes(act: ChangeAct) -> None:
    """Apply the changes one after another, since each can alter what the next may do.

    One that no longer fits is refused, or rejected if it was accepted by default. Of two for the same days,
    the one that was requested last holds.
    """
    lines = _lock_and_read_lines(act.cases)
    applied: list[UUID] = []
    for case in sorted(act.cases, key=lambda case: (case.start, -lines[case.pk][0].pk)):
        case.registration.refresh_from_db()
        case_lines = lines[case.pk]
        same_days = {
            other: other_lines
            for other, other_lines in checks.overlapping_changes(case, case_lines, Status.values).items()
            if checks.have_same_days(case, other)
            and (other.status == Status.CONFIRMED or other.pk in applied)
        }
        if not (why := _why_inapplicable(act.by, case, case_lines, same_days)):
            _replace(act, case, case_lines, same_days)
            apply_change(act.by, case, case_lines, applied)
            applied.append(case.pk)
        elif act.by.user:
            raise Conflict(act.about(case, f"It can no longer be applied. {why}"))
        else:
            act.send(case, Status.REJECTED)
            act.remark(case, f"But it can no longer be applied, so it is rejected. {why}")


SameDayChanges = dict[RegistrationChange, list[ChangeLine]]


def _why_inapplicable(
    by: Actor, case: RegistrationChange, lines: Sequence[ChangeLine], same_days: SameDayChanges
) -> str:
    registration = case.registration
    if registration.stop and registration.stop <= case.start:
        return "The registration ends before that day."
    if registration.status == Registration.Status.TERMINATED and not by.user:
        return "Silence accepts nothing for a terminated registration."
    if newer := next((other for other, theirs in same_days.items() if theirs[0].pk > lines[0].pk), None):
        return f"{newer.reference}, which was asked for later, holds for the same days."
    if not (problems := checks.problems_of(case, lines, by)):
        return ""
    # A check can name the CSP's other registrations, which are not for an EDC.
    return " ".join(problems) if by.role == Role.PJM else "The registration would not qualify with it."


def _replace(
    act: ChangeAct, case: RegistrationChange, lines: Sequence[ChangeLine], same_days: SameDayChanges
) -> None:
    """Mark as replaced each confirmed change for the same days that this one wholly overrides."""
    for other, other_lines in same_days.items():
        if checks.subjects_decided_by(other_lines) <= checks.subjects_decided_by(lines):
            withdraw_entries(act.by, list(stored_entries(other, other_lines)), "A change was replaced")
            comment = {"comment": f"{case.reference} holds in its place."}
            RegistrationChange.workflow.perform("replace", [other], act.by.system, comment)
            act.remark(case, f"It replaces {other.reference}.")
        else:
            act.remark(case, f"Where they differ, it holds over {other.reference}.")


def withdraw_confirmed(act: ChangeAct) -> None:
    """Take back changes whose day has not come. The values that the EDC reviewed before go on holding."""
    lines = _lock_and_read_lines(act.cases)
    reverted: list[UUID] = []
    for case in act.cases:
        if any(line.action != Action.UPDATE for line in lines[case.pk]):
            why = "Locations join and leave only after review. Ask for the opposite change, for the same day."
            raise Conflict(act.about(case, why))
        reverted.append(case.pk)
        revert_change(act.by, case, lines[case.pk], reverted)


def update_changes_after_terminations(by: Actor) -> None:
    """Reject pending changes that start after their registration's termination.

    Its other pending changes will be rejected if the EDC does not answer. Once the termination is undone, a
    large EDC's silence accepts them again.
    """
    pending = RegistrationChange.objects.filter(status__in=RegistrationChange.PENDING)
    is_terminated = Q(registration__status=Registration.Status.TERMINATED)
    is_too_late = is_terminated & Q(registration__stop__lte=F("start"))
    by_right_lapse = {
        "reject_by_silence": is_terminated & Q(lapse="accept_by_silence"),
        "accept_by_silence": ~is_terminated & Q(lapse="reject_by_silence", edc_is_large=True),
    }
    outdated = pending.filter(reduce(or_, by_right_lapse.values(), is_too_late))
    workflow = RegistrationChange.workflow
    if not (ids := list(outdated.values_list("pk", flat=True))):
        return
    with transaction.atomic():
        workflow.lock(ids)
        cases = pending.filter(pk__in=among(ids)).select_related(*workflow.related)
        if too_late := list(cases.filter(is_too_late)):
            workflow.perform("reject_as_moot", too_late, by.system)
        for lapse, which in by_right_lapse.items():
            if waiting := list(cases.filter(which)):
                for case in waiting:
                    case.lapse = lapse
                workflow.refresh(waiting, by)
