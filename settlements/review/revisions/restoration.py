"""Put a voided settlement back as it was, once PJM has restored its dispatch."""

from dataclasses import replace
from functools import partial

from core.actors import Actor
from core.db.bulk import update_all
from core.models import HistoryEntry
from core.workflow import Act
from settlements.calculation.causes import queue_recalculation
from settlements.calculation.selectors import moves_money
from settlements.ledger.services import calculation_reversed_by, post_approved_calculations
from settlements.models import Calculation, Settlement
from settlements.review import services
from settlements.review.holds.services import terminated_by_review, to_be_denied

Status, Clock = Settlement.Status, Settlement.Clock
# An LSE's dispute leaves the day an event day, while a denial that the CSP disputes does not.
DISPUTED_IN_REVIEW = (Status.DISPUTED, Status.EDC_REVIEW)


def resume_settlement(act: Act[Settlement]) -> None:
    """Bring back its state and what stood. Whatever has changed since is then an ordinary recalculation.

    So neither a disallowance nor a missed deadline is escaped by voiding the dispatch (our choice).
    """
    standing, event_days, waiting = {}, [], []
    for case in act.cases:
        status, earlier = _statuses_before_voiding(case)
        if last := case.calculations.exclude(inputs__has_key="is_recombined").last():
            case.current = last
        stood = posted_before_voiding(case)
        # A confirmed share of a portfolio need not be the one that stood.
        if status == Status.CONFIRMED and not (stood and last and moves_money(stood, last)):
            stood = last
        is_claimed = stood is not None and not stood.is_unsubmitted
        case.is_unsubmitted = status in Settlement.UNSETTLED and case.clock == Clock.OVER and not is_claimed
        case.is_unsubmitted |= status == Status.EXPIRED
        # A day that lapsed and came to nothing left no posting to find.
        if case.is_unsubmitted and not stood and last and last.is_unsubmitted and not last.slips:
            stood = last
        if stood:
            standing[case] = stood
            act.remark(case, f"{stood} stands in the ledger again.")
        if is_claimed or status in Settlement.UNDER_OR_PAST_REVIEW or (status, earlier) == DISPUTED_IN_REVIEW:
            event_days.append(case)
        if status in Settlement.UNSETTLED and case.clock != Clock.OVER:
            waiting.append(case)
        act.send(case, status)
    update_all(act.cases, ["current", "is_unsubmitted"])
    post_approved_calculations(act.by, standing, "Dispatch restored")
    services.mark_as_event_days(act.by, event_days)
    if waiting:
        services.give_time_to_respond(replace(act, cases=waiting))
    queue_recalculation(act.by, act.cases, "The dispatch was restored")
    act.afterwards.append(partial(_apply_registration_reviews, act.by, act.cases))


def _statuses_before_voiding(case: Settlement) -> tuple[str, str]:
    """Return the status that it was voided in, and the one before that."""
    moves = HistoryEntry.objects.filter(subject_id=case.pk).values_list("from_status", "to_status")
    sources = ["", *(source for source, target in moves if source not in ("", target))]
    return sources[-1], sources[-2]


def posted_before_voiding(case: Settlement) -> Calculation | None:
    """Return the calculation that the last voiding reversed, if it reversed any."""
    voiding = HistoryEntry.objects.filter(subject_id=case.pk, act="void").latest("id")
    stood = calculation_reversed_by(case, services.VOIDED_MEMO, voiding.at)
    # A claim that was disallowed had been reversed already.
    return None if stood and not stood.is_unsubmitted and voiding.from_status == Status.DISALLOWED else stood


def _apply_registration_reviews(by: Actor, cases: list[Settlement]) -> None:
    """Catch up with a review of the registration that began or ended while the day was voided."""
    pending = [case for case in cases if case.status in Settlement.IN_REVIEW]
    if denied := {*to_be_denied(pending), *terminated_by_review(pending)}:
        Settlement.workflow.perform("deny_for_review", denied, by)
    unsettled = [case for case in cases if case.status in Settlement.UNSETTLED and case.clock != Clock.OVER]
    if late := terminated_by_review([*denied, *unsettled]):
        Settlement.workflow.perform("forfeit", late, by)
