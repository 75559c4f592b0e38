"""Keep offers at the pricing point that their registrations have on the operating day."""

from datetime import date
from typing import Any

from more_itertools import map_reduce

from core.actors import Actor
from core.db.bulk import among
from markets.models import Offer
from markets.offers.proposals.services import propose_dispatches
from registrations.locations.selectors import nodes_on
from registrations.locations.terms.services import Periods, span_of
from registrations.models import Enrolment


def reprice_offers(by: Actor, periods: Periods, **signal: Any) -> None:
    """Move offers to their new pricing points, and propose dispatches again from the new prices.

    A portfolio's offer moves only once all its members have.
    """
    first, stop = span_of(periods)
    enrolled = Enrolment.objects.filter(location__in=among(periods)).values("registration")
    offers = Offer.objects.filter(members__in=enrolled, day__gte=first, day__lt=stop or date.max).distinct()
    moved = []
    for day, day_offers in map_reduce(offers.prefetch_related("members"), lambda offer: offer.day).items():
        nodes = nodes_on({member for offer in day_offers for member in offer.members.all()}, day)
        for offer in day_offers:
            node_ids = {nodes[member.pk] for member in offer.members.all()}
            if len(node_ids) == 1 and offer.node_id not in node_ids:
                offer.node_id = node_ids.pop()
                moved.append(offer)
    if moved:
        Offer.objects.bulk_update(moved, ["node"], 500)
        propose_dispatches(by.system, Offer.objects.filter(pk__in=among(offer.pk for offer in moved)))
