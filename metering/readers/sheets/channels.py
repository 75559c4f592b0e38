"""Name the channel of each row's readings, from its cells, its headings and the titles above it."""

from collections.abc import Sequence
from dataclasses import dataclass

from core.files.tabular.cleaning import identifier, plain
from core.files.tabular.errors import AmbiguousFile, quoted
from core.files.tabular.numbers import is_blank
from core.files.tabular.sheets import Row, Sheet
from metering.readers import words
from metering.readers.findings import Findings
from metering.readers.options import UNITS
from metering.readers.sheets import edi
from metering.readers.sheets.layouts import Column, Layout
from metering.readers.sheets.load_columns import LoadColumns
from metering.readers.sheets.titles import Titles
from metering.readers.tables import NOT_ELECTRIC, Channel
from metering.readers.vocabulary import (
    Meaning,
    is_description,
    meaning_of,
    mentions,
    names_a_pricing_node,
    non_load_kind,
    only_mentions,
    words_in,
)

RECEIVED_CODES = {"r", "out", "19"}
PRICES = "Numbers that look like prices were left out. Load needs a heading such as “kWh” or “Usage”."
TOTALS = {"total", "totals", "grand total", "subtotal", "all accounts", "all meters"}


@dataclass(frozen=True)
class ChannelNamer:
    sheet: Sheet
    layout: Layout
    titles: Titles
    findings: Findings

    def channel(self, values: LoadColumns, cells: Sequence[str], row: int) -> Channel | None:
        """Return the channel, or None if it is not load. `cells` has any ids, then the descriptions."""
        rest = iter(cells)
        account, meter = (
            self._identifier(column, next(rest), row) if column else stated
            for column, stated in (
                (self.layout.account, self.titles.account),
                (self.layout.meter, values.meter or self.titles.meter),
            )
        )
        name, described = self._described(values, list(rest))
        meaning = described.fill_from(values.meaning.fill_from(self._context(values)))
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

    def _context(self, values: LoadColumns) -> Meaning:
        """Return what the titles and other headings imply where the readings' own says too little."""
        titled, layout = self.titles.meaning, self.layout
        if self.findings.options.column or mentions(values.heading, words.CONSUMPTION):
            return Meaning() if titled.price else titled
        if titled.unit or layout.account or self.titles.account:
            return titled
        beside = filter(None, [*layout.others, *layout.descriptions, layout.meter])
        if any(names_a_pricing_node(c.heading) for c in beside):
            return Meaning(foreign=True, price=True)
        return titled

    def _identifier(self, column: Column, cell: str, row: int) -> str:
        try:
            return identifier(cell)
        except ValueError as error:
            raise self.sheet.refusal(str(error), row, column.index, column.heading) from error

    def _described(self, values: LoadColumns, cells: Row) -> tuple[str, Meaning]:
        name, unit, direction, foreign = self.titles.channel, "", "", False
        beside, price = "", False
        for column, cell in zip(self.layout.descriptions, cells, strict=True):
            is_unit = column.named(words.UNIT)
            if is_unit and self._is_for_another_column(column, values):
                continue
            if column.named(words.KIND) and non_load_kind(cell):
                beside = plain(cell)
                continue
            meaning = edi.unit_meant(cell) or meaning_of(cell)
            if column.named({"direction", "flow"}) and plain(cell).lower() in RECEIVED_CODES:
                meaning = Meaning(direction="received")
            # "Fixed price" is the name of a customer's rate.
            price |= meaning.price and (is_unit or only_mentions(cell, words.PRICE | words.MARKETS))
            is_register = column.named(words.KIND) and mentions(cell, words.RUNNING_TOTAL)
            if is_register or (column.named(words.CHANNEL) and not meaning.direction and not is_blank(cell)):
                name = plain(cell)
            unit, direction = meaning.unit or unit, meaning.direction or direction
            # A description such as "Water treatment plant" is of the site, not of what is metered.
            foreign |= (
                meaning.foreign
                and not meaning.price
                and bool(
                    column.named(words.UNIT | words.CHANNEL) or is_description(cell) or edi.unit_meant(cell)
                )
            )
            foreign |= is_unit and not meaning.unit and mentions(cell, words.NOT_LOAD)
        return beside or name, Meaning(unit, direction, foreign or price, price)

    def _is_for_another_column(self, unit: Column, values: LoadColumns) -> bool:
        """Return whether a unit belongs to other readings, as in "Usage, Usage unit, Demand, Demand unit"."""
        subject = set(words_in(unit.heading)) & words.USAGE
        if subject & words.DEMAND:
            return not mentions(values.heading, words.DEMAND)
        units = [column for column in self.layout.descriptions if column.named(words.UNIT)]
        companion = self.layout.companion(values.slots[0].column, units)
        return unit is not companion and not mentions(values.heading, subject)
