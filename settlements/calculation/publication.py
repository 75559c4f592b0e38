"""Publish a day's drafts: open or update their settlements, and start any review that this calls for."""

from collections.abc import Iterable, Mapping, Sequence
from datetime import date
from functools import cache, partial
from typing import Any
from uuid import UUID

from django.db.models import prefetch_related_objects

from core.actors import Actor
from core.db.bulk import among, insert_values, on_day, update_all
from markets.offers.dispatches.checks import submission_deadline
from settlements.calculation.causes import queue_recalculation
from settlements.calculation.drafts import SettlementDraft
from settlements.calculation.regrouping import REGROUPED, find_regrouped
from settlements.calculation.selectors import moves_money, posts_same_amount
from settlements.calculation.versions import is_new, new_calculation, store
from settlements.emergency.calls import data_deadline
from settlements.missing_data.services import move_deadlines, record_missing_readings
from settlements.models import Calculation, MarketGap, Settlement
from settlements.review.holds.services import terminated_by_review

Status = Settlement.Status
# These run first, because the other acts post for whole portfolios and need every member's new figure to be
# out for review. The empty name stands for refreshing the work items with no act.
FIRST_ACTS = ("void", "resume", "reopen", "extend", "", "return", "revise")
WAITING_FIELDS = ("waiting_for", "waits_for_others", "portfolio_id")


def publish(
    by: Actor, day: date, drafts: Sequence[SettlementDraft], causes: Mapping[UUID, Sequence[str]]
) -> int:
    """Store the drafts' results, and return the number of new calculations. Call it in a transaction."""
    workflow = Settlement.workflow
    cases = _lock_settlements(day, drafts)
    economic_due, emergency_due = submission_deadline(day), cache(partial(data_deadline, day))

    opened, updated, calculated, gaps = [], [], [], {}
    measured, shut_out, let_in = {}, _shut_out(cases.values()), []
    regrouped, starting_over = find_regrouped(cases, drafts), []
    acts: dict[str, list[Settlement]] = {act: [] for act in FIRST_ACTS}
    for draft in drafts:
        case = cases.get(draft.registration.pk)
        if case is None and draft.is_dispatched:
            submit_by = emergency_due(draft.call.entered_on) if draft.call else economic_due
            opened.append(case := Settlement(day=day, submit_by=submit_by))
            case.registration = draft.registration
        if case is None or case.is_unsubmitted != draft.is_unsubmitted or case.current_id != draft.follows:
            continue  # Whatever changed the settlement meanwhile has calculated it, or queued another run.
        if case.pk in regrouped and case.status != Status.VOIDED:
            acts["void"].append(case)
            starting_over.append(case)
            continue
        if case.status == Status.VOIDED and case.pk not in regrouped and _is_restored(case, draft):
            case.portfolio_id = draft.portfolio
            updated.append(case)
            acts["resume"].append(case)
            continue
        if case.pk in shut_out and draft.is_dispatched:
            if draft.is_in_force:
                let_in.append(case)
                continue
            # A portfolio's member is settled all the same, so only this remembers why its time ran out.
            draft.gaps.add(MarketGap.Kind.NOT_IN_FORCE)
        gaps[case], measured[case] = draft.gaps, draft.measurement
        previous, before = case.current, _waiting(case)
        was_kept_waiting = case.waits_for_others
        case.waiting_for, case.waits_for_others = draft.waiting_for, draft.waits_for_others
        case.portfolio_id = draft.portfolio
        if is_new(case, draft):
            case.current = new = new_calculation(by, case, draft, causes.get(draft.registration.pk, ()))
            calculated.append((new, draft))
        if case._state.adding:
            continue
        if case.current is not previous or _waiting(case) != before:
            updated.append(case)
        if not draft.is_dispatched:
            acts["void"] += [case] if case.status != Status.VOIDED else []
            continue
        if case.status == Status.VOIDED:
            acts["reopen"].append(case)
        elif was_kept_waiting and not case.waits_for_others and needs_more_time(case, by):
            acts["extend"].append(case)
        if updated[-1:] == [case]:
            acts.setdefault(_act_for(case, previous), []).append(case)

    if opened:
        prefetch_related_objects([case.registration for case in opened], "csp")
        workflow.open(opened, by, Status.DRAFT, "Drafted from the dispatch.")
    store(calculated)
    update_all(updated, ["current", "calculations_made", *WAITING_FIELDS])
    _replace_gaps(gaps, cases.values())
    record_missing_readings(measured, replacing=[case for case in cases.values() if case in measured])
    _perform_acts(by, acts)
    # A day fares the same whether PJM enters its dispatch before the termination or after (our choice).
    if late := terminated_by_review([*opened, *acts["reopen"]]):
        workflow.perform("forfeit", late, by)
    if let_in:
        workflow.perform("readmit", let_in, by)
    queue_recalculation(by, starting_over, REGROUPED)
    move_deadlines(by, day, drafts, cases)
    return len(calculated)


