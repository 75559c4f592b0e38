"""The life of a settlement, economic or emergency."""

from collections.abc import Callable
from dataclasses import replace
from datetime import date

from core.actors import SYSTEM, Actor
from core.forms import ExplainedForm
from core.models import Role
from core.workflow import Stage, Transition, Wait, Workflow
from markets.services.offers import SUSPENDED
from settlements.forms import DataReasonForm, DisallowanceForm
from settlements.models import Settlement
from settlements.services import holds, lacking, resuming, versions
from settlements.services import review as services

S, Clock = Settlement.Status, Settlement.Clock
CSP, EDC, LSE, PJM = Role.CSP, Role.EDC, Role.LSE, Role.PJM
WAITS_FOR_REVIEW = "This waits until PJM's review of the registration ends. No deadline runs out meanwhile."


def _only_economic(why: str) -> Callable[[Settlement, Actor], str | None]:
    return lambda case, by: why if case.is_emergency else None


def _only_emergency(case: Settlement, by: Actor) -> str | None:
    return None if case.is_emergency else "This is only for an emergency settlement."


def _for_the_csp(case: Settlement, task: str) -> Wait | None:
    if case.clock in (Clock.OVER, Clock.REVIEW):
        return None
    if case.suspended_at:
        task, held = "Submit the settlement once PJM lifts your suspension", "while you are suspended"
    else:
        held = "while it waits for others" if case.waits_for_others else ""
    if case.clock == Clock.HELD:
        return Wait([CSP], task, None, f"Its deadline is held {held or 'for now'}.")
    unsubmitted = (
        "closes it with no data and no payment" if case.is_emergency else "settles it with no reduction"
    )
    outcome = "leaves what was confirmed standing" if case.approved_id else unsubmitted
    silence = f"Its deadline will be held {held}." if held else f"Silence {outcome}."
    return Wait([CSP], task, case.submit_by, silence, "expire")


def _withdrawn(case: Settlement, by: Actor) -> Wait | None:
    """One that is withdrawn after its deadline lapses tonight, not in the past."""
    wait = _for_the_csp(case, "Submit the settlement again, or leave it")
    return replace(wait, due=max(wait.due, by.today)) if wait and wait.due else wait


def _draft(case: Settlement, by: Actor) -> Wait | None:
    if case.waiting_for:
        return _for_the_csp(case, "See what the settlement is waiting for, then submit it")
    return _for_the_csp(case, "Check and submit the settlement")


def _review(case: Settlement, by: Actor) -> Wait:
    silence = (
        "Silence sends it to PJM, whose approval it needs." if case.needs_pjm else "Silence confirms it."
    )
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
        return f"{told} What was confirmed before still stands." if case.approved_id else told

    return tell


def _denied_sentence(case: Settlement) -> str:
    return _or_unsubmitted("PJM has returned it to the CSP." if case.is_emergency else "It was denied.")(case)


def _cannot_submit(case: Settlement, by: Actor) -> str | None:
    if case.suspended_at:
        return f"{SUSPENDED} You cannot submit until it lifts that, and no deadline runs out meanwhile."
    if case.status == S.DENIED and case.clock == Clock.REVIEW:
        return WAITS_FOR_REVIEW
    if case.is_unsubmitted:
        return "The day is settled with no reduction."
    return f"It cannot be calculated yet. {' '.join(case.waiting_for)}" if case.waiting_for else None


def _cannot_forgo(case: Settlement, by: Actor) -> str | None:
    if case.clock == Clock.OVER or case.approved_id:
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
    return "PJM has decided the dispute over this settlement." if case.pjm_has_decided else None


def _submit_by(case: Settlement) -> date | None:
    return None if case.clock in (Clock.HELD, Clock.REVIEW) else case.submit_by


