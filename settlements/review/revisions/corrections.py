"""Undo a mistaken disallowance, ruling or settlement with no reduction (all of it our choice)."""

from collections.abc import Sequence
from dataclasses import replace

from core.db.bulk import among, update_all
from core.models import HistoryEntry, Role
from core.refusals import Conflict
from settlements.calculation.causes import queue_recalculation
from settlements.calculation.selectors import last_claims, moves_money
from settlements.ledger.services import calculation_reversed_by, post_approved_calculations
from settlements.models import Settlement
from settlements.review import services
from settlements.review.holds.services import terminated_by_review
from settlements.review.services import SettlementAct

Status, Clock = Settlement.Status, Settlement.Clock
RECALCULATING = "It is being calculated again from its readings."


def reinstate_settlement(act: SettlementAct) -> None:
    """Post again what the disallowance reversed. A figure that was under review goes to the EDC."""
    ids = among(case.pk for case in act.cases)
    disallowances = HistoryEntry.objects.filter(subject_id__in=ids, act="disallow")
    entries = {entry.subject_id: entry for entry in disallowances.order_by("id")}
    claims = last_claims(act.cases, with_current=True)
    standing, reviewed, returned = {}, [], []
    for case in act.cases:
        case.current = claim = claims[case.pk]
        was = entries[case.pk].from_status
        standing[case] = stood = calculation_reversed_by(case, services.DISALLOWED_MEMO, entries[case.pk].at)
        if was == Status.CONFIRMED and stood and not moves_money(stood, claim):
            standing[case] = claim
            act.send(case, Status.CONFIRMED)
        elif was == Status.DENIED or (was == Status.WITHDRAWN and case.lacks_own_data):
            returned.append(case)
            act.send(case, was)
        else:
            reviewed.append(case)
        if was == Status.DISPUTED or case.escalation:
            case.escalation = Settlement.Escalation.DENIED
        if stood:
            act.remark(case, "What was reversed is posted again.")
    _refuse_if_terminated(act, [*reviewed, *returned])
    update_all(act.cases, ["current", "escalation"])
    act.set(is_unsubmitted=False, disallowed_at=None, pjm_has_decided=False, clock=Clock.RUNNING)
    post_approved_calculations(act.by, standing, "Disallowance reversed")
    services.mark_as_event_days(act.by, act.cases)
    if returned:
        services.give_time_to_respond(replace(act, cases=returned))
    services.deny_those_under_review(replace(act, cases=reviewed))
    queue_recalculation(act.by, act.cases, "Its disallowance was reversed")


def reconsider_ruling(act: SettlementAct) -> None:
    """Put the figure that PJM ruled against before PJM again. Its rulings on other figures stay."""
    _refuse_if_terminated(act, act.cases)
    for case in act.cases:
        current = case.current.fingerprint if case.current else ""
        case.overruled_inputs = [inputs for inputs in case.overruled_inputs if inputs != current]
        case.ruling = case.ruling if case.overruled_inputs else ""
    update_all(act.cases, ["overruled_inputs", "ruling"])
    act.set(pjm_has_decided=False, clock=Clock.RUNNING)


def restart_settlement(act: SettlementAct) -> None:
    """Reverse the charge for no reduction. Only PJM's act gives more time to submit."""
    _refuse_if_terminated(act, act.cases)
    _measure_again(act)
    if act.by.role == Role.PJM:
        services.give_time_to_respond(act)


def readmit_settlement(act: SettlementAct) -> None:
    """Give new time to a claim that the CSP could not keep up, so that it is not charged for no reduction."""
    _measure_again(act)
    services.give_time_to_respond(act)


def undo_forfeit(act: SettlementAct) -> None:
    """Reverse the charge for no reduction, and stop the clock until the review is decided anew."""
    if unsubmitted := [case for case in act.cases if case.is_unsubmitted]:
        _measure_again(replace(act, cases=unsubmitted))
    act.set(clock=Clock.REVIEW)


def _measure_again(act: SettlementAct) -> None:
    post_approved_calculations(act.by, dict.fromkeys(act.cases), "Reopened for submission")
    act.set(
        is_unsubmitted=False,
        is_forgone=False,
        clock=Clock.RUNNING,
        current=None,
        waiting_for=[RECALCULATING],
        waits_for_others=False,
    )
    queue_recalculation(act.by, act.cases, "It was reopened for submission")


def _refuse_if_terminated(act: SettlementAct, cases: Sequence[Settlement]) -> None:
    for case in terminated_by_review(cases):
        raise Conflict(act.about(case, "A review has terminated its registration, so it stays closed."))
