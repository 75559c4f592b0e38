"""Declare a registration's stages and transitions (Emergency Load Response Program, Registration)."""

from datetime import date

from core.actors import SYSTEM, Actor
from core.models import Role
from core.web.forms import ExplainedForm
from core.workflow import Stage, Transition, Wait, Workflow, automatic
from core.workflow.history import UTILITIES
from registrations.changes.corrections import services as corrections
from registrations.enrollment.review import deadlines, endings, forms, services
from registrations.enrollment.review.dates import cut_off_of, submission_date_of, why_too_late
from registrations.enrollment.review.holds import CHECKING, DECIDING, lock_sites
from registrations.enrollment.visibility.suppliers import restate_registrations
from registrations.models import Registration
from tariff.hours import ONE_DAY, long_date, operating_day

S = Registration.Status
CSP, EDC, LSE, PJM = Role.CSP, Role.EDC, Role.LSE, Role.PJM


def _rejected_after(case: Registration) -> str:
    return f" Unless it is approved by {long_date(case.cut_off)}, it is rejected." if case.cut_off else ""


def _wait(case: Registration, role: str, task: str, due: date | None, silence: str) -> Wait:
    """Build a wait that ends by the cut-off. If it ends earlier, `apply_cut_offs` enforces the cut-off."""
    if case.cut_off and (due is None or due >= case.cut_off):
        return Wait([role], task, case.cut_off, "Silence rejects it.", "cut_off")
    return Wait([role], task, due, silence + _rejected_after(case))


def _draft(case: Registration, by: Actor) -> Wait:
    task = "Finish and submit the registration"
    if case.delivery_year is None:
        return Wait([CSP], task, silence="It stays a draft.")
    submit_by = submission_date_of(case.delivery_year, by)
    due = case.resubmit_by or (submit_by if by.today <= submit_by else case.cut_off)
    return Wait([CSP], task, due, f"It stays a draft, and may miss {case.year_label}.")


def _qualification(case: Registration, by: Actor) -> Wait:
    due = by.business_days_on("qualification_days")
    return _wait(
        case, PJM, DECIDING if case.has_clash else CHECKING, due, "It stays with PJM, marked overdue."
    )


def _edc_review(case: Registration, by: Actor) -> Wait:
    task, due = "Approve or deny the registration", case.review_due
    options = (
        {LSE.value: "Dispute the registration, if you object to it"}
        if case.is_economic and not case.lse_was_heard
        else {}
    )
    if case.silence_accepts:
        return Wait([EDC], task, due, "Silence accepts it.", "accept_by_silence", options)
    if due == case.cut_off:
        return Wait([EDC], task, due, "Silence rejects it: only your explicit approval will do.", "cut_off")
    return Wait([EDC], task, due, "Silence rejects it.", "reject_by_silence", options)


def _reported_mistake(case: Registration, by: Actor) -> Wait | None:
    if not case.awaits_correction or case.start == case.stop:
        return None
    return Wait([PJM], "Correct the mistake that its CSP reported", silence="Its terms stay as they are.")


def _after_denial(case: Registration, by: Actor) -> Wait:
    if why_too_late(case, by):
        task = "Withdraw it" if case.pjm_has_decided else "Dispute the denial, or withdraw it"
        return _wait(case, CSP, task, None, "")
    dispute = "" if case.pjm_has_decided else "dispute the denial, "
    task = f"Correct and resubmit it, {dispute}or withdraw it"
    return _wait(case, CSP, task, case.resubmit_by, "It stays denied.")


def _after_rejection(case: Registration, by: Actor) -> Wait | None:
    if case.setback == Registration.Setback.CUT_OFF or why_too_late(case, by):
        return None
    task = "Correct and resubmit it, or withdraw it"
    return Wait([CSP], task, case.resubmit_by or case.cut_off, "It stays rejected.")


def _submitted(case: Registration) -> str:
    if case.has_clash:
        return "Another CSP holds one of its locations, and PJM will decide between them."
    if case.lacks_meter_approval:
        return "It waits for PJM's special approval of a meter other than the retail one."
    return "PJM is checking the qualifications."


