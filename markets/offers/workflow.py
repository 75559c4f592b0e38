from core.actors import Actor
from core.models import Role
from core.workflow import Stage, Transition, Workflow, automatic
from markets.models import Market, Offer
from markets.offers.proposals.services import drop_proposals
from markets.offers.services import describe_deadline, withdraw_offers

OFFERED, WITHDRAWN = Offer.Status.OFFERED, Offer.Status.WITHDRAWN


def _closed(offer: Offer, by: Actor) -> str | None:
    if by.now <= offer.closes_at or not by.heeds_deadlines:
        return None
    way_out = " You can still lower the MW of later hours to 0." if offer.market == Market.REAL_TIME else ""
    return f"This offer closed at {describe_deadline(offer.closes_at)}.{way_out}"


# fmt: off
OFFER = Workflow(
    Offer,
    {OFFERED: Stage("It is on file with PJM.", "success"), WITHDRAWN: Stage("It was withdrawn.")},
    [
        Transition("withdraw", [OFFERED], WITHDRAWN, [Role.CSP],
                   "Withdraw", "Withdrawn by the CSP", withdraw_offers, obstacle=_closed, quiet=True,
                   hint="You can make a new offer until the market closes."),
        automatic("suspend", [OFFERED], WITHDRAWN,
                  "Withdrawn, because PJM suspended the CSP", drop_proposals),
    ],
    related=["registration", "portfolio"],
)

# fmt: on
