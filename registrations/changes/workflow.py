"""Define the stages and transitions of a change, which is reviewed like a registration (our choice)."""

from core.actors import Actor
from core.models import Role
from core.terms.services import describe_days
from core.web.forms import ExplainedForm
from core.workflow import Stage, Transition, Wait, Workflow, automatic
from registrations.changes import services
from registrations.changes.forms import ChangeApprovalForm, ChangeWithdrawalForm
from registrations.enrollment.review import forms
from registrations.enrollment.review.dates import cut_off_of
from registrations.models import Registration, RegistrationChange
from tariff.hours import long_date

S = RegistrationChange.Status
CSP, EDC, PJM = Role.CSP, Role.EDC, Role.PJM


def _qualification(case: RegistrationChange, by: Actor) -> Wait:
    task = "Check the new locations' qualifications"
    if case.cut_off:
        return Wait([PJM], task, case.cut_off, "Silence rejects it.", "cut_off")
    return Wait([PJM], task, by.business_days_on("qualification_days"), "It stays with PJM, marked overdue.")


def _edc_review(case: RegistrationChange, by: Actor) -> Wait:
    task, due = f"Approve or deny the {case.kind}", by.business_days_on("registration_review_days")
    if case.cut_off and due > case.cut_off:
        return Wait(
            [EDC], task, case.cut_off, "Silence rejects it: only your explicit approval will do.", "cut_off"
        )
    if case.registration.status == Registration.Status.TERMINATED:
        return Wait(
            [EDC], task, due, "Silence rejects it: the registration is terminated.", "reject_by_silence"
        )
    if case.edc_is_large:
        return Wait([EDC], task, due, "Silence accepts it.", "accept_by_silence")
    return Wait([EDC], task, due, "Silence rejects it.", "reject_by_silence")


def _dispute(case: RegistrationChange, by: Actor) -> Wait:
    task = f"Decide the dispute over the {case.kind}"
    if case.cut_off:
        return Wait([PJM], task, case.cut_off, "Silence rejects it.", "cut_off")
    return Wait([PJM], task, silence="It stays in dispute.")


def _decided_by_pjm(case: RegistrationChange, by: Actor) -> str | None:
    return "PJM has decided the dispute over this." if case.pjm_has_decided else None


def _has_begun(case: RegistrationChange, by: Actor) -> str | None:
    if case.start <= by.today and by.heeds_deadlines:
        return f"It has applied since {long_date(case.start)}. Ask for a correction instead."
    return None


STAGES: dict[str, Stage[RegistrationChange]] = {
    S.SUBMITTED: Stage("PJM is checking the new locations' qualifications.", "info", _qualification),
    S.EDC_REVIEW: Stage("The EDC is reviewing it. Meanwhile the old values hold.", "info", _edc_review),
    S.CONFIRMED: Stage(
        lambda case: f"It applies {describe_days(case.start, case.stop)}. Earlier days keep the old values.",
        "success",
    ),
    S.DENIED: Stage("The EDC has denied it, so the old values hold. The CSP may ask anew.", "danger"),
    S.DISPUTED: Stage("The CSP disputes the denial, and PJM will decide.", "warning", _dispute),
    S.REJECTED: Stage("It was rejected, so the old values hold. The CSP may ask anew.", "danger"),
    S.WITHDRAWN: Stage("The CSP has withdrawn it."),
    S.REPLACED: Stage("It was confirmed, but a later request for the same days holds in its place."),
}

# fmt: off
TRANSITIONS: list[Transition[RegistrationChange]] = [
    Transition("qualify", [S.SUBMITTED], S.EDC_REVIEW, [PJM],
               "Qualify", "Qualified, and sent to the EDC", tone="primary",
               hint="This notifies the EDC, and starts its business days."),
    Transition("reject", [S.SUBMITTED], S.REJECTED, [PJM],
               "Reject", "Rejected by PJM", form=forms.RejectionForm, tone="outline-danger"),
    Transition("approve", [S.EDC_REVIEW], S.CONFIRMED, [EDC],
               "Approve", "Approved by the EDC", services.approve_change, ChangeApprovalForm,
               tone="primary", hint="Any settlements of the days that it covers are recalculated."),
    Transition("deny", [S.EDC_REVIEW], S.DENIED, [EDC],
               "Deny", "Denied by the EDC", services.deny_change, forms.DenialForm,
               tone="outline-danger", hint="Say what is wrong, so that the CSP can ask anew."),
    automatic("accept_by_silence", [S.EDC_REVIEW], S.CONFIRMED,
              "Accepted, because the EDC did not answer by its deadline", services.apply_changes,
              other_targets=[S.REJECTED]),
    automatic("reject_by_silence", [S.EDC_REVIEW], S.REJECTED,
              "Rejected, because the EDC did not approve it by its deadline"),
    automatic("cut_off", RegistrationChange.PENDING, S.REJECTED,
              "Rejected, because its new locations were not approved by the end of 31 May"),
    Transition("dispute", [S.DENIED], S.DISPUTED, [CSP],
               "Dispute", "Denial disputed by the CSP", form=forms.DisputeForm, until=cut_off_of,
               obstacle=_decided_by_pjm, hint="PJM decides, and its decision is final."),
    Transition("allow", [S.DISPUTED], S.CONFIRMED, [PJM],
               "Decide for the CSP", "Dispute decided by PJM for the CSP", services.apply_changes,
               ExplainedForm, tone="primary"),
    Transition("uphold", [S.DISPUTED], S.DENIED, [PJM],
               "Uphold the denial", "Denial upheld by PJM", services.uphold_denial, ExplainedForm,
               tone="outline-danger"),
    Transition("withdraw", RegistrationChange.PENDING, S.WITHDRAWN, [CSP],
               "Withdraw", "Withdrawn by the CSP", hint="The old values go on holding."),
    Transition("withdraw", [S.CONFIRMED], S.WITHDRAWN, [CSP],
               "Withdraw", "Withdrawn by the CSP", services.withdraw_confirmed,
               ChangeWithdrawalForm, obstacle=_has_begun, reverses=True,
               hint="The old values go on holding, and the EDC is told."),
    automatic("replace", [S.CONFIRMED], S.REPLACED, "Replaced by a later request for the same days"),
    automatic("reject_as_moot", RegistrationChange.PENDING, S.REJECTED,
              "Rejected, because the registration now ends before its first day"),
]
# fmt: on

REGISTRATION_CHANGE = Workflow(RegistrationChange, STAGES, TRANSITIONS, related=["registration"])
