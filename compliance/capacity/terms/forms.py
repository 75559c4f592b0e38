from collections.abc import Iterable, Mapping
from typing import Any

from compliance.capacity.commitments.forms import YearForm, ZoneYearForm
from compliance.capacity.commitments.year_terms import YearTerms
from compliance.capacity.terms import fields
from compliance.capacity.terms.consequences import reaccredited, repriced
from compliance.capacity.terms.services import set_accreditation, set_zone_prices
from compliance.models.capacity_terms import Accreditation, AuctionFigures, ZonePrices
from core.consequences import Consequences


class AccreditationForm(YearForm):
    stored_as = {"accreditation": "millionths"}

    accreditation = fields.accreditation_field()

    def find_warnings(self) -> Iterable[tuple[str, str | None]]:
        yield "accreditation", fields.accreditation_slip(self.cleaned_data["accreditation"])

    def find_consequences(self, values: Mapping[str, Any]) -> Consequences | None:
        if not values:
            return None
        terms = YearTerms(values["delivery_year"])
        is_same = terms.accreditation and terms.accreditation.millionths == values["accreditation"]
        return None if is_same else reaccredited(self.by, terms, values["accreditation"])

    def save(self) -> Accreditation:
        given = self.cleaned_data
        return set_accreditation(self.by, given["delivery_year"], given["accreditation"])


class ZonePricesForm(ZoneYearForm):
    stored_as = {"net_cone": "net_cone_millionths", "auction_price": "auction_price_millionths"}

    net_cone = fields.net_cone_field()
    auction_price = fields.auction_price_field()

    @property
    def figures(self) -> AuctionFigures:
        return AuctionFigures(self.cleaned_data["net_cone"], self.cleaned_data["auction_price"])

    def find_warnings(self) -> Iterable[tuple[str, str | None]]:
        where = str(self.cleaned_data["zone"])
        yield "net_cone", fields.net_cone_slip(where, self.figures.net_cone)
        yield "auction_price", fields.auction_price_slip(where, self.figures.auction_price)

    def find_consequences(self, values: Mapping[str, Any]) -> Consequences | None:
        if not values:
            return None
        terms = YearTerms(values["delivery_year"])
        old = terms.prices.get(values["zone"].pk)
        return None if old and old.figures == self.figures else repriced(self.by, terms, [values["zone"]])

    def save(self) -> ZonePrices:
        zone = self.cleaned_data["zone"]
        return set_zone_prices(self.by, self.cleaned_data["delivery_year"], {zone: self.figures})[zone]
