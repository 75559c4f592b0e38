from core.actors import Actor
from core.models import Role
from core.workflow import Stage, Transition, Wait, Workflow, automatic
from markets.models import DispatchProposal
from markets.models.dispatches import NOUNS
from markets.offers.proposals import services
from markets.offers.proposals.forms import AcceptForm

Status = DispatchProposal.Status
PROPOSED, ACCEPTED, DECLINED, LAPSED = Status.PROPOSED, Status.ACCEPTED, Status.DECLINED, Status.LAPSED


def _wait_for_pjm(case: DispatchProposal, by: Actor) -> Wait:
    task = f"Accept or decline the proposed {NOUNS[case.market]}"
    return Wait([Role.PJM], task, case.accept_by, "It expires with no dispatch.", "lapse")


# fmt: off
DISPATCH_PROPOSAL = Workflow(
    DispatchProposal,
    {
        PROPOSED: Stage("The prices would have called on this offer. Nothing is recorded yet.", "warning",
                        _wait_for_pjm),
        ACCEPTED: Stage("PJM accepted it, and it is recorded.", "success"),
        DECLINED: Stage("PJM declined it."),
        LAPSED: Stage("It is no longer proposed."),
    },
    [
        Transition("accept", [PROPOSED], ACCEPTED, [Role.PJM],
                   "Accept", "Accepted by PJM", services.accept_proposal, AcceptForm, tone="primary",
                   obstacle=services.too_early,
                   hint="It is recorded as what the market did. The CSP gets a draft settlement."),
        Transition("decline", [PROPOSED], DECLINED, [Role.PJM],
                   "Decline", "Declined by PJM", hint="Nothing is recorded, and the CSP is not told."),
        automatic("repropose", [PROPOSED, LAPSED], PROPOSED,
                  "Proposed anew, since the offer, the prices or the threshold changed"),
        automatic("drop", [PROPOSED], LAPSED, "Offer and prices no longer support it"),
        automatic("overtake", [PROPOSED], LAPSED, "PJM recorded its own figures"),
        automatic("lapse", [PROPOSED], LAPSED, "The time to settle that day ran out"),
    ],
    related=["offer__registration", "offer__portfolio"],
)
# fmt: on
