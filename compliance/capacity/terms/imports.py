from collections.abc import Iterable
from decimal import Decimal

from django import forms

from compliance.capacity.commitments.imports import YEAR
from compliance.capacity.terms.fields import ShareField
from compliance.capacity.terms.forms import AccreditationForm, ZonePricesForm
from compliance.models.capacity_terms import Accreditation, ZonePrices
from core.files.imports.cells import Cell, NumberCell, Style
from registrations.spreadsheets import PortfolioImporter
from tariff.numbers import from_millionths


class ShareCell(NumberCell):
    """This cell gives 0.69 for 69 and 69% too, so that a row compares with its record."""

    expects = "A share or a percentage, as 0.69 or 69%"

    def read(self, text: str, style: Style) -> Decimal | None:
        is_percentage = text.strip().endswith("%")
        number = super().read(text.strip().removesuffix("%"), style)
        if number is None:
            return None
        return self.from_stored(self.field.clean(f"{number}%" if is_percentage else number))

    def from_stored(self, value: int | None) -> Decimal | None:
        return None if value is None else from_millionths(value).normalize()


class AccreditationImport(PortfolioImporter):
    name, title = "accreditations", "Accreditations"
    intro = "One row for each Delivery Year. A row for one on file corrects it."
    form_class = AccreditationForm
    list_url = "capacity-terms"
    key = ("delivery_year",)
    needed_columns = (*key, "accreditation")
    headings = {}
    reports_money = True
    aliases = YEAR | {"accreditation": ["ELCC", "ELCC class rating", "Class rating", "Accreditation (%)"]}

    def cell(self, name: str, field: forms.Field) -> Cell:
        return ShareCell(field) if isinstance(field, ShareField) else super().cell(name, field)

    def stored(self) -> Iterable[Accreditation]:
        return Accreditation.in_force().order_by("valid_from")


class ZonePricesImport(PortfolioImporter):
    name, title = "zone-prices", "Zones' auction figures"
    intro = "One row for each zone and Delivery Year. A row for one on file corrects it."
    form_class = ZonePricesForm
    list_url = "capacity-terms"
    key = ("zone", "delivery_year")
    headings = {}
    reports_money = True
    aliases = YEAR | {
        "net_cone": ["Net CONE ($/MW-yr)", "Net CONE per MW-year"],
        "auction_price": ["BRA price", "Base Residual Auction price", "Clearing price"],
    }

    def stored(self) -> Iterable[ZonePrices]:
        return ZonePrices.in_force().select_related("zone").order_by("valid_from", "zone__code")
