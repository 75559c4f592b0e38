"""The life of a settlement, economic or emergency."""

from collections.abc import Callable
from dataclasses import replace
from datetime import date

from core.actors import SYSTEM, Actor
from core.forms import ExplainedForm
from core.models import Role
from core.workflow import Stage, Transition, Wait, Workflow
from markets.services.offers import SUSPENDED
from settlements.forms import ConfirmationForm, DataReasonForm, DisallowanceForm, TakeBackForm
from settlements.models import Settlement
from settlements.services import (
    corrections,
    holds,
    lacking,
    late_events,
    overlaps,
    resuming,
    revisions,
    standing,
    versions,
)
from settlements.services import review as services

S, Clock = Settlement.Status, Settlement.Clock
CSP, EDC, LSE, PJM = Role.CSP, Role.EDC, Role.LSE, Role.PJM
REVISABLE = [*Settlement.IN_REVIEW, S.CONFIRMED, S.DENIED, S.WITHDRAWN]
RULED_AGAINST = (
    "The CSP can resubmit only with changed inputs, and the EDC then reads your comment. Of a revision and "
    "what stands, the lower amount is posted now. If the revision's own data is at fault, take that back."
)
WAITS_FOR_REVIEW = "This waits until PJM's review of the registration ends. No deadline runs out meanwhile."


def _only_economic(why: str) -> Callable[[Settlement, Actor], str | None]:
    return lambda case, by: why if case.is_emergency else None


def _only_emergency(case: Settlement, by: Actor) -> str | None:
    return None if case.is_emergency else "This is only for an emergency settlement."


def _for_the_csp(case: Settlement, task: str) -> Wait | None:
    if case.clock in (Clock.OVER, Clock.REVIEW):
        return None
    if case.suspended_at and not case.is_revision:
        task, held = "Submit the settlement once PJM lifts your suspension", "while you are suspended"
    else:
        held = "while it waits for others" if case.waits_for_others else ""
    if case.clock == Clock.HELD:
        return Wait([CSP], task, None, f"Its deadline is held {held or 'for now'}.")
    unsubmitted = (
        "closes it with no data and no payment" if case.is_emergency else "settles it with no reduction"
    )
    outcome = unsubmitted
    if case.approved_id:
        lower = "leaves the lower of the two amounts standing"
        outcome = f"reverses what stands, and {unsubmitted}" if case.lacks_own_data else lower
    silence = f"Its deadline will be held {held}." if held else f"Silence {outcome}."
    return Wait([CSP], task, case.submit_by, silence, "expire")


def _withdrawn(case: Settlement, by: Actor) -> Wait | None:
    """One that is withdrawn after its deadline lapses tonight, not in the past."""
    task = (
        "Supply what the settlement lacks"
        if case.lacks_own_data
        else "Submit the settlement again, or leave it"
    )
    wait = _for_the_csp(case, task)
    return replace(wait, due=max(wait.due, by.today)) if wait and wait.due else wait


def _draft(case: Settlement, by: Actor) -> Wait | None:
    if case.waiting_for:
        return _for_the_csp(case, "See what the settlement is waiting for, then submit it")
    return _for_the_csp(case, "Check and submit the settlement")


def _review(case: Settlement, by: Actor) -> Wait:
    silence = "Silence sends it to PJM." if case.is_contested else "Silence confirms it."
    if case.needs_pjm:
        silence = "Silence sends it to PJM, whose approval it needs."
    revised = "revised " if case.approved_id else ""
    if case.is_emergency:
        task, due = (
            f"Confirm the {revised}emergency settlement, or object",
            by.business_days_on("emergency_comment_days"),
        )
        return Wait([EDC], task, due, silence, "confirm_by_silence")
    task = f"Confirm or deny the {revised}settlement"
    due = by.business_days_on("settlement_review_days")
    optional: dict[str, str] = {LSE: "If its data is wrong, dispute or deny the settlement"}
    return Wait([EDC], task, due, silence, "confirm_by_silence", optional)


def _denied(case: Settlement, by: Actor) -> Wait | None:
    if case.is_overruled:
        task = (
            "Correct the settlement's data, or leave it"
            if case.is_revision
            else "Correct the settlement's data, then resubmit it"
        )
        return _for_the_csp(case, task)
    dispute = "" if case.pjm_has_decided else ", or dispute the denial"
    return _for_the_csp(case, f"Correct and resubmit the settlement{dispute}")


