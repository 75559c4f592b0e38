"""Lay out a Delivery Year's terms zone by zone, with the rates that follow and what is still missing."""

from dataclasses import dataclass
from datetime import date
from functools import cached_property
from typing import Self

from django.urls import reverse

from compliance.capacity.commitments.obligations import owed_for, rates_for
from compliance.capacity.commitments.year_terms import YearTerms
from compliance.capacity.terms.reported import Reported, reported_for
from compliance.models.base import OfDeliveryYear
from compliance.models.capacity_terms import ZonePrices
from compliance.models.commitments import ChargeRates, Commitment
from core.actors import Actor
from core.models import Zone
from core.refusals import NotFound
from registrations.fields import DeliveryYearField
from tariff.capacity.accreditation import ZoneRates
from tariff.delivery_years import year_period
from tariff.hours import ONE_DAY
from tariff.numbers import MILLION


@dataclass(frozen=True)
class ZoneLine:
    """This is one zone's year. `committed_watts` are those that the reader sees, and `rates` are for 1 MW."""

    zone: Zone
    committed_watts: int
    prices: ZonePrices | None
    rates: ZoneRates | None
    charge_rates: ChargeRates | None


class YearSheet(OfDeliveryYear):
    """This is a Delivery Year's terms as one user reads them."""

    def __init__(self, by: Actor, year: int) -> None:
        self.by, self.terms = by, YearTerms(year)
        self.pk = self.delivery_year = year

    @classmethod
    def named(cls, by: Actor, year: object) -> Self:
        if found := DeliveryYearField.or_none(year):
            return cls(by, found)
        raise NotFound

    def __str__(self) -> str:
        return f"Capacity terms for {self.year_label}"

    def get_absolute_url(self) -> str:
        return f"{reverse('capacity-terms')}?delivery_year={self.delivery_year}"

    @property
    def day(self) -> date:
        """Return the year's day that is nearest to today, whose parameters the rates have."""
        first, stop = year_period(self.delivery_year)
        return min(max(self.by.today, first), stop - ONE_DAY)

    @property
    def reported(self) -> Reported:
        return reported_for(self.delivery_year)

    @cached_property
    def lines(self) -> list[ZoneLine]:
        """List every zone, those with a commitment first."""
        terms = self.terms
        csps = set(Commitment.visible_to(self.by.user).values_list("csp", flat=True))
        lines = [
            ZoneLine(
                zone,
                sum(terms.committed(csp, zone.pk) for csp in csps),
                terms.prices.get(zone.pk),
                rates_for(terms, MILLION, terms.prices.get(zone.pk), self.day),
                terms.charge_rates.get(zone.pk),
            )
            for zone in Zone.objects.order_by("code")
        ]
        return sorted(lines, key=lambda line: not line.committed_watts)

    @cached_property
    def unpriced_zones(self) -> list[Zone]:
        """List the zones with a commitment that lack the auction figures which the year's rules need."""
        lines = self.lines if self.terms.is_accredited else ()
        return [line.zone for line in lines if line.committed_watts and not line.prices]

    @property
    def owed_for_one_mw(self) -> int | None:
        return owed_for(self.terms, MILLION)
