"""Define the stages and transitions of a change of operations (3.3A.2(c))."""

from core.models import Role
from core.web.forms import ExplainedForm
from core.workflow import Stage, Transition, Wait, Workflow
from registrations.models import OperationsChange

S = OperationsChange.Status
CSP, PJM = Role.CSP, Role.PJM

STAGES: dict[str, Stage[OperationsChange]] = {
    S.DETECTED: Stage(
        "The meter data shows a change of operations that the CSP has not reported.",
        "warning",
        lambda case, by: Wait(
            [CSP],
            "Explain the change of operations",
            silence="It stays open, and PJM may propose another baseline.",
            options={PJM: "Check whether the baseline still fits"},
        ),
    ),
    S.REPORTED: Stage(
        "The CSP has reported it, and PJM checks whether the baseline still fits.",
        "info",
        lambda case, by: Wait([PJM], "Check whether the baseline still fits", silence="The baseline stays."),
    ),
    S.CLOSED: Stage("PJM has looked at it."),
}


# fmt: off
TRANSITIONS: list[Transition[OperationsChange]] = [
    Transition("explain", [S.DETECTED], S.REPORTED, [CSP],
               "Explain", "Explained by the CSP", form=ExplainedForm, tone="primary",
               hint="Say what changed and how long it will last, or why the data misleads."),
    Transition("close", [S.DETECTED, S.REPORTED], S.CLOSED, [PJM],
               "Close", "Closed by PJM", tone="primary",
               hint="If the baseline no longer fits, also propose another."),
]
# fmt: on


OPERATIONS_CHANGE = Workflow(OperationsChange, STAGES, TRANSITIONS, related=["location"])
