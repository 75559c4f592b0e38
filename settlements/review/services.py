"""Carry out the acts of a settlement's review (3.3A.3(b), 3.3A.7, 3.3A.8(a)(v))."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from functools import partial

from core.actors import Actor
from core.db.bulk import update_all
from core.inbox.notices import notify
from core.models import InputChange
from core.refusals import Conflict
from core.workflow import Act
from registrations.baselines.event_days import mark_event_days, unmark_event_days
from settlements.calculation.amounts import calculate_day
from settlements.calculation.causes import causes_by_day, queue_recalculation, queued_changes
from settlements.calculation.drafts import load_draft_groups
from settlements.calculation.selectors import moves_money
from settlements.calculation.versions import is_new, new_calculation, store
from settlements.emergency.posted import POSTED
from settlements.ledger.services import post_approved_calculations
from settlements.models import LocationBaseline, Settlement
from settlements.review.history import describe_calculation
from settlements.review.holds.services import to_be_denied, under_review
from settlements.review.revisions.standing import post_outcome
from settlements.review.suspensions.services import flag_disallowances
from tariff.hours import ONE_DAY
from tariff.numbers import format_dollars

Status, Clock = Settlement.Status, Settlement.Clock
SettlementAct = Act[Settlement]
# EDCs and LSEs read a settlement's history, and a review is not theirs to know of.
DENIED_FOR_NOW = "Denied by PJM for now, with no finding on its data"
DISALLOWED_MEMO = "Settlement disallowed"
VOIDED_MEMO = "Dispatch voided"
UNSUBMITTED_MEMO = "Settled with no reduction"


def submit_settlement(act: SettlementAct) -> None:
    """Submit the settlements in date order, since each submitted day leaves the later ones' baselines."""
    act = deny_those_under_review(act)
    if not act.cases:
        return
    for day in sorted({case.day for case in act.cases}):
        cases = [case for case in act.cases if case.day == day]
        _recalculate_if_outdated(act, cases)
        mark_as_event_days(act.by, cases)
    act.set(submitted_at=act.by.now, pjm_has_decided=False, clock=Clock.RUNNING)
    recall_ruling(act)


def recall_ruling(act: SettlementAct) -> None:
    """Put PJM's ruling in the notice that asks the EDC to review the settlement again."""
    for case in act.cases:
        if case.ruling:
            ruled = "PJM ruled against an earlier figure"
            act.remark_restricted(case, case.RULING_TOPIC, f"{ruled}: “{case.ruling}”", instead=f"{ruled}.")


def deny_those_under_review(act: SettlementAct) -> SettlementAct:
    """Deny the settlements whose registration is under review, and return the act for the others.

    The denied ones never reach the EDC, so they do not count as submitted.
    """
    denied = set(to_be_denied(act.cases))
    if denied:
        deny_for_review(replace(act, cases=list(denied)))
    for case in denied:
        act.send(case, Status.DENIED)
        act.remark(case, f"{DENIED_FOR_NOW}.")
    return replace(act, cases=[case for case in act.cases if case not in denied])


def deny_for_review(act: SettlementAct) -> None:
    act.set(pjm_has_decided=True, clock=Clock.REVIEW)
    _unmark_as_event_days(act.by, act.cases)


def forfeit_settlement(act: SettlementAct) -> None:
    """Close the settlements of a terminated registration.

    A denied revision's deadline is moved into the past, since nothing else keeps it from being resubmitted.
    """
    _close(act, act.cases, "Its registration was terminated")
    Settlement.set_all([case for case in act.cases if case.approved_id], submit_by=act.by.today - ONE_DAY)


def _recalculate_if_outdated(act: SettlementAct, cases: Sequence[Settlement]) -> None:
    """Recalculate what a queued change has outdated, so that nobody submits an old figure.

    Where it only follows other settlements, through event days or shared hours, the new figure is submitted.
    Any other change that moves the amount must be seen first.
    """
    day, queued = cases[0].day, queued_changes()
    causes = causes_by_day(queued, day)[day]
    if not causes:
        return
    entered = [row for row in queued if row.kind != InputChange.Kind.EVENT_DAY and row.cause != POSTED]
    unseen = causes_by_day(entered, day)[day]
    by_registration = {case.registration_id: case for case in cases}
    loaded = load_draft_groups(day, by_registration)
    groups = [group for group in loaded if any(draft.registration.pk in causes for draft in group)]
    calculate_day(day, groups)
    calculated = []
    for group in groups:
        needs_a_look = any(draft.registration.pk in unseen for draft in group)
        for draft in group:
            case = by_registration.get(draft.registration.pk)
            if case is None or case.current is None or (draft.trace and not is_new(case, draft)):
                continue
            if not draft.trace:
                why = " ".join(draft.waiting_for) or "Its dispatch was voided."
                raise Conflict(act.about(case, f"It can no longer be calculated. {why}"))
            new = new_calculation(act.by, case, draft, causes.get(case.registration_id, ()))
            if needs_a_look and moves_money(case.current, new):
                text = f"Its amount has just changed. {new.cause} Look at it again in a moment, then submit."
                raise Conflict(act.about(case, text))
            act.remark(case, "It was recalculated first.")
            describe_calculation(act, case, new, case.current.energy_cents)
            if new.total_cents != case.current.total_cents:
                act.afterwards.append(partial(_notify_of_change, act.by, case, case.current.total_cents))
            case.current = new
            calculated.append((new, draft))
    store(calculated)
    update_all([new.settlement for new, _ in calculated], ["current", "calculations_made"])