STAGES: dict[str, Stage[Settlement]] = {
    S.DRAFT: Stage(_draft_sentence, wait=_draft),
    S.EDC_REVIEW: Stage("It is submitted, and the EDC is reviewing it.", "info", _review),
    S.PJM_REVIEW: Stage(
        "The EDC's review is over, but it also needs PJM's approval.", "warning", _pjm_review
    ),
    S.CONFIRMED: Stage("It is confirmed, and posted to the ledger.", "success"),
    S.DENIED: Stage(_denied_sentence, "danger", _or_held_charge(_denied)),
    S.DISPUTED: Stage(
        "It is in dispute, and PJM will decide.",
        "warning",
        lambda case, by: Wait(
            [PJM], "Decide the dispute over the settlement", silence="It stays in dispute."
        ),
    ),
    S.DISALLOWED: Stage(_or_unsubmitted("PJM has disallowed it."), "danger", _or_held_charge(_disallowed)),
    S.WITHDRAWN: Stage(_or_unsubmitted("The CSP has withdrawn it."), wait=_or_held_charge(_withdrawn)),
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
               "Confirm", "Confirmed by the EDC", services.confirm_settlement, tone="primary",
               other_targets=[S.PJM_REVIEW], hint="The amount is then posted to the ledger."),
    Transition("confirm_by_silence", [S.EDC_REVIEW], S.CONFIRMED, [SYSTEM],
               "", "The EDC did not answer by its deadline", services.confirm_settlement,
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
               "Dispute", "Denial disputed by the CSP", form=DataReasonForm,
               until=_submit_by, obstacle=_cannot_dispute,
               hint="Say what the dispute is about, and why the denial is wrong. PJM decides."),
    Transition("dispute", [S.EDC_REVIEW], S.DISPUTED, [LSE],
               "Dispute", "Disputed by the LSE", form=DataReasonForm, hint="PJM decides."),
    Transition("allow", [S.DISPUTED], S.CONFIRMED, [PJM],
               "Decide for the CSP", "Confirmed by PJM, which decided the dispute for the CSP",
               services.allow_settlement, ExplainedForm, tone="primary"),
    Transition("uphold", [S.DISPUTED], S.DENIED, [PJM],
               "Uphold the objection", "Objection upheld by PJM",
               services.uphold_objection, ExplainedForm, tone="outline-danger",
               hint="The settlement goes back to the CSP, which may correct and resubmit it."),
    Transition("grant", [S.PJM_REVIEW], S.CONFIRMED, [PJM],
               "Approve the result", "Result approved by PJM", services.allow_settlement, tone="primary"),
    Transition("grant", [S.EXPIRED, S.DENIED, S.DISALLOWED, S.WITHDRAWN], None, [PJM],
               "Approve the charge", "Charge approved by PJM, and posted to the ledger",
               versions.post_held_charge, tone="primary",
               obstacle=lambda case, by: None if case.holds_charge else "No charge waits for approval.",
               hint="If the figure is a slip, correct the dispatch or the price instead."),
    Transition("refuse", [S.PJM_REVIEW], S.DENIED, [PJM],
               "Refuse the result", "Result refused by PJM", services.uphold_objection, ExplainedForm,
               tone="outline-danger", hint="The CSP may then supply or correct the readings, and resubmit."),
    Transition("disallow", [S.EDC_REVIEW, S.PJM_REVIEW, S.CONFIRMED, S.DISPUTED], S.DISALLOWED, [PJM],
               "Disallow", "Disallowed by PJM", services.disallow_settlement, DisallowanceForm,
               tone="outline-danger",
               obstacle=_only_economic("Only an economic settlement is disallowed (3.3A.7)."),
               hint="For a reduction that was no response to price (3.3A.7). What was posted is reversed."),
    Transition("withdraw", [S.EDC_REVIEW], S.WITHDRAWN, [CSP],
               "Withdraw", "Withdrawn by the CSP", services.withdraw_settlement,
               obstacle=lambda case, by: "A revision cannot be withdrawn." if case.approved_id else None,
               hint="You can resubmit until its deadline. After that it is settled with no reduction."),
    *(Transition("forgo", sources, target, [CSP, PJM],
                 "Settle with no reduction", "Given up", services.forgo_settlement, tone="outline-danger",
                 obstacle=_cannot_forgo, restarts=True,
                 hint="As if its time had run out: it earns nothing, is charged for any deviation, and "
                      "holds up no portfolio. This cannot be undone.")
      for sources, target in (([S.DRAFT], S.EXPIRED), ([S.DENIED, S.WITHDRAWN], None))),
    Transition("expire", [S.DRAFT], S.EXPIRED, [SYSTEM],
               "", "The time to submit ran out", services.expire_settlement,
               other_targets=[S.DRAFT], restarts=True),
    Transition("expire", [S.DENIED, S.WITHDRAWN, S.DISALLOWED], None, [SYSTEM],
               "", "The time to submit ran out", services.expire_settlement, restarts=True),
    Transition("extend", versions.WITH_THE_CSP, None, [SYSTEM],
               "", "Given more time, because it could not be submitted", services.extend_time, restarts=True),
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
    Transition("revise", [*versions.UNDER_OR_PAST_REVIEW, S.DENIED], S.EDC_REVIEW, [SYSTEM],
               "", "Recalculated, and sent for review again", services.revise_settlement,
               other_targets=[S.DENIED], restarts=True),
    Transition("calculate", [S.DRAFT, S.DENIED, S.DISPUTED, S.DISALLOWED, S.WITHDRAWN], None, [SYSTEM],
               "", "Calculated", services.calculate_settlement),
    Transition("restate", S.values, None, [SYSTEM],
               "", "Recalculated, to the same amounts", versions.restate_settlement, quiet=True),
    Transition("settle_unsubmitted", [S.EXPIRED, S.DENIED, S.DISALLOWED, S.WITHDRAWN], None, [SYSTEM],
               "", "Settled with no reduction", versions.settle_unsubmitted),
]
# fmt: on

# Each day that is submitted leaves the later ones' baselines.
SETTLEMENT = Workflow(
    Settlement,
    STAGES,
    TRANSITIONS,
    related=["registration__csp", "current"],
    order=["day"],
    after_storing=lacking.follow_acts,
)
