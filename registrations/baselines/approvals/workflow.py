from core.actors import Actor
from core.models import Role
from core.web.forms import ExplainedForm
from core.workflow import Stage, Transition, Wait, Workflow, automatic
from registrations.baselines.approvals import services
from registrations.baselines.approvals.forms import RevocationForm
from registrations.baselines.approvals.services import revoke_approval
from registrations.models import Approval
from tariff.hours import long_date

S = Approval.Status
CSP, PJM = Role.CSP, Role.PJM


def _revoked_sentence(case: Approval) -> str:
    return f"PJM has revoked it{f', from {long_date(case.revoked_from)}' if case.revoked_from else ''}."


def _is_of_gaps(case: Approval, by: Actor) -> str | None:
    return "Supply the missing readings instead." if case.certification_id else None


STAGES: dict[str, Stage[Approval]] = {
    S.PENDING: Stage(
        "It waits for PJM's approval.",
        "warning",
        lambda case, by: Wait(
            [PJM], "Grant or refuse the special approval", silence="Silence approves nothing."
        ),
    ),
    S.GRANTED: Stage("PJM has granted it.", "success"),
    S.REFUSED: Stage("PJM has refused it.", "danger"),
    S.REVOKED: Stage(_revoked_sentence, "danger"),
    S.WITHDRAWN: Stage("It is no longer asked for."),
}


# fmt: off
TRANSITIONS: list[Transition[Approval]] = [
    Transition("grant", [S.PENDING], S.GRANTED, [PJM],
               "Grant", "Granted by PJM", services.grant_approval, tone="primary",
               hint="Settlements that this changes are recalculated."),
    Transition("refuse", [S.PENDING], S.REFUSED, [PJM],
               "Refuse", "Refused by PJM", services.close_approval, ExplainedForm, tone="outline-danger"),
    Transition("revoke", [S.GRANTED], S.REVOKED, [PJM],
               "Revoke", "Revoked by PJM", revoke_approval, RevocationForm, tone="outline-danger",
               hint="What held without it applies again. A method that is left with no approval gives way "
                    "to the standard CBL."),
    Transition("withdraw", [S.PENDING], S.WITHDRAWN, [CSP],
               "Withdraw", "Withdrawn by the CSP", services.close_approval,
               obstacle=_is_of_gaps),
    automatic("supersede", [S.PENDING], S.WITHDRAWN,
              "Replaced by a newer certification", services.close_approval, quiet=True),
    automatic("abandon", [S.PENDING], S.WITHDRAWN,
              "Closed, because the registration was withdrawn", quiet=True),
]
# fmt: on


APPROVAL = Workflow(Approval, STAGES, TRANSITIONS, related=["registration", "location"])