def _disallowed(case: Settlement, by: Actor) -> Wait | None:
    """Nobody can act, but the day is still charged for its deviation once the time to submit is over."""
    due = max(case.submit_by, by.today)
    return None if case.is_unsubmitted or case.clock == Clock.REVIEW else Wait([], "", due, "", "expire")


def _or_held_charge(
    wait: Callable[[Settlement, Actor], Wait | None] = lambda case, by: None,
) -> Callable[[Settlement, Actor], Wait | None]:
    task = "Approve the charge, or correct the figure that looks like a slip"
    held = Wait([PJM], task, silence="Nothing is charged until PJM acts.")
    return lambda case, by: held if case.holds_charge else wait(case, by)


def _pjm_review(case: Settlement, by: Actor) -> Wait:
    why = ", which rests on a probable slip" if case.current and case.current.slips else ""
    return Wait([PJM], f"Approve or refuse the result{why}", silence="Nothing is paid until PJM acts.")


def _draft_sentence(case: Settlement) -> str:
    return (
        "It cannot be calculated yet." if case.waiting_for else "It is calculated, and ready to be submitted."
    )


def _or_unsubmitted(sentence: str) -> Callable[[Settlement], str]:
    def tell(case: Settlement) -> str:
        if case.is_unsubmitted and case.is_emergency:
            return f"{sentence} Its time has run out, and late data earns nothing."
        if case.is_unsubmitted and case.waiting_for:
            return f"{sentence} The day will be settled with no reduction, once that can be calculated."
        if case.holds_charge:
            return f"{sentence} Its charge for no reduction rests on a probable slip, and waits for PJM."
        if case.is_unsubmitted:
            return f"{sentence} The day is settled with no reduction."
        told = f"{sentence} PJM holds its deadline for now." if case.clock == Clock.REVIEW else sentence
        if not case.approved_id:
            return told
        if case.is_undecided:
            return f"{told} What is in the ledger stands meanwhile."
        whose = "its portfolio's two results" if case.portfolio_id else "its two amounts"
        return f"{told} The lower of {whose} stands."

    return tell


def _denied_sentence(case: Settlement) -> str:
    return _or_unsubmitted("PJM has returned it to the CSP." if case.is_emergency else "It was denied.")(case)


def _withdrawn_sentence(case: Settlement) -> str:
    is_returned = case.is_revision or (case.lacks_own_data and not case.is_unsubmitted)
    gone = "It is back with the CSP, because data that it rested on has gone."
    return _or_unsubmitted(gone if is_returned else "It was withdrawn.")(case)


def _confirmed_sentence(case: Settlement) -> str:
    if case.approved_id == case.current_id:
        return "It is confirmed, and posted to the ledger."
    return (
        "It is confirmed, but another revision in its portfolio is not. "
        "So every member has its share of the portfolio's lower result."
    )


def _cannot_submit(case: Settlement, by: Actor) -> str | None:
    if case.suspended_at:
        return f"{SUSPENDED} You cannot submit until it lifts that, and no deadline runs out meanwhile."
    if case.status == S.DENIED and case.clock == Clock.REVIEW:
        return WAITS_FOR_REVIEW
    if case.is_unsubmitted:
        return "The day is settled with no reduction."
    if case.is_overruled:
        return "PJM has ruled against these inputs. It can be resubmitted only once they have changed."
    return f"It cannot be calculated yet. {' '.join(case.waiting_for)}" if case.waiting_for else None


def _cannot_forgo(case: Settlement, by: Actor) -> str | None:
    if case.clock == Clock.OVER or (case.approved_id and not case.lacks_own_data):
        return "This day is settled already."
    if by.role == PJM:
        is_stuck = case.clock == Clock.HELD and case.suspended_at
        return (
            None if is_stuck else "PJM can do this only for a suspended CSP's day that is past its deadline."
        )
    is_in_the_way = case.portfolio_id and case.waiting_for and not case.waits_for_others
    return None if is_in_the_way else "This is only for a day that holds up the rest of its portfolio."


def _cannot_dispute(case: Settlement, by: Actor) -> str | None:
    if case.is_unsubmitted:
        return "The day is settled with no reduction."
    if case.clock == Clock.REVIEW:
        return WAITS_FOR_REVIEW
    if case.pjm_has_decided or case.is_overruled:
        return "PJM has decided the dispute over this settlement."
    return "It cannot be calculated now. Supply what it lacks first." if case.lacks_own_data else None


