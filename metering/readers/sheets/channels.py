"""Whose readings a row holds, and of what, from its cells, its headings and the titles above it."""

from collections.abc import Sequence
from dataclasses import dataclass

from core.files.tabular.cleaning import identifier, plain
from core.files.tabular.errors import AmbiguousFile, quoted
from core.files.tabular.numbers import is_blank
from core.files.tabular.sheets import Row, Sheet
from metering.readers import vocabulary as v
from metering.readers.findings import Findings
from metering.readers.options import UNITS
from metering.readers.sheets import edi
from metering.readers.sheets.layouts import Column, Layout
from metering.readers.sheets.load_columns import Values
from metering.readers.sheets.titles import Titles
from metering.readers.tables import NOT_ELECTRIC, Channel
from metering.readers.vocabulary import Meaning

RECEIVED_CODES = {"r", "out", "19"}
PRICES = "Numbers that look like prices were left out. Load needs a heading such as “kWh” or “Usage”."
TOTALS = {"total", "totals", "grand total", "subtotal", "all accounts", "all meters"}


@dataclass(frozen=True)
class ChannelNamer:
    sheet: Sheet
    layout: Layout
    titles: Titles
    findings: Findings

    def channel(self, values: Values, cells: Sequence[str], row: int) -> Channel | None:
        """`cells` has the account and meter, if any, then the descriptions. None is for what is not load."""
        rest = iter(cells)
        account, meter = (
            self._identifier(column, next(rest), row) if column else stated
            for column, stated in (
                (self.layout.account, self.titles.account),
                (self.layout.meter, values.meter or self.titles.meter),
            )
        )
        name, described = self._described(values, list(rest))
        meaning = described.over(values.meaning.over(self._context(values)))
        if meaning.foreign or values.meaning.foreign:
            self.findings.note(PRICES if meaning.price else NOT_ELECTRIC)
            return None
        if meaning.direction == "unclear":
            problem = (
                "the file does not say whether the party that it names is the utility or the customer. "
                "Reword it as “from utility” or “from customer”."
            )
            raise self.sheet.refusal(problem, row, values.slots[0].column, values.heading)
        if account.lower() in TOTALS or meter.lower() in TOTALS:
            self.findings.note("Totals of several meters were left out.")
            return None
        if values.meaning.unit not in ("", meaning.unit) and not self.findings.options.unit:
            cause = f"The heading {quoted(values.heading)} and {self.sheet.place(row)} give different units."
            raise AmbiguousFile(cause, "unit", UNITS)
        direction = values.meaning.direction if values.meaning.direction in ("received", "net") else ""
        return Channel(account, meter, name, meaning.unit, direction or meaning.direction or "delivered")

    def _context(self, values: Values) -> Meaning:
        """What the titles and the other headings imply of readings whose own heading says too little."""
        titled, layout = self.titles.meaning, self.layout
        if self.findings.options.column or v.mentions(values.heading, v.CONSUMPTION):
            return Meaning() if titled.price else titled
        if titled.unit or layout.account or self.titles.account:
            return titled
        beside = filter(None, [*layout.others, *layout.descriptions, layout.meter])
        if any(v.names_a_pricing_node(c.heading) for c in beside):
            return Meaning(foreign=True, price=True)
        return titled

    def _identifier(self, column: Column, cell: str, row: int) -> str:
        try:
            return identifier(cell)
        except ValueError as error:
            raise self.sheet.refusal(str(error), row, column.index, column.heading) from error

    def _described(self, values: Values, cells: Row) -> tuple[str, Meaning]:
        name, unit, direction, foreign = self.titles.channel, "", "", False
        beside, price = "", False
        for column, cell in zip(self.layout.descriptions, cells, strict=True):
            is_unit = column.named(v.UNIT)
            if is_unit and self._is_for_another_column(column, values):
                continue
            if column.named(v.KIND) and v.beside_the_load(cell):
                beside = plain(cell)
                continue
            meaning = edi.unit_meant(cell) or v.meaning_of(cell)
            if column.named({"direction", "flow"}) and plain(cell).lower() in RECEIVED_CODES:
                meaning = Meaning(direction="received")
            # "Fixed price" is the name of a customer's rate.
            price |= meaning.price and (is_unit or set(v.words(cell)) <= v.PRICE | v.MARKETS)
            is_register = column.named(v.KIND) and v.mentions(cell, v.RUNNING_TOTAL)
            if is_register or (column.named(v.CHANNEL) and not meaning.direction and not is_blank(cell)):
                name = plain(cell)
            unit, direction = meaning.unit or unit, meaning.direction or direction
            # A description such as "Water treatment plant" is of the site, not of what is metered.
            foreign |= (
                meaning.foreign
                and not meaning.price
                and bool(column.named(v.UNIT | v.CHANNEL) or v.is_description(cell) or edi.unit_meant(cell))
            )
            foreign |= is_unit and not meaning.unit and v.mentions(cell, v.NOT_LOAD)
        return beside or name, Meaning(unit, direction, foreign or price, price)

    def _is_for_another_column(self, unit: Column, values: Values) -> bool:
        """As in "Usage, Usage unit, Demand, Demand unit"."""
        subject = set(v.words(unit.heading)) & v.USAGE
        if subject & v.DEMAND:
            return not v.mentions(values.heading, v.DEMAND)
        units = [column for column in self.layout.descriptions if column.named(v.UNIT)]
        own = self.layout.companion(values.slots[0].column, units)
        return unit is not own and not v.mentions(values.heading, subject)
