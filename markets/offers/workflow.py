"""The lives of an offer, and of a dispatch proposed from it."""

from core.actors import SYSTEM, Actor
from core.models import Role
from core.workflow import Stage, Transition, Wait, Workflow
from markets.models import DispatchProposal, Market, Offer
from markets.models.dispatches import NOUNS
from markets.offers import proposals
from markets.offers.dispatches.forms import AcceptForm
from markets.offers.services import moment, withdraw_offers

OFFERED, WITHDRAWN = Offer.Status.OFFERED, Offer.Status.WITHDRAWN
P = DispatchProposal.Status


def _closed(offer: Offer, by: Actor) -> str | None:
    if by.now <= offer.closes_at or not by.heeds_deadlines:
        return None
    way_out = " You can still lower the MW of later hours to 0." if offer.market == Market.REAL_TIME else ""
    return f"This offer closed at {moment(offer.closes_at)}.{way_out}"


def _for_pjm(case: DispatchProposal, by: Actor) -> Wait:
    task = f"Accept or decline the proposed {NOUNS[case.market]}"
    return Wait([Role.PJM], task, case.accept_by, "Silence records nothing.", "lapse")


# fmt: off
OFFER = Workflow(
    Offer,
    {OFFERED: Stage("It is on file with PJM.", "success"), WITHDRAWN: Stage("It was withdrawn.")},
    [
        Transition("withdraw", [OFFERED], WITHDRAWN, [Role.CSP],
                   "Withdraw", "Withdrawn by the CSP", withdraw_offers, obstacle=_closed, quiet=True,
                   hint="You can make a new offer until the market closes."),
        Transition("suspend", [OFFERED], WITHDRAWN, [SYSTEM],
                   "", "Withdrawn, because PJM suspended the CSP", proposals.drop_proposals),
    ],
    related=["registration", "portfolio"],
)

PROPOSAL = Workflow(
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
                   "Accept", "Accepted by PJM", proposals.accept_proposal, AcceptForm, tone="primary",
                   obstacle=proposals.too_early,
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
