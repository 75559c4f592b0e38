"""Find the tables in a sheet. Each has titles, a header and rows, and another may follow it."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial
from itertools import zip_longest

from core.files.tabular.numbers import is_blank, is_number
from core.files.tabular.sheets import Cursor, Row, cell_at
from core.files.tabular.stamps import has_date, has_time
from metering.readers import words
from metering.readers.sheets.layouts import first_of_range
from metering.readers.sheets.slots import FEWEST_SLOTS, slot_groups
from metering.readers.vocabulary import identity_rank, mentions, names_time, only_mentions, words_in

SEARCH_ROWS = 500
SAMPLE_ROWS = 120
# A date or a time is near one end of its row, however many readings the row has.
LEADING_CELLS = 40


@dataclass(frozen=True)
class Section:
    """A section is the top of one table. `header` is empty where the rows have none."""

    titles: list[Row]
    header: Row
    sample: list[Row]


def _filled(row: Row) -> list[str]:
    return [cell.strip() for cell in row if cell.strip()]


def _is_dated(row: Row, numeric: bool = False) -> bool:
    return any(has_date(first_of_range(cell), numeric) for cell in _filled(_ends(row)))


def _ends(row: Row) -> Row:
    return row[:LEADING_CELLS] + row[LEADING_CELLS:][-8:]


def is_header(row: Row) -> bool:
    cells = _filled(row)
    if len(cells) < 2 or _is_dated(row):
        return False
    if len(cells) >= FEWEST_SLOTS and slot_groups(row):
        return not mentions(cells[0], words.TOTAL) and (any(map(names_time, _ends(cells))) or _ascends(cells))
    named = [cell for cell in cells[:LEADING_CELLS] if names_time(cell) and not cell.endswith(":")]
    return bool(named) and not any(map(has_time, cells[:LEADING_CELLS])) and not _is_label_and_value(cells)


def _ascends(cells: list[str]) -> bool:
    """Tell the headings 1, 2, 3 from a row of small readings."""
    numbers = [float(cell) for cell in cells if cell.replace(".", "", 1).isdecimal()]
    return numbers[:-1] == sorted(set(numbers[:-1]))


def _is_label_and_value(cells: list[str]) -> bool:
    return len(cells) == 2 and is_number(cells[1]) and len(cells[1]) < 5


def _is_data(row: Row, header: Row) -> bool:
    """Return whether a row has readings. A date or time will do under a header; else it needs a number."""
    if header:
        cells = [cell_at(row, i) for i, name in enumerate(header) if names_time(name) or not name.strip()]
        by_parts = any(
            words_in(name) == ("year",) and cell_at(row, i).isdigit() for i, name in enumerate(header)
        )
        by_hour = len(_filled(row)) > 1 and _counts_hours(header[0]) and all(map(is_number, _filled(row)))
        first = _filled(row)[:1]
        labelled = first and first[0].endswith(":")
        if not labelled and (
            by_parts or by_hour or _is_dated(cells, True) or any(map(has_time, map(first_of_range, cells)))
        ):
            return True
    return _is_dated(row) and any(is_number(cell) for cell in row[:LEADING_CELLS])


def _counts_hours(heading: str) -> bool:
    return mentions(heading, words.HOURS) and only_mentions(heading, words.HOURS | words.START | words.END)


def _names_account(row: Row) -> bool:
    cells = _filled(row)
    return len(cells) == 2 and not re.search(r"\d", cells[0]) and identity_rank(cells[0]) is not None


def _shape(row: Row) -> list[bool]:
    return [has_date(first_of_range(cell.strip())) for cell in row[:LEADING_CELLS] if cell.strip()][:2]


def next_section(cursor: Cursor) -> Section | None:
    """Find the next table, and leave the cursor on its first row of readings."""
    rows = cursor.peek(40)
    found = _first_data_row(rows)
    if found is None or found[0] > 30:
        rows = cursor.peek(SEARCH_ROWS)
        found = _first_data_row(rows) or _first_bare_row(rows)
    if found is None:
        return None
    first, header_at = found
    titles = rows[:first]
    header: Row = []
    if header_at is not None:
        titles, header = rows[:header_at], _joined(rows[header_at:first])
        if titles and _continues_below(titles[-1], header):
            above = _spread(titles.pop(), header)
            header = [" ".join(_filled(list(cells))) for cells in zip(above, header, strict=True)]
        titles += filter(_is_title_or_total, rows[header_at + 1 : first])
    cursor.advance(first)
    sample = []
    for row in cursor.peek(SAMPLE_ROWS):
        if not _is_dated(row[:8]) and (is_header(row) or _names_account(row)):
            break
        if len(_filled(row[:LEADING_CELLS])) > 1 and not mentions(_filled(row)[0], words.TOTAL):
            sample.append(row)
    return Section(titles, header, sample or [rows[first]])


def _first_data_row(rows: list[Row]) -> tuple[int, int | None] | None:
    """Return the positions of the first row of readings and of its header's first row."""
    filled = [index for index, row in enumerate(rows) if any(cell.strip(" -=_") for cell in row)]
    header_at: int | None = None
    for position, index in enumerate(filled):
        row = rows[index]
        if header_at is not None and index - header_at > 12:
            header_at = None
        header: Row = rows[header_at] if header_at is not None else []
        if is_header(row):
            header_at = header_at if header and _is_second_line(row, header) else index
        elif _is_data(row, header):
            if header and (len(_filled(header)) > 2 or _lines_up(row, header)):
                return index, header_at
            following = [rows[later] for later in filled[position + 1 : position + 3]]
            if all(_shape(other) == _shape(row) for other in following):
                first = _first_of_run(rows, filled[: position + 1])
                above = filled[first - 1] if first else None
                is_heading = above is not None and _could_head(rows[above], row)
                return filled[first], above if is_heading else None
    return None


