"""Define the stages and transitions of a suspension (3.3A.7(c))."""

from core.models import Role
from core.web.forms import ExplainedForm
from core.workflow import Stage, Transition, Wait, Workflow
from settlements.models import Suspension
from settlements.review.suspensions.services import lift_suspension, refer_suspension

S = Suspension.Status
BARRED = "The CSP can neither offer nor submit settlements until PJM lifts this."
REFER = Wait([Role.PJM], "Refer the matter to FERC's Office of Enforcement", silence="It stays suspended.")

# fmt: off
SUSPENSION = Workflow(
    Suspension,
    {
        S.SUSPENDED: Stage(BARRED, "danger", lambda case, by: REFER),
        S.REFERRED: Stage(f"{BARRED} PJM has referred the matter to FERC.", "danger"),
        S.LIFTED: Stage("PJM has lifted it, and the CSP can offer and submit again.", "success"),
    },
    [
        Transition("refer", [S.SUSPENDED], S.REFERRED, [Role.PJM],
                   "Record the referral", "Referred to FERC's Office of Enforcement", refer_suspension,
                   tone="primary", hint="Nothing is sent to FERC from here. Note its reference below."),
        Transition("lift", [S.SUSPENDED, S.REFERRED], S.LIFTED, [Role.PJM],
                   "Lift", "Lifted by PJM", lift_suspension, ExplainedForm,
                   hint="Settlements whose deadline has come, or is near, get more time."),
    ],
    related=["csp"],
)
# fmt: on