def _cannot_disallow(case: Settlement, by: Actor) -> str | None:
    """Allow it for whatever stands, and for an economic claim that is under review (3.3A.7)."""
    if case.is_revision or (case.status in Settlement.IN_REVIEW and not case.is_emergency):
        return None
    return "Nothing that the CSP claimed stands in the ledger."


def _cannot_take_back(case: Settlement, by: Actor) -> str | None:
    return None if case.is_revision else "This is only for a revision of an amount that was confirmed."


def _cannot_reconsider(case: Settlement, by: Actor) -> str | None:
    if case.clock == Clock.REVIEW:
        return WAITS_FOR_REVIEW
    if case.is_unsubmitted or case.lacks_own_data or not case.is_overruled:
        return "PJM has made no ruling on its present figure."
    return None


def _cannot_restart(case: Settlement, by: Actor) -> str | None:
    if not case.is_unsubmitted:
        return "The day is not settled with no reduction."
    if not by.heeds_deadlines:
        return None
    if by.role == PJM:
        return (
            None if case.is_forgone or case.submitted_at else "It was never submitted, and its time ran out."
        )
    if case.is_forgone and by.today <= case.submit_by:
        return None
    return "Its time to submit is over."


def _submit_by(case: Settlement) -> date | None:
    return None if case.clock in (Clock.HELD, Clock.REVIEW) else case.submit_by


STAGES: dict[str, Stage[Settlement]] = {
    S.DRAFT: Stage(_draft_sentence, wait=_draft),
    S.EDC_REVIEW: Stage("It is submitted, and the EDC is reviewing it.", "info", _review),
    S.PJM_REVIEW: Stage(
        "The EDC's review is over, but it also needs PJM's approval.", "warning", _pjm_review
    ),
    S.CONFIRMED: Stage(_confirmed_sentence, "success"),
    S.DENIED: Stage(_denied_sentence, "danger", _or_held_charge(_denied)),
    S.DISPUTED: Stage(
        "It is in dispute, and PJM will decide.",
        "warning",
        lambda case, by: Wait(
            [PJM], "Decide the dispute over the settlement", silence="It stays in dispute."
        ),
    ),
    S.DISALLOWED: Stage(_or_unsubmitted("PJM has disallowed it."), "danger", _or_held_charge(_disallowed)),
    S.WITHDRAWN: Stage(_withdrawn_sentence, wait=_or_held_charge(_withdrawn)),
    S.EXPIRED: Stage(_or_unsubmitted("It was never submitted."), wait=_or_held_charge()),
    S.VOIDED: Stage("PJM has voided the dispatch, so there is nothing to settle, and it is no event day."),
}

