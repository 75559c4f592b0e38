"""Parse a file into rows of text under known columns, and infer how it writes dates and numbers."""

import re
from collections import Counter
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from typing import IO

from core.files.imports.cells import DayCell, NumberCell, Style
from core.files.imports.importer import Importer
from core.files.imports.rows import Row
from core.files.tabular import limits
from core.files.tabular.cleaning import plain
from core.files.tabular.conventions import Conventions, read_consistently
from core.files.tabular.dates import DATE_ORDERS, to_date
from core.files.tabular.errors import AmbiguousFile, UnreadableFile, quoted
from core.files.tabular.parts import open_parts
from core.files.tabular.records import NamedTable, find_tables
from core.files.tabular.sheets import cell_at, column_letters
from tariff.hours import long_date

FOOTER = re.compile(
    r"(grand )?totals?\b|#|end of|(generated|exported|printed|source|notes?)\b|\d+ (rows|records)", re.I
)
TOTAL = re.compile(r"(grand )?totals?:?", re.I)
RULING = re.compile(r"[-=_`*\s]*")


@dataclass
class Contents:
    """These are a file's rows. `letters` has the spreadsheet's letter for each column that the file has."""

    rows: list[Row] = field(default_factory=list)
    letters: dict[str, str] = field(default_factory=dict)
    style: Style = field(default_factory=Style)
    notes: list[str] = field(default_factory=list)


def read_contents(importer: Importer, stream: IO[bytes], answers: Mapping[str, str]) -> Contents:
    """Parse the file. Raise UnreadableFile, or AmbiguousFile for a question that `answers` must settle."""
    columns = importer.columns.values()
    names = {column.heading: (*column.other_headings, column.name) for column in columns}
    required = [[importer.columns[name].heading] for name in importer.required_columns()]
    contents = Contents()
    with open_parts(stream) as parts:
        for table in find_tables(parts, names, list(required)):
            if not contents.rows:
                contents = _read_table(importer, table)
            else:
                contents.notes.append(f"Only the first table was read, and not {table.cursor.sheet.name}.")
    if not contents.rows:
        raise UnreadableFile("The file has headings, but no rows under them.")
    _infer_date_order(importer, contents, answers.get("date_order"))
    _infer_decimal_mark(importer, contents, answers.get("decimal"))
    return contents


def _read_table(importer: Importer, table: NamedTable) -> Contents:
    names = {column.heading: name for name, column in importer.columns.items()}
    places = {names[heading]: place for heading, place in table.columns.items()}
    contents = Contents(letters={name: column_letters(place) for name, place in places.items()})
    contents.style.delimiter = table.cursor.sheet.delimiter
    unread = [
        quoted(heading)
        for place, heading in enumerate(table.header)
        if plain(heading) and place not in places.values() and plain(heading) not in importer.note_headings
    ]
    importer.unread_headings = unread
    if unread:
        contents.notes.append(f"Not read, as no column has such a heading: {', '.join(unread[:20])}.")
    for block in table.blocks():
        for number, cells in zip(block.numbers.tolist(), block.rows, strict=True):
            row = Row(number, {name: cell_at(cells, place) for name, place in places.items()})
            is_empty = RULING.fullmatch(plain("".join(row.cells.values())))
            if not (is_empty or cells == table.header or (not contents.rows and _is_units(importer, row))):
                contents.rows.append(row)
        limits.check_count(len(contents.rows), importer.most_rows, "rows")
    while len(contents.rows) > 1 and _is_footer(importer, contents.rows[-1]):
        contents.notes.append(f"Row {contents.rows.pop().number} was taken for a footer, and left out.")
    return contents


def _is_units(importer: Importer, row: Row) -> bool:
    """Say whether the row is a second line of the header, with nothing but the columns' own units."""
    for name, text in row.cells.items():
        unit = getattr(importer.columns[name].cell.field, "unit", "").lower()
        if plain(text).strip("()[]-").lower() not in ("", unit, unit.partition("/")[0]):
            return False
    return True


def _is_footer(importer: Importer, row: Row) -> bool:
    """Say whether the row is a closing remark or a line of totals, which lacks what records have."""
    filled = {name: text for name, text in row.cells.items() if text}
    first, *others = filled
    is_total = bool(others and TOTAL.fullmatch(filled[first]))
    return (
        bool(FOOTER.match(filled[first]))
        and all(isinstance(importer.columns[name].cell, NumberCell) for name in others)
        and (is_total or any(name not in filled for name in importer.required_columns()))
    )


def _texts(importer: Importer, contents: Contents, kind: type) -> dict[str, list[str]]:
    """List the different texts in each column of one kind."""
    return {
        name: list(dict.fromkeys(row.cells[name] for row in contents.rows))
        for name in contents.letters
        if isinstance(importer.columns[name].cell, kind)
    }


def _infer_date_order(importer: Importer, contents: Contents, given: str | None) -> None:
    """Infer the order of day and month from dates that fit only one. Records have no run of days to go by."""
    texts = [text for column in _texts(importer, contents, DayCell).values() for text in column]
    readings = {text: days for text in texts if (days := DayCell.readings(text))}
    fits = Counter(order for days in readings.values() for order in days)
    best = [order for order in DATE_ORDERS if fits[order] == max(fits.values(), default=0)]
    orders = [given] if given else best
    for text, days in readings.items():
        meanings = {order: long_date(to_date(days[order])) for order in orders if order in days}
        if len(set(meanings.values())) > 1:
            choices = {order: f"{DATE_ORDERS[order]}: it is {day}" for order, day in meanings.items()}
            raise AmbiguousFile(f"Which day is {quoted(text)}?", "date_order", choices)
    contents.style.date_order = order = orders[0]
    for text, days in readings.items():
        if order in days and len(set(days.values())) > 1:
            meaning = f"{quoted(text)} is {long_date(to_date(days[order]))}"
            contents.notes.append(f"Dates are read {DATE_ORDERS[order].lower()}: {meaning}.")
            return


def _infer_decimal_mark(importer: Importer, contents: Contents, given: str | None) -> None:
    columns = _texts(importer, contents, NumberCell)

    def read(conventions: Conventions) -> None:
        contents.style.numbers = conventions.numbers
        for name, texts in columns.items():
            for text in texts:
                with suppress(ValueError):  # The row's own check names the cell.
                    importer.columns[name].cell.clean(text, style=contents.style)

    read_consistently(read, decimal=given)
    if contents.style.numbers.mark == "comma":
        contents.notes.append("Numbers are read with a decimal comma, as in 1.234,5.")
