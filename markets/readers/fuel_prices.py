"""Read one fuel's monthly prices, as the EIA publishes them."""

import math
import re
from dataclasses import dataclass
from datetime import date

from core.files.tabular.cleaning import plain, words_of
from core.files.tabular.conventions import Conventions
from core.files.tabular.dates import MONTHS, to_date
from core.files.tabular.errors import UnreadableFile, quoted
from core.files.tabular.files import sheets_of
from core.files.tabular.numbers import is_number
from core.files.tabular.parts import Part, Source
from core.files.tabular.records import HEADER_SEARCH_ROWS, NamedTable
from core.files.tabular.sheets import Cursor, Sheet
from core.files.tabular.stamps import ABSENT
from markets.readers.feeds import LARGEST_NUMBER, read_market_tables
from tariff.numbers import to_millionths

MONTH_HEADINGS = (["month"], ["date"], ["period"], ["observation", "date"], ["year", "month"])
PRICE_WORDS = {"price", "prices", "dollars", "$", "usd", "value"}
FUEL_WORDS = {"gas": {"gas", "henry"}, "oil": {"oil", "ulsd", "diesel", "distillate"}, "coal": {"coal"}}
OTHER_UNITS = {"gallon", "gal", "barrel", "bbl", "ton", "tonne", "mcf", "cubic", "therm", "cents"}


@dataclass(frozen=True)
class FuelPriceFile:
    """This holds millionths of a dollar by month. `fuel` is blank unless the heading names one."""

    heading: str
    prices: dict[date, int]
    notes: list[str]

    @property
    def fuel(self) -> str:
        named = [fuel for fuel, words in FUEL_WORDS.items() if words.intersection(words_of(self.heading))]
        return named[0] if len(named) == 1 else ""


def read_fuel_price_file(source: Source) -> FuelPriceFile:
    return read_market_tables(source, _fuel_prices)


def fuel_table(sheet: Sheet) -> NamedTable | None:
    """Find the rows under one heading of months and one of prices."""
    cursor = Cursor(sheet)
    for index, row in enumerate(cursor.peek(HEADER_SEARCH_ROWS)):
        months = [i for i, cell in enumerate(row) if words_of(cell) in MONTH_HEADINGS]
        prices = [i for i, cell in enumerate(row) if PRICE_WORDS.intersection(words_of(cell))]
        if len(months) == len(prices) == 1:
            cursor.advance(index + 1)
            return NamedTable(cursor, row, {"month": months[0], "price": prices[0]})
    return None


def _fuel_prices(parts: list[Part], conventions: Conventions) -> FuelPriceFile:
    tables = (fuel_table(sheet) for part in parts for sheet in sheets_of(part))
    table = next(filter(None, tables), None)
    if table is None:
        raise UnreadableFile("The file needs one column named Month and one named Price.")
    heading = plain(table.header[table.columns["price"]])
    if OTHER_UNITS.intersection(words_of(heading)):
        raise UnreadableFile(f"The column {quoted(heading)} is not in $/MMBtu. Convert it, and rename it.")
    prices: dict[date, int] = {}
    notes = []
    for block in table.blocks():
        months, texts = (block.cells[:, table.columns[name]] for name in ("month", "price"))
        amounts = conventions.numbers.column(texts, table.cursor.sheet.delimiter)
        for row, written, text, amount in zip(block.numbers, months, texts, amounts, strict=True):
            month = _month(plain(written), conventions)
            if month is None:
                if is_number(text) and re.search(r"\d", written):
                    raise table.refusal(f"{quoted(written)} is not a month.", row, "month")
            elif math.isnan(amount):
                notes.append(f"{month:%B %Y} has no price.")
            elif abs(amount) > LARGEST_NUMBER:
                raise table.refusal(f"{quoted(text)} is not a price.", row, "price")
            elif prices.setdefault(month, price := to_millionths(float(amount))) != price:
                raise table.refusal(
                    f"{month:%B %Y} already has a price. Monthly prices are needed.", row, "price"
                )
    if not prices:
        raise UnreadableFile("The file has no month with a price.")
    return FuelPriceFile(heading, dict(sorted(prices.items())), notes[:20])


def _month(text: str, conventions: Conventions) -> date | None:
    """Parse "2026-07", "7/2026", "Jul 2026", "Jul-26", "202607" or any day of the month."""
    fields = re.findall(r"[a-z]+|\d+", re.sub(r"^(\d{4})(\d\d)$", r"\1-\2", text.lower()))
    if len(fields) == 2:
        year, month = fields if len(fields[0]) == 4 and fields[0].isdigit() else fields[::-1]
        if len(year) == 4 or month in MONTHS:
            text = f"1 {month} {year}" if month in MONTHS else f"{year}-{month}-1"
    day = conventions.stamps.parse(text)[0]
    return None if day == ABSENT else to_date(day).replace(day=1)