# fmt: off
TRANSITIONS: list[Transition[Settlement]] = [
    Transition("submit", [S.DRAFT, S.DENIED, S.WITHDRAWN], S.EDC_REVIEW, [CSP],
               "Submit", "Submitted", services.submit_settlement, tone="primary",
               until=_submit_by, obstacle=_cannot_submit, other_targets=[S.DENIED], restarts=True,
               hint="The EDC gets the meter data and the calculation. An economic day becomes an event "
                    "day. That changes later days' baselines, so several days go in date order, each "
                    "recalculated first. A notice tells you of any amount that this changes."),
    Transition("confirm", [S.EDC_REVIEW], S.CONFIRMED, [EDC],
               "Confirm", "Confirmed by the EDC", services.confirm_settlement, ConfirmationForm,
               tone="primary", other_targets=[S.PJM_REVIEW], hint="The amount is then posted to the ledger."),
    Transition("confirm_by_silence", [S.EDC_REVIEW], S.CONFIRMED, [SYSTEM],
               "", "The EDC did not answer by its deadline", services.confirm_by_silence,
               other_targets=[S.PJM_REVIEW]),
    Transition("deny", [S.EDC_REVIEW], S.DENIED, [EDC, LSE],
               "Deny", "Denied", services.deny_settlement, DataReasonForm, tone="outline-danger",
               obstacle=_only_economic("An emergency settlement is not denied. Object, and PJM decides."),
               hint="A settlement may be denied only for inaccurate data (3.3A.8(a)(v)). Say what is wrong."),
    Transition("object", [S.EDC_REVIEW], S.DISPUTED, [EDC],
               "Object", "Objected to by the EDC", form=DataReasonForm, tone="outline-danger",
               obstacle=_only_emergency,
               hint="Say what is wrong. PJM then confirms the settlement, or returns it to the CSP."),
    Transition("dispute", [S.DENIED], S.DISPUTED, [CSP],
               "Dispute", "Denial disputed by the CSP", revisions.dispute_denial, DataReasonForm,
               until=_submit_by, obstacle=_cannot_dispute, other_targets=[S.EDC_REVIEW],
               hint="Say what the dispute is about, and why the denial is wrong. PJM decides. "
                    "A figure that has changed since the denial goes to the EDC first."),
    Transition("dispute", [S.EDC_REVIEW], S.DISPUTED, [LSE],
               "Dispute", "Disputed by the LSE", form=DataReasonForm, hint="PJM decides."),
    Transition("allow", [S.DISPUTED], S.CONFIRMED, [PJM],
               "Decide for the CSP", "Confirmed by PJM, which decided the dispute for the CSP",
               services.allow_settlement, ExplainedForm, tone="primary"),
    Transition("uphold", [S.DISPUTED], S.DENIED, [PJM],
               "Uphold the objection", "Objection upheld by PJM",
               services.uphold_objection, ExplainedForm, tone="outline-danger",
               hint=RULED_AGAINST),
    Transition("take_back", [*Settlement.IN_REVIEW, S.DENIED], None, [PJM],
               "Take the revision's data back", "The revision's data was taken back by PJM",
               revisions.take_back_data, TakeBackForm, tone="outline-danger", obstacle=_cannot_take_back,
               reverses=True,
               hint="For a revision whose own data is at fault. The settlement is recalculated without "
                    "this upload, and closes itself if it comes back to the amount that stands."),
    Transition("reconsider", [S.DENIED, S.WITHDRAWN], S.DISPUTED, [PJM],
               "Reconsider the ruling", "Ruling set aside by PJM", corrections.reconsider_ruling,
               ExplainedForm, obstacle=_cannot_reconsider, reverses=True,
               hint="For a ruling that was mistaken. The same figure is then in dispute again."),
    Transition("grant", [S.PJM_REVIEW], S.CONFIRMED, [PJM],
               "Approve the result", "Result approved by PJM", services.allow_settlement, tone="primary"),
    Transition("grant", [S.EXPIRED, S.DENIED, S.DISALLOWED, S.WITHDRAWN], None, [PJM],
               "Approve the charge", "Charge approved by PJM, and posted to the ledger",
               versions.post_held_charge, tone="primary",
               obstacle=lambda case, by: None if case.holds_charge else "No charge waits for approval.",
               hint="If the figure is a slip, correct the dispatch or the price instead."),
    Transition("refuse", [S.PJM_REVIEW], S.DENIED, [PJM],
               "Refuse the result", "Result refused by PJM", services.uphold_objection, ExplainedForm,
               tone="outline-danger", hint=RULED_AGAINST),
    Transition("disallow", [*Settlement.IN_REVIEW, S.CONFIRMED, S.DENIED, S.WITHDRAWN], S.DISALLOWED, [PJM],
               "Disallow", "Disallowed by PJM", services.disallow_settlement, DisallowanceForm,
               tone="outline-danger", obstacle=_cannot_disallow,
               hint="For a reduction that was no response to price (3.3A.7), or was not made. "
                    "What stands in the ledger is reversed."),
    Transition("reinstate", [S.DISALLOWED], S.EDC_REVIEW, [PJM],
               "Reverse the disallowance", "Disallowance reversed by PJM", corrections.reinstate_settlement,
               ExplainedForm, other_targets=[S.CONFIRMED, S.DENIED, S.WITHDRAWN], reverses=True,
               hint="For a disallowance that was mistaken. What it reversed is posted again, and a figure "
                    "that was not yet confirmed goes back to the EDC."),
    Transition("withdraw", [S.EDC_REVIEW], S.WITHDRAWN, [CSP],
               "Withdraw", "Withdrawn by the CSP", services.withdraw_settlement,
               obstacle=lambda case, by: "A revision cannot be withdrawn." if case.approved_id else None,
               hint="You can resubmit until its deadline. After that it is settled with no reduction."),
    *(Transition("forgo", sources, target, [CSP, PJM],
                 "Settle with no reduction", "Given up", services.forgo_settlement, tone="outline-danger",
                 obstacle=_cannot_forgo, restarts=True,
                 hint="As if its time had run out: it earns nothing, is charged for any deviation, and "
                      "holds up no portfolio. The CSP can undo this until its deadline, and PJM afterwards.")
      for sources, target in (([S.DRAFT], S.EXPIRED), ([S.DENIED, S.WITHDRAWN], None))),
    *(Transition("restart", sources, target, [CSP, PJM],
                 "Reopen for submission", "Reopened for submission", corrections.restart_settlement,
                 ExplainedForm, obstacle=_cannot_restart, restarts=True, reverses=True,
                 hint="For a day that was settled with no reduction by mistake. Its charge is reversed, "
                      "and it is calculated from its readings again.")
      for sources, target in (([S.EXPIRED], S.DRAFT), ([S.DENIED, S.WITHDRAWN], None))),
    Transition("expire", [S.DRAFT], S.EXPIRED, [SYSTEM],
               "", "The time to submit ran out", services.expire_settlement,
               other_targets=[S.DRAFT], restarts=True),
    Transition("expire", [S.DENIED, S.WITHDRAWN, S.DISALLOWED], None, [SYSTEM],
               "", "The time to submit ran out", services.expire_settlement,
               other_targets=[S.PJM_REVIEW], restarts=True),
    Transition("extend", versions.WITH_THE_CSP, None, [SYSTEM],
               "", "Given more time, because it could not be submitted", services.extend_time, restarts=True),
    *(Transition("renew", sources, target, [SYSTEM],
                 "", "Given new time, because PJM recorded its event late", late_events.renew_time,
                 restarts=True)
      for sources, target in (([S.EXPIRED], S.DRAFT), (late_events.AWAITING_DATA, None))),
    Transition("deny_for_review", holds.PENDING, S.DENIED, [SYSTEM],
               "", services.DENIED_FOR_NOW, services.deny_for_review),
    Transition("release", holds.UNSETTLED, None, [SYSTEM],
               "", "PJM no longer holds it, and its deadline runs again", services.give_time, restarts=True),
    *(Transition("forfeit", sources, target, [SYSTEM],
                 "", "Closed, because PJM terminated the registration", services.forfeit_settlement,
                 restarts=True)
      for sources, target in (([S.DRAFT], S.EXPIRED), ([S.DENIED, S.WITHDRAWN, S.DISALLOWED], None))),
    Transition("void", [status for status in S if status != S.VOIDED], S.VOIDED, [SYSTEM],
               "", "Its dispatch was voided", services.void_settlement),
    Transition("reopen", [S.VOIDED], S.DRAFT, [SYSTEM],
               "", "Drafted again, from a new dispatch", services.reopen_settlement),
    Transition("resume", [S.VOIDED], S.DRAFT, [SYSTEM],
               "", "Its dispatch was restored", resuming.resume_settlement,
               other_targets=[status for status in S if status not in (S.DRAFT, S.VOIDED)]),
    Transition("revise", REVISABLE, S.EDC_REVIEW, [SYSTEM],
               "", "Recalculated, and sent for review again", revisions.revise_settlement,
               other_targets=[S.DENIED], restarts=True),
    Transition("close", REVISABLE, S.CONFIRMED, [SYSTEM],
               "", "Back at the amount that stands, so there is nothing to review", revisions.close_revision),
    Transition("return", [*Settlement.IN_REVIEW, S.CONFIRMED, S.DENIED], S.WITHDRAWN, [SYSTEM],
               "", "Returned to the CSP, because it can no longer be calculated", revisions.return_to_csp),
    Transition("follow_portfolio", S.values, None, [SYSTEM],
               "", "Its share was posted again, so that its portfolio's shares are all of one result"),
    Transition("follow_overlap", S.values, None, [SYSTEM],
               "", "Restated, so that each hour which both programs dispatched is paid once",
               overlaps.name_standing),
    Transition("put_right", S.values, None, [SYSTEM],
               "", "Brought in line with the decisions on it", revisions.put_right),
    Transition("calculate", [S.DRAFT, S.DENIED, S.DISALLOWED, S.WITHDRAWN], None, [SYSTEM],
               "", "Calculated", versions.name_calculation),
    Transition("restate", S.values, None, [SYSTEM],
               "", "Recalculated, to the same amounts", revisions.restate_settlement, quiet=True),
    Transition("settle_unsubmitted", [S.EXPIRED, S.DENIED, S.DISALLOWED, S.WITHDRAWN], None, [SYSTEM],
               "", "Settled with no reduction", revisions.settle_unsubmitted),
]
# fmt: on

# Each day that is submitted leaves the later ones' baselines.
SETTLEMENT = Workflow(
    Settlement,
    STAGES,
    TRANSITIONS,
    related=["registration__csp", "current", "approved"],
    lock_first=standing.lock_portfolios,
    order=["day"],
    after_storing=lacking.follow_acts,
)
