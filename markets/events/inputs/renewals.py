"""A renewed registration starts from the dispatch price and shutdown cost that its predecessor ends on."""

from collections.abc import Sequence
from typing import Any

from more_itertools import map_reduce

from markets.models import EmergencyOffer
from registrations.models import Registration
from tariff.hours import ONE_DAY


def copy_offers_to_renewals(successors: Sequence[Registration], **signal: Any) -> None:
    for start, alike in map_reduce(successors, lambda one: one.start).items():
        holding = EmergencyOffer.covering(start - ONE_DAY).filter(
            registration__in=[one.renewed_from_id for one in alike]
        )
        offers = {offer.registration_id: offer for offer in holding}
        for one in alike:
            if one.renewed_from_id in offers:
                offer = offers[one.renewed_from_id]
                one.minimum_price_millionths = offer.minimum_price_millionths
                one.shutdown_cents = offer.shutdown_cents
