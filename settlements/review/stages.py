"""Describe each status of a settlement, and say whom it waits for."""

from collections.abc import Callable
from dataclasses import replace

from core.actors import Actor
from core.models import Role
from core.workflow import Stage, Wait
from settlements.models import Settlement

S, Clock = Settlement.Status, Settlement.Clock
CSP, EDC, LSE, PJM = Role.CSP, Role.EDC, Role.LSE, Role.PJM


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
    """Wait for the CSP. A settlement that is withdrawn after its deadline lapses tonight, not in the past."""
    task = "Submit the settlement again, or leave it"
    if case.lacks_own_data:
        task = "Supply what the settlement lacks"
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
        task = f"Confirm the {revised}emergency settlement, or object"
        due = by.business_days_on("emergency_comment_days")
        return Wait([EDC], task, due, silence, "confirm_by_silence")
    task = f"Confirm or deny the {revised}settlement"
    due = by.business_days_on("settlement_review_days")
    optional: dict[str, str] = {LSE: "If its data is wrong, dispute or deny the settlement"}
    return Wait([EDC], task, due, silence, "confirm_by_silence", optional)


def _denied(case: Settlement, by: Actor) -> Wait | None:
    if case.is_overruled:
        then = "or leave it" if case.is_revision else "then resubmit it"
        task = f"Correct the settlement's data, {then}"
        return _for_the_csp(case, task)
    dispute = "" if case.pjm_has_decided else ", or dispute the denial"
    return _for_the_csp(case, f"Correct and resubmit the settlement{dispute}")


def _disallowed(case: Settlement, by: Actor) -> Wait | None:
    """Wait for the deadline. Nobody can act, but the day is then charged for its deviation."""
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
    silence = "What is in the ledger stands" if case.approved_id else "Nothing is paid"
    return Wait([PJM], f"Approve or refuse the result{why}", silence=f"{silence} until PJM acts.")


def _draft_sentence(case: Settlement) -> str:
    return (
        "It cannot be calculated yet." if case.waiting_for else "It is calculated, and ready to be submitted."
    )


def _or_unsubmitted(sentence: str) -> Callable[[Settlement], str]:
    def describe(case: Settlement) -> str:
        if case.is_unsubmitted and case.is_emergency:
            return f"{sentence} Its time has run out, and late data earns nothing."
        if case.is_unsubmitted and case.waiting_for:
            return f"{sentence} The day will be settled with no reduction, once that can be calculated."
        if case.holds_charge:
            return f"{sentence} Its charge for no reduction rests on a probable slip, and waits for PJM."
        if case.is_unsubmitted:
            return f"{sentence} The day is settled with no reduction."
        text = f"{sentence} PJM holds its deadline for now." if case.clock == Clock.REVIEW else sentence
        if not case.approved_id:
            return text
        if case.is_undecided:
            return f"{text} What is in the ledger stands meanwhile."
        whose = "its portfolio's two results" if case.portfolio_id else "its two amounts"
        return f"{text} The lower of {whose} stands."

    return describe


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
