"""Apply a new calculation to a settlement that has been submitted (all of it our choice)."""

from dataclasses import replace
from uuid import UUID

from core.db.bulk import among
from core.models import HistoryEntry
from metering.uploads.services import take_back_upload
from settlements.calculation.selectors import last_claims
from settlements.models import Calculation, Settlement
from settlements.review import services
from settlements.review.history import record_calculation_in_history
from settlements.review.revisions.standing import post_outcome
from settlements.review.services import UNSUBMITTED_MEMO, SettlementAct
from tariff.energy import measured_reduction

Status, Clock, Escalation = Settlement.Status, Settlement.Clock, Settlement.Escalation
WITH_PJM = (Status.DISPUTED, Status.PJM_REVIEW)


def revise_settlement(act: SettlementAct) -> None:
    """Send the new figure to the EDC, since a decision applies only to the figure that its maker saw."""
    earlier = last_claims([case for case in act.cases if case.status in (*WITH_PJM, Status.DENIED)])
    # PJM takes data back instead of letting the lower amount stand.
    taken_back = _just_taken_back([case for case in act.cases if case.status != Status.CONFIRMED])
    _escalate(act, [case for case in act.cases if case.pk in taken_back], Escalation.TAKEN_BACK)
    changed = [case for case in act.cases if case.status in WITH_PJM and case.pk not in taken_back]
    _escalate(act, changed, Escalation.CHANGED)
    denied = [case for case in act.cases if case.status == Status.DENIED and not case.escalation]
    repeated = [case for case in denied if _claims_as_denied(case, earlier.get(case.pk))]
    _escalate(act, repeated, Escalation.DENIED)
    act.set(pjm_has_decided=False, clock=Clock.RUNNING)

    if overruled := [case for case in act.cases if case.is_overruled]:
        _deny_again(replace(act, cases=overruled))
    others = services.deny_those_under_review(
        replace(act, cases=[case for case in act.cases if not case.is_overruled])
    )
    # A correction can have added locations, whose day this is too.
    services.mark_as_event_days(act.by, others.cases)
    services.recall_ruling(others)
    if overruled or any(case.escalation == Escalation.CHANGED for case in act.cases):
        seen = {case.pk: earlier[case.pk] for case in changed if case.pk in earlier}
        post_outcome(act, Status.EDC_REVIEW, "", seen)
    # This comes last, because the lower amount may just have changed the ledger that it compares with.
    record_calculation_in_history(act)


def _escalate(act: SettlementAct, cases: list[Settlement], why: Settlement.Escalation) -> None:
    Settlement.set_all(cases, escalation=why)
    for case in cases:
        act.remark(case, why.label)


def _claims_as_denied(case: Settlement, denied: Calculation | None) -> bool:
    """Say whether only something else has changed, such as a price or another member's readings."""
    if not (denied and case.current and case.approved):
        return False
    claimed = measured_reduction(case.current.trace)
    return claimed == measured_reduction(denied.trace) and claimed != measured_reduction(case.approved.trace)


def _deny_again(act: SettlementAct) -> None:
    act.set(pjm_has_decided=True, escalation="")
    services.deny_settlement(act)
    for case in act.cases:
        act.send(case, Status.DENIED)
        act.remark(case, "PJM has ruled against these very inputs, so it is denied.")


def _just_taken_back(cases: list[Settlement]) -> set[UUID]:
    """Return the ids of those whose earlier figure rested on data that PJM has since taken back."""
    entries = HistoryEntry.objects.filter(subject_id__in=among(case.pk for case in cases)).order_by("id")
    last_acts = dict(entries.exclude(act="restate").values_list("subject_id", "act"))
    return {pk for pk, name in last_acts.items() if name == "take_back"}


def close_revision(act: SettlementAct) -> None:
    """Close a revision that is back at what stands. Any ruling stays, or this would be a way around it."""
    record_calculation_in_history(act)
    act.set(pjm_has_decided=False, clock=Clock.RUNNING, escalation="")
    services.mark_as_event_days(act.by, act.cases)
    post_outcome(act, Status.CONFIRMED, "Settlement restated")


def restate_settlement(act: SettlementAct) -> None:
    """Carry any approval over, since no cent has moved."""
    record_calculation_in_history(act)
    post_outcome(act, None, "Settlement restated")


def settle_unsubmitted(act: SettlementAct) -> None:
    """Post each charge, unless it rests on a probable slip that PJM has not approved."""
    record_calculation_in_history(act)
    post_outcome(act, None, UNSUBMITTED_MEMO)
    for case in act.cases:
        if case.holds_charge:
            act.remark(case, "It rests on a probable slip, so it is not posted until PJM approves it.")
        elif case.approved_id == case.current_id:
            act.remark(case, "It is posted to the ledger.")


def return_to_csp(act: SettlementAct) -> None:
    """Give the CSP time to replace the data. What stands stays until that time runs out."""
    _escalate(act, [case for case in act.cases if case.status in WITH_PJM], Escalation.CHANGED)
    act.set(pjm_has_decided=False)
    services.give_time_to_respond(act)
    services.withdraw_settlement(act)


def dispute_denial(act: SettlementAct) -> None:
    """Send to the EDC, and not to PJM, a figure that has changed since the denial."""
    if changed := recalculated_since(act.cases, "deny"):
        _escalate(act, changed, Escalation.CHANGED)
        Settlement.set_all(changed, clock=Clock.RUNNING)
        services.mark_as_event_days(act.by, changed)
    for case in changed:
        act.send(case, Status.EDC_REVIEW)
        act.remark(case, "The EDC reviews the new figure first.")


def recalculated_since(cases: list[Settlement], *acts: str) -> list[Settlement]:
    """Return those whose amounts have moved, with no new review, since the last of these acts."""
    entries = HistoryEntry.objects.filter(
        subject_id__in=among(case.pk for case in cases), act__in=[*acts, "calculate"]
    )
    last_acts = dict(entries.order_by("id").values_list("subject_id", "act"))
    return [case for case in cases if last_acts.get(case.pk) == "calculate"]


def take_back_data(act: SettlementAct) -> None:
    """Take the upload back. The recalculation then closes a revision that comes back to what stands."""
    take_back_upload(act.by, act.data["upload"], act.data["comment"])
    for case in act.cases:
        act.remark(case, "It is recalculated without that upload.")


def put_right(act: SettlementAct) -> None:
    """Post what should stand, where an earlier release left something else."""
    post_outcome(act, None, "Settlement confirmed")