def _lock_settlements(day: date, drafts: Sequence[SettlementDraft]) -> dict[UUID, Settlement]:
    """Lock the drafts' existing settlements, and return them by registration."""
    registrations = (draft.registration.pk for draft in drafts)
    existing = Settlement.objects.filter(on_day(day, "registration", registrations)).order_by()
    Settlement.workflow.lock(ids := list(existing.values_list("pk", flat=True)))
    locked = Settlement.objects.filter(pk__in=among(ids)).select_related(*Settlement.workflow.related)
    return {case.registration_id: case for case in locked}


def _replace_gaps(gaps: Mapping[Settlement, set[str]], existing: Iterable[Settlement]) -> None:
    MarketGap.objects.filter(settlement__in=among(case.pk for case in existing if case in gaps)).delete()
    rows = ((case.pk, kind) for case, kinds in gaps.items() for kind in kinds)
    insert_values(MarketGap, ["settlement", "kind"], rows)


def _perform_acts(by: Actor, acts: Mapping[str, list[Settlement]]) -> None:
    workflow = Settlement.workflow
    for act, cases in acts.items():
        if cases and act:
            workflow.perform(act, cases, by)
        elif cases:
            again = Settlement.objects.filter(pk__in=among(case.pk for case in cases))
            workflow.refresh(list(again.select_related(*workflow.related)), by)


def _shut_out(cases: Iterable[Settlement]) -> set[UUID]:
    """Find the settlements whose time ran out while their registration did not cover their day."""
    lapsed = [
        case.pk
        for case in cases
        if case.is_unsubmitted and case.status != Status.DISALLOWED
        if case.portfolio_id or case.approved_id is None
    ]
    gaps = MarketGap.objects.filter(settlement__in=among(lapsed), kind=MarketGap.Kind.NOT_IN_FORCE)
    return set(gaps.values_list("settlement", flat=True)) if lapsed else set()


def _is_restored(case: Settlement, draft: SettlementDraft) -> bool:
    """Say whether the dispatch that was voided is back: for an event, whether the same hours are."""
    if not draft.call:
        return any(row.replaces_id for row in draft.dispatches.values())
    last = case.calculations.values_list("trace__slots", flat=True).last() if case.calculations_made else None
    return bool(last == [hour.slot for hour in draft.hours])


def _waiting(case: Settlement) -> list[Any]:
    return [getattr(case, name) for name in WAITING_FIELDS]


def needs_more_time(case: Settlement, by: Actor) -> bool:
    """Say whether a CSP that was kept from submitting has less time left than after a denial (our choice)."""
    is_running = case.awaits_submission and by.heeds_deadlines
    return is_running and case.submit_by < by.business_days_on("settlement_response_days")


def _act_for(case: Settlement, previous: Calculation | None) -> str:
    """Name the workflow act that an update calls for, or return "" where only the wait has changed."""
    if case.lacks_own_data and _rests_on_its_data(case):
        return "return"
    is_returned = case.status == Status.WITHDRAWN and case.is_revision and not case.waiting_for
    if case.current is None or (case.current is previous and not is_returned):
        return ""
    if case.is_unsubmitted:
        return "settle_unsubmitted"
    if previous is None:
        return "calculate"
    if not (is_returned or moves_money(previous, case.current)):
        return "restate"
    if _is_back_at_what_stands(case):
        return "close"
    is_submitted = case.status in Settlement.IN_REVIEW or case.status == Status.CONFIRMED
    return "revise" if is_submitted or case.is_revision else "calculate"


def _rests_on_its_data(case: Settlement) -> bool:
    """Say whether the settlement claims an amount while nobody is asking the CSP for anything."""
    is_closed_revision = (
        case.status == Status.DENIED and case.is_revision and case.clock == Settlement.Clock.OVER
    )
    return is_closed_revision or case.status in (*Settlement.IN_REVIEW, Status.CONFIRMED)


def _is_back_at_what_stands(case: Settlement) -> bool:
    if case.approved is None or case.current is None:
        return False
    if case.status == Status.CONFIRMED:
        return not moves_money(case.approved, case.current)
    return posts_same_amount(case.approved, case.current)
