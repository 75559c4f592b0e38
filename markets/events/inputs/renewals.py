"""Carry a registration's emergency offer over to its renewal."""

from collections.abc import Sequence
from typing import Any

from more_itertools import map_reduce

from markets.models import EmergencyOffer
from registrations.models import Registration
from tariff.hours import ONE_DAY


def copy_offers_to_renewals(successors: Sequence[Registration], **signal: Any) -> None:
    """Give each renewal the dispatch price and shutdown cost that its predecessor ends on."""
    for start, renewals in map_reduce(successors, lambda renewal: renewal.start).items():
        holding = EmergencyOffer.covering(start - ONE_DAY).filter(
            registration__in=[renewal.renewed_from_id for renewal in renewals]
        )
        offers = {offer.registration_id: offer for offer in holding}
        for renewal in renewals:
            if renewal.renewed_from_id in offers:
                offer = offers[renewal.renewed_from_id]
                renewal.minimum_price_millionths = offer.minimum_price_millionths
                renewal.shutdown_cents = offer.shutdown_cents