def _notify_of_change(by: Actor, case: Settlement, seen_cents: int) -> None:
    now = format_dollars(case.current.total_cents if case.current else 0)
    text = (
        f"Settlement {case} was submitted at {now}, not {format_dollars(seen_cents)}, "
        "because the event days before it had changed."
    )
    notify(by.system, {case.registration.csp_id: [(text, case.get_absolute_url())]})


def confirm_settlement(act: SettlementAct) -> None:
    """Confirm the settlements, but refer to PJM any that rest on too many gaps or a slip (our choice)."""
    _confirm_or_refer(act, {case for case in act.cases if case.needs_pjm})


def confirm_by_silence(act: SettlementAct) -> None:
    """Confirm by default, but also refer to PJM the contested ones, which need a decision (our choice)."""
    _confirm_or_refer(act, {case for case in act.cases if case.needs_pjm or case.is_contested})


def _confirm_or_refer(act: SettlementAct, referred: set[Settlement]) -> None:
    for case in referred:
        act.send(case, Status.PJM_REVIEW)
        act.remark(case, "It still needs PJM's approval.")
    if confirmed := [case for case in act.cases if case not in referred]:
        _post(replace(act, cases=confirmed))


def allow_settlement(act: SettlementAct) -> None:
    mark_as_event_days(act.by, act.cases)
    _post(act)


def _post(act: SettlementAct) -> None:
    for case in act.cases:
        case.accepted, case.ruling, case.escalation = case.current, "", ""
    update_all(act.cases, ["accepted", "ruling", "escalation"])
    post_outcome(act, Status.CONFIRMED, "Settlement confirmed")
    for case in act.cases:
        if case.approved_id == case.current_id:
            act.remark(case, f"{case.current} is posted to the ledger.")
        else:
            act.remark(case, "Its portfolio stands at its lower result, so this figure is not posted.")


def deny_settlement(act: SettlementAct) -> None:
    give_time_to_respond(act)
    _unmark_as_event_days(act.by, act.cases)


def give_time_to_respond(act: SettlementAct) -> None:
    """Give the CSP at least some business days to act, however late its turn comes (our choice)."""
    act.set(clock=Clock.RUNNING)
    answer_by = act.by.business_days_on("settlement_response_days")
    Settlement.set_all([case for case in act.cases if case.submit_by < answer_by], submit_by=answer_by)


def extend_time(act: SettlementAct) -> None:
    """Give more time, except where a review of the registration has stopped the clock."""
    if cases := [case for case in act.cases if case.clock != Clock.REVIEW]:
        give_time_to_respond(replace(act, cases=cases))


def uphold_objection(act: SettlementAct) -> None:
    """Let the lower amount stand, and bar these inputs from being submitted again (both our choice)."""
    for case in act.cases:
        case.ruling = act.comments.get(case.pk, act.data["comment"])
        if case.current:
            case.overruled_inputs = [*case.overruled_inputs, case.current.fingerprint]
    update_all(act.cases, ["ruling", "overruled_inputs"])
    act.set(pjm_has_decided=True, escalation="")
    deny_settlement(act)
    post_outcome(act, Status.DENIED, "")
    _choose_baselines_again(act)


def withdraw_settlement(act: SettlementAct) -> None:
    _unmark_as_event_days(act.by, act.cases)
    _choose_baselines_again(act)


def _choose_baselines_again(act: SettlementAct) -> None:
    """Recalculate emergencies, since an economic registration approved meanwhile now lends its baseline."""
    queue_recalculation(act.by, [case for case in act.cases if case.is_emergency], "It went back to the CSP")


def disallow_settlement(act: SettlementAct) -> None:
    post_approved_calculations(act.by, dict.fromkeys(act.cases), DISALLOWED_MEMO)
    act.set(clock=Clock.RUNNING)
    # Only economic ones count toward a suspension from the market (3.3A.7(c)).
    Settlement.set_all([case for case in act.cases if not case.is_emergency], disallowed_at=act.by.now)
    _unmark_as_event_days(act.by, act.cases)
    queue_recalculation(act.by, [case for case in act.cases if case.portfolio_id], "It was disallowed")
    flag_disallowances(act.by, {case.registration.csp_id for case in act.cases})


