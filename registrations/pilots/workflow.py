from core.actors import Actor
from core.models import Role
from core.web.forms import ExplainedForm
from core.workflow import Stage, Transition, Wait, Workflow, automatic
from registrations.models import Pilot
from registrations.pilots import forms, services

S = Pilot.Status
CSP, PJM = Role.CSP, Role.PJM


def _already_ending(pilot: Pilot, by: Actor) -> str | None:
    return "Today is already its last day." if pilot.last_day <= by.today else None


STAGES: dict[str, Stage[Pilot]] = {
    S.PROPOSED: Stage(
        "The CSP has proposed it, and PJM will decide.",
        "info",
        lambda pilot, by: Wait([PJM], "Approve or reject the pilot", silence="It stays a proposal."),
    ),
    S.APPROVED: Stage(
        lambda pilot: f"PJM has approved it for {services.describe_terms(pilot)}.",
        "success",
        lambda pilot, by: Wait([], "", pilot.last_day, lapse="complete"),
    ),
    S.AWAITING_EVALUATION: Stage(
        "Its period is over, and PJM will evaluate the method.",
        "warning",
        lambda pilot, by: Wait([PJM], "Evaluate the pilot's method", silence="It stays unevaluated."),
    ),
    S.EVALUATED: Stage("Its period is over, and PJM has evaluated the method."),
    S.REJECTED: Stage("PJM has rejected it. The CSP may propose another.", "danger"),
    S.WITHDRAWN: Stage("It was withdrawn before it began."),
}

# fmt: off
TRANSITIONS: list[Transition[Pilot]] = [
    Transition("approve", [S.PROPOSED], S.APPROVED, [PJM],
               "Approve", "Approved by PJM", services.approve_pilot, forms.PilotApprovalForm, tone="primary",
               hint="You set the period and the MW, which must fit under the cap on every day."),
    Transition("reject", [S.PROPOSED], S.REJECTED, [PJM],
               "Reject", "Rejected by PJM", form=ExplainedForm, tone="outline-danger"),
    Transition("withdraw", [S.PROPOSED], S.WITHDRAWN, [CSP], "Withdraw", "Withdrawn by the CSP"),
    Transition("end", [S.APPROVED], None, [CSP, PJM],
               "End early", "Ended early", services.end_pilot_early, ExplainedForm, tone="outline-danger",
               obstacle=_already_ending, other_targets=[S.WITHDRAWN], restarts=True,
               hint="Today becomes its last day, which frees its MW. No registration may rely on it later."),
    automatic("complete", [S.APPROVED], S.AWAITING_EVALUATION, "Its period ended"),
    Transition("evaluate", [S.AWAITING_EVALUATION], S.EVALUATED, [PJM],
               "Record the evaluation", "Evaluated by PJM", services.evaluate_pilot, forms.EvaluationForm,
               tone="primary"),
]
# fmt: on

PILOT = Workflow(Pilot, STAGES, TRANSITIONS, related=["csp"])