def _disputed(case: Registration) -> str:
    dispute = "An LSE disputes it" if case.is_disputed_by_lse else "The CSP disputes the denial"
    return f"{dispute}, and PJM will decide."


def _rejected(case: Registration) -> str:
    if case.setback == Registration.Setback.CUT_OFF:
        return "It was rejected, because it was not approved by the end of 31 May."
    if case.resubmit_by:
        return f"It was rejected. The last day to resubmit it is {long_date(case.resubmit_by)}."
    return "It was rejected. The CSP may register anew."


def _terminated(case: Registration) -> str:
    if case.stop is None or case.stop <= case.start:
        return "It is terminated, and covers no day."
    return f"It is terminated from {long_date(case.stop)}. What it does before then is still settled."


def _decided_by_pjm(case: Registration, by: Actor) -> str | None:
    return "PJM has decided the dispute over this registration." if case.pjm_has_decided else None


def _lse_was_heard(case: Registration, by: Actor) -> str | None:
    return "PJM has decided an LSE's dispute over this registration." if case.lse_was_heard else None


def _awaiting_meter(case: Registration) -> str | None:
    return "It waits for PJM's special approval of its meter." if case.lacks_meter_approval else None


def _clashing(case: Registration, by: Actor) -> str | None:
    if case.has_clash:
        return "Another CSP holds one of its locations. Decide the clash, for it or against."
    return _awaiting_meter(case)


def _not_clashing(case: Registration, by: Actor) -> str | None:
    return _awaiting_meter(case) if case.has_clash else "It has no clash with another CSP."


def _ended(case: Registration, by: Actor) -> str | None:
    return (
        "It has no days left after today."
        if case.stop and case.stop <= max(by.today + ONE_DAY, case.start)
        else None
    )


def _covers_no_day(case: Registration, by: Actor) -> str | None:
    return "It already covers no day." if case.stop and case.stop <= case.start else None


def _was_never_approved(case: Registration, by: Actor) -> str | None:
    return None if case.terminated_by else "It was terminated before it was approved. Register anew."


def _not_for_the_csp_to_undo(case: Registration, by: Actor) -> str | None:
    """Keep a CSP from claiming, with hindsight, days on which nobody could dispatch it (our choice)."""
    if case.terminated_by != CSP:
        return "Only PJM can undo a termination that was not the CSP's own."
    if by.heeds_deadlines and case.stop and case.stop <= by.today:
        return "The termination has taken effect, so only PJM can undo it."
    return None


def _review_due(case: Registration) -> date | None:
    """Return the review's last day. A registration recorded as history was reviewed before it was stored."""
    return case.review_due or operating_day(case.created_at) - ONE_DAY


STAGES: dict[str, Stage[Registration]] = {
    S.DRAFT: Stage("This is a draft. Its EDC cannot see it.", wait=_draft),
    S.SUBMITTED: Stage(_submitted, "info", _qualification),
    S.EDC_REVIEW: Stage("PJM has qualified it, and the EDC is reviewing it.", "info", _edc_review),
    S.CONFIRMED: Stage(
        "It is confirmed, and can be dispatched on the days that it covers.", "success", _reported_mistake
    ),
    S.DENIED: Stage("The EDC has denied it.", "danger", _after_denial),
    S.DISPUTED: Stage(
        _disputed,
        "warning",
        lambda case, by: _wait(
            case, PJM, "Decide the dispute over the registration", None, "It stays in dispute."
        ),
    ),
    S.REJECTED: Stage(_rejected, "danger", _after_rejection),
    S.WITHDRAWN: Stage("The CSP has withdrawn it."),
    S.TERMINATED: Stage(_terminated, wait=_reported_mistake),
}

