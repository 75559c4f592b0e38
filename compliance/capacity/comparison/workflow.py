"""Define the workflow of a comparison method. The tariff sets none, so it is our choice."""

from compliance.capacity.comparison import services
from compliance.models.comparison_loads import ComparisonChoice
from core.models import Role
from core.web.forms import ExplainedForm
from core.workflow import Stage, Transition, Wait, Workflow, automatic

S = ComparisonChoice.Status

STAGES: dict[str, Stage[ComparisonChoice]] = {
    S.REQUESTED: Stage(
        "It needs PJM's approval. Until then the location keeps the method that it had.",
        "warning",
        lambda choice, by: Wait(
            [Role.PJM], "Approve or refuse the comparison method", silence="It is not used."
        ),
    ),
    S.IN_USE: Stage("It gives this location's comparison load in the event.", "success"),
    S.REFUSED: Stage("PJM has refused it.", "danger"),
    S.REPLACED: Stage("The CSP has chosen another since."),
}

# fmt: off
TRANSITIONS: list[Transition[ComparisonChoice]] = [
    Transition("approve", [S.REQUESTED], S.IN_USE, [Role.PJM],
               "Approve", "Approved by PJM", services.approve_choices, tone="primary"),
    Transition("refuse", [S.REQUESTED], S.REFUSED, [Role.PJM],
               "Refuse", "Refused by PJM", form=ExplainedForm, tone="outline-danger"),
    automatic("replace", [S.REQUESTED, S.IN_USE], S.REPLACED, "Replaced by a later choice", quiet=True),
]
# fmt: on

CHOICE = Workflow(
    ComparisonChoice,
    STAGES,
    TRANSITIONS,
    related=["location", "event", "station"],
    lock_first=services.lock_locations_of,
)