def void_settlement(act: SettlementAct) -> None:
    """Reverse what was posted. The calculations stay readable, but none is current."""
    for case in act.cases:
        if case.approved_id:
            act.remark(case, "What was posted is reversed.")
    post_approved_calculations(act.by, dict.fromkeys(act.cases), VOIDED_MEMO)
    act.set(current=None, is_unsubmitted=False)
    _unmark_as_event_days(act.by, act.cases)


def reopen_settlement(act: SettlementAct) -> None:
    act.set(submitted_at=None, accepted=None, pjm_has_decided=False, is_forgone=False, overruled_inputs=[])
    give_time_to_respond(act)


def expire_settlement(act: SettlementAct) -> None:
    """Close the settlements whose time to submit has run out, or hold their deadlines.

    Silence avoids no charge, but a CSP that could not submit loses nothing (both our choice).
    """
    reviewed = under_review(act.cases)
    Settlement.set_all(reviewed, clock=Clock.REVIEW)
    for case in reviewed:
        act.send(case, case.status)
        act.remark(case, "PJM holds the deadline for now.")
    act = replace(act, cases=[case for case in act.cases if case.clock != Clock.REVIEW])
    held = [case for case in act.cases if _is_kept_from_submitting(case, act.by)]
    Settlement.set_all(held, clock=Clock.HELD)
    for case in held:
        act.send(case, case.status)
        act.remark(case, "The CSP could not submit it, so the deadline is held until it can.")
    referred = {case for case in act.cases if case.clock != Clock.HELD and _is_doubtfully_lower(case)}
    for case in referred:
        act.send(case, Status.PJM_REVIEW)
        act.remark(case, "The lower amount would now stand, but it needs PJM's approval.")
    closed = [case for case in act.cases if case.clock != Clock.HELD and case not in referred]
    _close(act, closed, "The time to submit ran out")


def _is_doubtfully_lower(case: Settlement) -> bool:
    """Say whether silence would post a denied revision that only PJM can approve."""
    if case.status != Status.DENIED or case.is_overruled or case.lacks_own_data:
        return False
    new, old = case.current, case.approved
    return bool(new and old and new.needs_approval and new.whole_cents < old.whole_cents)


def _is_kept_from_submitting(case: Settlement, by: Actor) -> bool:
    """Say whether the CSP could not submit it through a suspension or a wait for others.

    A revision needs no submitting, so a suspension does not keep a higher amount standing.
    """
    suspended_at = None if case.is_revision else case.suspended_at
    is_kept = case.waits_for_others or (suspended_at is not None and suspended_at <= by.now)
    return is_kept and by.user is None and case.status != Status.DISALLOWED


def forgo_settlement(act: SettlementAct) -> None:
    act.set(is_forgone=True)
    _close(act, act.cases, "It was given up")


def _close(act: SettlementAct, cases: Sequence[Settlement], cause: str) -> None:
    """End the CSP's time. A revision keeps its lower amount, unless its data has gone."""
    for case in cases:
        case.clock, case.is_unsubmitted = Clock.OVER, case.approved_id is None or case.lacks_own_data
        if case.is_unsubmitted:
            act.remark(case, "Its reduction counts as zero.")
    Settlement.objects.bulk_update(cases, ["clock", "is_unsubmitted"], batch_size=200)
    if unfounded := [case for case in cases if case.is_unsubmitted and case.approved_id]:
        post_approved_calculations(act.by, dict.fromkeys(unfounded), "Reversed for lack of data")
        Settlement.set_all(unfounded, accepted=None)
        _unmark_as_event_days(act.by, unfounded)
        for case in unfounded:
            act.remark(case, "What was posted is reversed.")
    if revisions := [case for case in cases if not case.is_unsubmitted]:
        post_outcome(replace(act, cases=revisions), None, "")
    queue_recalculation(act.by, [case for case in cases if case.is_unsubmitted], cause)


def mark_as_event_days(by: Actor, cases: Sequence[Settlement]) -> None:
    """Mark the economic settlements' days as event days.

    An emergency day is one by its dispatch, whatever becomes of its settlement (3.3A.2(a)(i)(3)).
    """
    sites, cases = defaultdict(list), [case for case in cases if not case.is_emergency]
    measured = LocationBaseline.objects.filter(calculation__in=[case.current_id for case in cases])
    for calculation, site in measured.values_list("calculation", "location__site"):
        sites[calculation].append(site)
    mark_event_days(by, {case.pk: (case.day, sites[case.current_id]) for case in cases})


def _unmark_as_event_days(by: Actor, cases: Sequence[Settlement]) -> None:
    """Unmark the event days, except where a confirmed calculation still stands."""
    unmark_event_days(by, [case.pk for case in cases if case.approved_id is None])


def post_held_charge(act: Act[Settlement]) -> None:
    post_approved_calculations(act.by, {case: case.current for case in act.cases}, UNSUBMITTED_MEMO)
