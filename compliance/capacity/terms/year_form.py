"""Take a whole Delivery Year's terms in one form: figures for all zones, and the zones that differ."""

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

from django.forms import BoundField

from compliance.capacity.terms import fields
from compliance.capacity.terms.consequences import reaccredited, repriced
from compliance.capacity.terms.selectors import YearSheet, ZoneLine
from compliance.capacity.terms.services import set_accreditation, set_zone_prices
from compliance.models.capacity_terms import AuctionFigures
from core.consequences import Consequences
from core.models import Role, Zone
from core.web.forms import ServiceForm

FIGURES = {"net_cone": "Net CONE", "auction_price": "auction price"}
TAKE_BACK = "This is on file. To take it back, withdraw it on its timeline."


def field_name(figure: str, zone: Zone) -> str:
    return f"{figure}_{zone.code}"


class YearTermsForm(ServiceForm):
    roles = [Role.PJM]
    instance: YearSheet
    has_reported = False

    accreditation = fields.accreditation_field(required=False)
    net_cone = fields.net_cone_field(required=False, label="Net CONE of all zones")
    auction_price = fields.auction_price_field(required=False, label="Auction price of all zones")

    def prepare(self) -> None:
        for line in self.instance.lines:
            options = {"required": False, "help_text": ""}
            self.fields[field_name("net_cone", line.zone)] = fields.net_cone_field(
                label=f"Net CONE of {line.zone}", **options
            )
            self.fields[field_name("auction_price", line.zone)] = fields.auction_price_field(
                label=f"Auction price of {line.zone}", **options
            )

    def initial_from(self, instance: YearSheet) -> dict[str, Any]:
        """Once every zone is on file, show the commonest figure for all, so that one edit corrects them."""
        accreditation = instance.terms.accreditation
        values = {"accreditation": accreditation.millionths if accreditation else None}
        for figure in FIGURES:
            stored = {
                field_name(figure, line.zone): getattr(line.prices.figures, figure) if line.prices else None
                for line in instance.lines
            }
            is_whole = stored and None not in stored.values()
            common = values[figure] = Counter(stored.values()).most_common(1)[0][0] if is_whole else None
            values |= {name: None if value == common else value for name, value in stored.items()}
        return values

    def offer_reported(self) -> None:
        """Fill in the reported figures where none is on file. Only a page does, since a person confirms."""
        sheet = self.instance
        offered: dict[str, int | None] = {}
        if not sheet.terms.accreditation:
            offered["accreditation"] = sheet.reported.accreditation
        if not sheet.terms.prices:
            offered["net_cone"] = sheet.reported.net_cone
        else:
            offered |= {
                field_name("net_cone", zone): sheet.reported.net_cone for zone in sheet.unpriced_zones
            }
        self.has_reported = any(offered.values())
        fields.offer_reported(self, sheet.delivery_year, offered)

    @property
    def shows_zones(self) -> bool:
        """Say whether any zone's own box has something to look at."""
        return any(field.value() not in (None, "") or field.errors for _, row in self.rows() for field in row)

    def rows(self) -> Iterator[tuple[ZoneLine, list[BoundField]]]:
        for line in self.instance.lines:
            yield line, [self[field_name(figure, line.zone)] for figure in FIGURES]

    def clean(self) -> None:
        self.figures: dict[Zone, AuctionFigures] = {}
        if self.errors:
            return
        given = dict(self.cleaned_data)
        if given["accreditation"] is None and self.instance.terms.accreditation:
            self.add_error("accreditation", TAKE_BACK)
        for line in self.instance.lines:
            self._read_zone(line, given)
        if self.errors or self.figures:
            return
        if halves := [figure for figure in FIGURES if given[figure] is not None]:
            (other,) = FIGURES.keys() - halves
            self.add_error(
                other,
                f"Give the {FIGURES[other]} too, here or for single zones below. "
                f"To leave the zones for later, empty the {FIGURES[halves[0]]}.",
            )
        elif given["accreditation"] is None:
            self.add_error(None, "Give the accreditation, or a zone's figures.")

    def _read_zone(self, line: ZoneLine, given: Mapping[str, Any]) -> None:
        own = {figure: given[field_name(figure, line.zone)] for figure in FIGURES}
        values = {figure: given[figure] if own[figure] is None else own[figure] for figure in FIGURES}
        lacking = [figure for figure in FIGURES if values[figure] is None]
        if not lacking:
            self.figures[line.zone] = AuctionFigures(**values)
        elif line.prices or any(value is not None for value in own.values()):
            text = TAKE_BACK if line.prices else f"Give the {FIGURES[lacking[0]]} too, or empty the row."
            self.add_error(field_name(lacking[0], line.zone), text)

    def find_warnings(self) -> Iterable[tuple[str, str | None]]:
        """Question only what the user changed, and a figure for all zones only once."""
        given, stored = self.cleaned_data, self.initial_from(self.instance)
        changed = {name: value for name, value in given.items() if value != stored[name]}
        yield "accreditation", fields.accreditation_slip(changed.get("accreditation"))
        for figure, slip in zip(FIGURES, (fields.net_cone_slip, fields.auction_price_slip), strict=True):
            places = {figure: "all zones"} | {field_name(figure, zone): zone.code for zone in self.figures}
            yield from ((name, slip(where, changed.get(name))) for name, where in places.items())

    def find_consequences(self, values: Mapping[str, Any]) -> Consequences | None:
        if not values:
            return None
        terms = self.instance.terms
        if values["accreditation"] != (terms.accreditation and terms.accreditation.millionths):
            return reaccredited(self.by, terms, values["accreditation"])
        stored = {zone: row.figures for zone, row in terms.prices.items()}
        changed = [zone for zone, figures in self.figures.items() if figures != stored.get(zone.pk)]
        return repriced(self.by, terms, changed) if changed else None

    def save(self) -> YearSheet:
        year = self.instance.delivery_year
        if (accreditation := self.cleaned_data["accreditation"]) is not None:
            set_accreditation(self.by, year, accreditation)
        set_zone_prices(self.by, year, self.figures)
        return self.instance
