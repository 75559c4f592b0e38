"""Give more time to send an event's data where PJM put the event on file late (our choice)."""

from collections.abc import Mapping, Sequence
from datetime import date
from uuid import UUID

from core.actors import Actor
from core.db.bulk import among
from core.workflow import Act
from settlements.calculation.causes import queue_recalculation
from settlements.calculation.drafts import SettlementDraft
from settlements.emergency.calls import data_deadline
from settlements.ledger.services import post_approved_calculations
from settlements.models import Settlement
from settlements.review.holds.selectors import terminated_by_review
from tariff.hours import long_date

Status, Clock = Settlement.Status, Settlement.Clock
RECORDED_LATE = "PJM recorded its event late"


def move_deadlines(
    by: Actor, day: date, drafts: Sequence[SettlementDraft], cases: Mapping[UUID, Settlement]
) -> None:
    """Give locked settlements, which an earlier event had opened, the time that a later recording brings."""
    late: dict[date, list[Settlement]] = {}
    for draft in drafts:
        case, entered_on = cases.get(draft.registration.pk), draft.call and draft.call.entered_on
        if case and entered_on and entered_on > day:
            late.setdefault(entered_on, []).append(case)
    for entered_on, alike in late.items():
        due = data_deadline(day, entered_on)
        if due < by.today or not (ids := [case.pk for case in alike if case.submit_by < due]):
            continue
        short = list(Settlement.objects.filter(pk__in=among(ids)).select_related("registration"))
        forfeited = set(terminated_by_review(short))
        moved = [case for case in short if case not in forfeited and case.status != Status.VOIDED]
        Settlement.set_all(moved, submit_by=due)
        if waiting := [case for case in moved if case.status in (*Settlement.WITH_THE_CSP, Status.EXPIRED)]:
            Settlement.workflow.perform("renew", waiting, by)


def renew_time(act: Act[Settlement]) -> None:
    """Start the clock again, and take back the finding that no data came in time."""
    for case in act.cases:
        act.remark(case, f"Its data is due by {long_date(case.submit_by)}.")
    Settlement.set_all([case for case in act.cases if case.clock != Clock.REVIEW], clock=Clock.RUNNING)
    if lapsed := [case for case in act.cases if case.is_unsubmitted]:
        post_approved_calculations(act.by, dict.fromkeys(lapsed), RECORDED_LATE)
        Settlement.set_all(lapsed, current=None, is_unsubmitted=False)
        queue_recalculation(act.by, lapsed, RECORDED_LATE)
