"""Define the stages and transitions of a proposed dispatch."""

from core.actors import SYSTEM, Actor
from core.models import Role
from core.workflow import Stage, Transition, Wait, Workflow
from markets.models import DispatchProposal
from markets.models.dispatches import NOUNS
from markets.offers.proposals import services
from markets.offers.proposals.forms import AcceptForm

P = DispatchProposal.Status


def _for_pjm(case: DispatchProposal, by: Actor) -> Wait:
    task = f"Accept or decline the proposed {NOUNS[case.market]}"
    return Wait([Role.PJM], task, case.accept_by, "It expires with no dispatch.", "lapse")


# fmt: off
DISPATCH_PROPOSAL = Workflow(
    DispatchProposal,
    {
        P.PROPOSED: Stage("The prices would have called on this offer. Nothing is recorded yet.", "warning",
                          _for_pjm),
        P.ACCEPTED: Stage("PJM accepted it, and it is recorded.", "success"),
        P.DECLINED: Stage("PJM declined it."),
        P.LAPSED: Stage("It is no longer proposed."),
    },
    [
        Transition("accept", [P.PROPOSED], P.ACCEPTED, [Role.PJM],
                   "Accept", "Accepted by PJM", services.accept_proposal, AcceptForm, tone="primary",
                   obstacle=services.too_early,
                   hint="It is recorded as what the market did. The CSP gets a draft settlement."),
        Transition("decline", [P.PROPOSED], P.DECLINED, [Role.PJM],
                   "Decline", "Declined by PJM", hint="Nothing is recorded, and the CSP is not told."),
        Transition("repropose", [P.PROPOSED, P.LAPSED], P.PROPOSED, [SYSTEM],
                   "", "Proposed anew, since the offer, the prices or the threshold changed"),
        Transition("drop", [P.PROPOSED], P.LAPSED, [SYSTEM], "", "Offer and prices no longer support it"),
        Transition("overtake", [P.PROPOSED], P.LAPSED, [SYSTEM], "", "PJM recorded its own figures"),
        Transition("lapse", [P.PROPOSED], P.LAPSED, [SYSTEM], "", "The time to settle that day ran out"),
    ],
    related=["offer__registration", "offer__portfolio"],
)
# fmt: on
