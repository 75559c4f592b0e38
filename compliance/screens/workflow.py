"""Define the workflow of a finding. Only a person's act touches the settlement."""

from compliance.models import Finding
from compliance.screens import services
from compliance.screens.forms import DismissalForm, FindingDisallowanceForm
from core.actors import Actor
from core.models import Role
from core.workflow import Stage, Transition, Wait, Workflow, automatic

S = Finding.Status
LOOK = Wait([Role.PJM], "Look at the screen's evidence", silence="The settlement goes on as usual.")


def _cannot_disallow(case: Finding, by: Actor) -> str | None:
    if case.settlement.status not in services.STANDING and not case.settlement.is_revision:
        return f"The settlement is not open to that. {case.settlement.workflow.sentence(case.settlement)}"
    if case.settlement.status in services.STANDING and case.calculation_id != case.settlement.current_id:
        return "The settlement has been recalculated, and is about to be screened again."
    return None


# fmt: off
FINDING = Workflow(
    Finding,
    {
        S.OPEN: Stage("A screen has flagged this settlement. That decides nothing.", "warning",
                      lambda case, by: LOOK),
        S.DISMISSED: Stage("PJM has looked at the evidence, and dismissed it."),
        S.DISALLOWED: Stage("PJM has disallowed the settlement.", "danger"),
        S.CLEARED: Stage("The settlement or its data has changed, and this no longer applies.", "success"),
    },
    [
        Transition("dismiss", [S.OPEN], S.DISMISSED, [Role.PJM],
                   "Dismiss", "Dismissed", form=DismissalForm, tone="primary",
                   hint="It comes back only if new data puts much more of the reduction in doubt."),
        Transition("disallow", [S.OPEN], S.DISALLOWED, [Role.PJM],
                   "Disallow the settlement", "The settlement was disallowed", services.disallow_settlements,
                   FindingDisallowanceForm, tone="outline-danger", obstacle=_cannot_disallow,
                   hint="The whole settlement is disallowed, for all of its locations (3.3A.7(c)). "
                        "What was posted is reversed."),
        automatic("update", [S.OPEN], None, "Screened again, and the evidence has changed", quiet=True),
        automatic("clear", [S.OPEN], S.CLEARED, "Screened again, and no longer flagged"),
        automatic("close", [S.OPEN], S.CLEARED, "The settlement no longer claims a reduction",
                  services.close_finding, other_targets=[S.DISALLOWED]),
        automatic("reopen", [S.CLEARED, S.DISMISSED, S.DISALLOWED], S.OPEN,
                  "Screened again, and flagged anew"),
    ],
    related=["location", "settlement__registration__csp"],
    lock_first=services.lock_settlements,
)
# fmt: on