def _lines_up(row: Row, header: Row) -> bool:
    return _is_dated([cell_at(row, i) for i, name in enumerate(header) if names_time(name)], True) or (
        not _is_dated(row) or any(map(is_number, row))
    )


def _first_of_run(rows: list[Row], filled: list[int]) -> int:
    """Step back over rows whose reading is blank."""
    position = len(filled) - 1
    while position and _shape(rows[filled[position - 1]])[:1] == [True]:
        position -= 1
    return position


def _could_head(row: Row, data: Row) -> bool:
    cells = _filled(row)
    is_title = len(cells) == 2 and identity_rank(cells[0]) and _shape(data)[:1] == [True]
    if is_title or (len(cells) == 2 and mentions(cells[0], words.UNIT)) or _is_dated(row):
        return False
    return len(cells) >= max(2, len(_filled(data)) - 1) or (len(cells) == 1 and not row[0].strip())


def _first_bare_row(rows: list[Row]) -> tuple[int, None] | None:
    """Recognize rows with no header whose times are plain numbers, such as Unix seconds."""
    if len(rows) > 2 and all(len(row) > 1 and _is_dated(row[:2], True) for row in rows[:3]):
        return 0, None
    return None


def _is_second_line(row: Row, header: Row) -> bool:
    """Return whether a row continues the header with units, such as "(hour ending)" and "(kWh)"."""
    return len(row) == len(header) > 1 and all(cell.startswith(("(", "[")) for cell in _filled(row))


def _continues_below(row: Row, header: Row) -> bool:
    """Return whether the row above a header is its first line, and not a title."""
    cells = _filled(row)
    if not cells or len(row) > len(header) or _is_dated(row) or any(":" in cell for cell in cells):
        return False
    if len(header) >= FEWEST_SLOTS and slot_groups(header):
        return len(cells) < 12 and bool(cell_at(header, 0)) != bool(cell_at(row, 0))
    if len(cells) > 2 and identity_rank(cells[0]) and len(set(header)) < len(header) == len(cells):
        return True
    starts_blank = not cell_at(row, 0)
    if len(cells) == 2 and not starts_blank and (identity_rank(cells[0]) or mentions(cells[0], words.UNIT)):
        return False
    known = words.WHEN | words.QUANTITY | words.METER
    return starts_blank or (
        len(cells) > 1 and all(mentions(cell, known) and len(cell) < 25 for cell in cells)
    )


def _spread(row: Row, header: Row) -> Row:
    """Copy a merged cell across the columns to its right, where those are times or their headings repeat."""
    spread = [cell_at(row, column) for column in range(len(header))]
    slots = {slot.column for group in slot_groups(header) for slot in group.slots}
    for column in range(1, len(header)):
        if not spread[column] and ({column - 1, column} <= slots or header.count(header[column]) > 1):
            spread[column] = spread[column - 1]
    return spread


def _joined(lines: list[Row]) -> Row:
    lines = lines[:1] + [line for line in lines[1:] if not _is_title_or_total(line)]
    header = [" ".join(_filled(list(cells))) for cells in zip_longest(*lines, fillvalue="")]
    while header and not header[-1]:
        header.pop()
    return header


def _is_title_or_total(row: Row) -> bool:
    cells = _filled(row)
    lone = len(cells) == 1 and bool(cell_at(row, 0))
    labelled = bool(cells) and cells[0].endswith(":")
    return lone or labelled or any(is_number(c) or is_blank(c) or mentions(c, words.TOTAL) for c in cells)


def transpose_if_needed(cursor: Cursor) -> Cursor:
    """Transpose a sheet that has a column for each day, so that it has a row for each day."""
    for index, row in enumerate(cursor.peek(30)):
        cells = _filled(row)
        if len(cells) > 2 and all(has_date(cell) and not has_time(cell) for cell in cells[1:]):
            rows = cursor.peek(index + 2000)
            if len(rows) < index + 2000 and slot_groups([cell_at(below, 0) for below in rows[index:]]):
                turned = partial(_transposed, rows, index)
                return Cursor(replace(cursor.sheet, rows=turned, pieces=None, transposed_at=index + 1))
    return cursor


def _transposed(rows: list[Row], header_at: int) -> Iterator[Row]:
    yield from rows[:header_at]
    header, *days = map(list, zip_longest(*rows[header_at:], fillvalue=""))
    yield ["Date", *(f"{header[0]} {name}" if name.strip().isdigit() else name for name in header[1:])]
    yield from days