# fmt: off
TRANSITIONS: list[Transition[Registration]] = [
    Transition("submit", [S.DRAFT, S.DENIED, S.REJECTED], S.SUBMITTED, [CSP],
               "Submit", "Submitted", services.submit_registration, tone="primary", obstacle=why_too_late,
               hint="PJM checks the qualifications, and then the EDC reviews it."),
    Transition("qualify", [S.SUBMITTED], S.EDC_REVIEW, [PJM, SYSTEM],
               "Qualify", "Qualified, and sent to the EDC", services.qualify_registration, tone="primary",
               until=cut_off_of, obstacle=_clashing,
               hint="This notifies the EDC, and starts its business days."),
    Transition("award", [S.SUBMITTED], S.EDC_REVIEW, [PJM],
               "Decide the clash for it", "Clash decided for it by PJM, and sent to the EDC",
               services.award_clash, tone="primary", until=cut_off_of, obstacle=_not_clashing,
               hint="The other CSP loses the location, from tomorrow at the earliest. To decide for the "
                    "other CSP, reject this one instead. Name neither CSP in your comment."),
    Transition("reject", [S.SUBMITTED], S.REJECTED, [PJM],
               "Reject", "Rejected by PJM", services.reject_registration, forms.RejectionForm,
               tone="outline-danger", until=cut_off_of,
               hint="The CSP reads your comment, so never name another CSP in it."),
    automatic("displace", [S.EDC_REVIEW, S.DISPUTED], S.REJECTED,
              "Rejected, because PJM decided a clash for another CSP"),
    automatic("displace", Registration.APPROVED, S.TERMINATED,
              "Terminated, because PJM decided a clash for another CSP", endings.cut_short,
              form=forms.TerminationForm),
    automatic("restore_after_clash", [S.REJECTED], S.EDC_REVIEW,
              "Back under review, because the winner of its clash has let go", services.resume_review,
              other_targets=[S.DISPUTED]),
    automatic("restore_after_clash", [S.TERMINATED], S.CONFIRMED,
              "Restored, because the winner of its clash has let go", endings.restore_periods,
              other_targets=[S.TERMINATED]),
    Transition("approve", [S.EDC_REVIEW], S.CONFIRMED, [EDC],
               "Approve", "Approved by the EDC", services.approve_registration, forms.ApprovalForm,
               tone="primary", hint="You can reverse this until your deadline."),
    Transition("deny", [S.EDC_REVIEW], S.DENIED, [EDC],
               "Deny", "Denied by the EDC", services.deny_registration, forms.DenialForm,
               tone="outline-danger", hint="Say what is wrong, so that the CSP can correct it."),
    Transition("approve", [S.DENIED], S.CONFIRMED, [EDC],
               "Reverse and approve", "Approved by the EDC", services.approve_registration,
               forms.ApprovalForm, until=_review_due, obstacle=_decided_by_pjm, reverses=True),
    Transition("deny", [S.CONFIRMED], S.DENIED, [EDC],
               "Reverse and deny", "Denied by the EDC", services.deny_registration, forms.DenialForm,
               tone="outline-danger", until=_review_due, obstacle=_decided_by_pjm, reverses=True),
    automatic("accept_by_silence", [S.EDC_REVIEW], S.CONFIRMED,
              "Accepted, because the EDC did not answer by its deadline", services.accept_by_silence),
    automatic("reject_by_silence", [S.EDC_REVIEW], S.REJECTED,
              "Rejected, because the small EDC did not answer by its deadline", services.holds_changed),
    automatic("cut_off", deadlines.PENDING, S.REJECTED,
              "Rejected, because it was not approved by the end of 31 May", endings.cut_off),
    Transition("reopen", [S.DENIED, S.REJECTED], S.DRAFT, [CSP],
               "Correct", "Reopened as a draft", services.reopen_registration, quiet=True,
               obstacle=why_too_late,
               hint="It becomes a draft again, so that you can edit it and its locations, and resubmit."),
    Transition("dispute", [S.DENIED], S.DISPUTED, [CSP],
               "Dispute", "Denial disputed by the CSP", form=forms.DisputeForm, until=cut_off_of,
               obstacle=_decided_by_pjm, hint="PJM decides, and its decision is final."),
    Transition("dispute", [S.EDC_REVIEW, S.CONFIRMED], S.DISPUTED, [LSE],
               "Dispute", "Disputed by an LSE", services.dispute_as_lse, forms.LseDisputeForm,
               until=_review_due, obstacle=_lse_was_heard,
               hint="The registration waits until PJM decides, and PJM's decision is final."),
    Transition("allow", [S.DISPUTED], S.CONFIRMED, [PJM],
               "Decide for the CSP", "Dispute decided by PJM for the CSP", services.allow_registration,
               ExplainedForm, tone="primary", other_targets=[S.EDC_REVIEW],
               hint="It is confirmed, unless an LSE disputed it before the EDC had decided."),
    Transition("uphold", [S.DISPUTED], S.DENIED, [PJM],
               "Decide against the CSP", "Dispute decided by PJM against the CSP", services.uphold_objection,
               ExplainedForm, tone="outline-danger", other_targets=[S.REJECTED],
               hint="The EDC's denial stands, or, if an LSE disputed it, it is rejected."),
    automatic("reinstate", [S.DENIED, S.DISPUTED, S.REJECTED], S.CONFIRMED,
              "Confirmed, because PJM accepted the CSP's showing in its prohibition case",
              services.reinstate_registration),
    Transition("withdraw", [S.DRAFT, *deadlines.PENDING, S.REJECTED], S.WITHDRAWN, [CSP],
               "Withdraw", "Withdrawn by the CSP", services.holds_changed,
               hint="This ends the registration. Its locations can be registered anew."),
    Transition("terminate", [S.CONFIRMED], S.TERMINATED, [CSP],
               "Terminate", "Terminated by the CSP", endings.end_registration, forms.TerminationForm,
               tone="outline-danger", obstacle=_ended,
               hint="You can undo this until it takes effect. After that only PJM can."),
    Transition("terminate", [S.CONFIRMED, S.TERMINATED], S.TERMINATED, [PJM],
               "Terminate", "Terminated by PJM", endings.end_registration, forms.TerminationForm,
               tone="outline-danger", obstacle=_covers_no_day,
               hint="Settlements from that day on are recalculated."),
    automatic("terminate", [*Registration.APPROVED, *deadlines.PENDING, S.REJECTED], S.TERMINATED,
              "Terminated", endings.end_registration, form=forms.TerminationForm),
    Transition("restore", [S.TERMINATED], S.CONFIRMED, [CSP],
               "Undo the termination", "Termination undone by the CSP", endings.undo_termination,
               forms.RestorationForm, obstacle=_not_for_the_csp_to_undo, other_targets=[S.TERMINATED],
               hint="It gets back the end that it had, if its locations are still free."),
    Transition("restore", [S.TERMINATED], S.CONFIRMED, [PJM],
               "Undo the termination", "Termination undone by PJM", endings.undo_termination,
               forms.RestorationForm, obstacle=_was_never_approved, other_targets=[S.TERMINATED],
               hint="It gets back the end that it had, if its locations are still free."),
    Transition("report_mistake", Registration.APPROVED, None, [CSP],
               "Report a mistake", "The CSP asked PJM to correct its terms", corrections.report_mistake,
               forms.MistakeForm, is_offered=lambda case, by: case.start != case.stop,
               quiet=True, hidden_from=UTILITIES,
               hint="For a typo in its firm level, drop, product, lead time, price or days. Say what it "
                    "should have been, and PJM corrects it."),
    Transition("close_report", Registration.APPROVED, None, [PJM],
               "Close the report", "PJM closed the report of a mistake", corrections.close_report,
               forms.MistakeForm, quiet=True, hidden_from=UTILITIES,
               obstacle=lambda case, by: None if case.awaits_correction else "No mistake is reported.",
               hint="Tell the CSP why its terms stay as they are. Correcting them closes the report too."),
]
# fmt: on

REGISTRATION = Workflow(
    Registration,
    STAGES,
    TRANSITIONS,
    related=["csp", "edc"],
    lock_first=lock_sites,
    restate=restate_registrations,
)
