"""Define the workflow of a review (3.3A.8). A missed deadline never decides one."""

from compliance.models import Review
from compliance.reviews import forms, services
from core.actors import Actor
from core.models import Role
from core.web.forms import ExplainedForm
from core.workflow import Stage, Transition, Wait, Workflow, automatic

S = Review.Status
CSP, EDC, LSE, PJM = Role.CSP, Role.EDC, Role.LSE, Role.PJM
OPEN = [S.AWAITING_EVIDENCE, S.PJM_REVIEW]
DENIED_MEANWHILE = "Meanwhile the registration's settlements are denied."


def _wait_for_evidence(case: Review, by: Actor) -> Wait:
    task = "Give evidence that the reductions were a response to price"
    silence = "Silence leaves PJM to decide without it, and PJM may terminate the registration."
    return Wait([CSP], task, case.evidence_due, silence, "time_out")


def _wait_for_decision(case: Review, by: Actor) -> Wait:
    """Wait for PJM's decision. Its days follow the CSP's, which could otherwise use them up (our choice)."""
    task = "Decide whether the evidence is adequate" if case.registration_id else "Conduct the review"
    return Wait(
        [PJM], task, services.deadline_after(by, "review_decision_days"), "It stays open, marked overdue."
    )


def _with_pjm(case: Review) -> str:
    if case.registration_id:
        return f"PJM will decide whether the evidence is adequate. {DENIED_MEANWHILE}"
    return "PJM is conducting the review. Registrations and settlements go on as usual."


def _needs_registration_review(case: Review, by: Actor) -> str | None:
    return None if case.registration_id else "This is only for a review of a registration."


def _needs_participant_review(case: Review, by: Actor) -> str | None:
    return "Clear the registration, or terminate it." if case.registration_id else None


def _needs_reviewed_role(case: Review, by: Actor) -> str | None:
    """Refuse any role but the reviewed organisation's. Only a shadow installation's staff meet this."""
    return None if by.role == case.organisation.role else "This is for the organisation under review."


STAGES: dict[str, Stage[Review]] = {
    S.AWAITING_EVIDENCE: Stage(
        f"PJM is waiting for the CSP's evidence. {DENIED_MEANWHILE}", "warning", _wait_for_evidence
    ),
    S.PJM_REVIEW: Stage(_with_pjm, "info", _wait_for_decision),
    S.CLEARED: Stage(
        "PJM found the evidence adequate. The denied settlements may be resubmitted.", "success"
    ),
    S.TERMINATED: Stage("PJM found no adequate evidence, and terminated the registration.", "danger"),
    S.CLOSED: Stage("PJM has closed the review."),
}

# fmt: off
TRANSITIONS: list[Transition[Review]] = [
    Transition("give_evidence", [S.AWAITING_EVIDENCE], None, [CSP],
               "Give evidence", "Evidence given", services.give_evidence, forms.EvidenceForm, tone="primary",
               other_targets=[S.PJM_REVIEW],
               hint="Show that the reductions were a response to price, not the site's normal operations."),
    Transition("give_evidence", [S.PJM_REVIEW], None, [CSP, EDC, LSE],
               "Give evidence", "Evidence given", services.give_evidence, forms.DocumentsForm,
               until=lambda review: review.evidence_due, obstacle=_needs_reviewed_role,
               hint="PJM's deadline does not move."),
    automatic("time_out", [S.AWAITING_EVIDENCE], S.PJM_REVIEW, "The time to give evidence ran out"),
    Transition("clear", OPEN, S.CLEARED, [PJM],
               "Accept the evidence", "Evidence found adequate by PJM", services.clear_registration,
               tone="primary", obstacle=_needs_registration_review,
               hint="The CSP may then resubmit the denied settlements, whatever their age."),
    Transition("terminate", [S.PJM_REVIEW], S.TERMINATED, [PJM],
               "Terminate the registration", "Registration terminated by PJM, for want of adequate evidence",
               services.terminate_registration, ExplainedForm, tone="outline-danger",
               obstacle=_needs_registration_review,
               hint="It covers no day after today, and its unconfirmed days are settled with no reduction. "
                    "Undoing the termination, on the registration's page, opens this review again."),
    automatic("reopen", [S.TERMINATED], S.PJM_REVIEW,
              "Termination undone by PJM", services.reopen_review, other_targets=[S.CLOSED]),
    Transition("close", [S.PJM_REVIEW], S.CLOSED, [PJM],
               "Close the review", "Closed by PJM", services.close_review, ExplainedForm, tone="primary",
               obstacle=_needs_participant_review,
               hint="Say what you found. The same cases open no other review."),
    Transition("refer", [S.PJM_REVIEW, S.TERMINATED, S.CLOSED], None, [PJM],
               "Refer", "Referred by PJM", services.refer, forms.ReferralForm, tone="outline-danger",
               hint="Nothing is sent from here. You get a file of the evidence, to send yourself."),
    Transition("add_note", [*OPEN, S.TERMINATED, S.CLOSED], None, [PJM],
               "Add a note or files", "Note added by PJM", services.attach_documents, forms.DocumentsForm,
               hint="To ask for something, or to add PJM's own evidence. No deadline moves."),
]
# fmt: on

REVIEW = Workflow(Review, STAGES, TRANSITIONS, related=["organisation", "registration"], catches_up=True)
