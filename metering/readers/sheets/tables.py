"""Read each table of readings in a sheet of cells."""

import re
from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from core.files.tabular.cleaning import identifier
from core.files.tabular.conventions import Conventions
from core.files.tabular.errors import UnreadableFile, quoted
from core.files.tabular.sheets import Cursor, Row, Sheet, cell_at
from core.files.tabular.stamps import has_date
from metering.readers import words
from metering.readers.findings import Evidence, Findings
from metering.readers.fingerprints import form_of
from metering.readers.options import UNITS
from metering.readers.sheets import sections
from metering.readers.sheets.layouts import Layout, find_layout
from metering.readers.sheets.load_columns import LoadColumns, find_load_columns
from metering.readers.sheets.row_times import holds_ranges
from metering.readers.sheets.rows import RowReader
from metering.readers.sheets.titles import Titles, read_titles, zone_in
from metering.readers.tables import LimitCounter, NoReadings, Table
from metering.readers.vocabulary import mentions, stamps_named


def sheet_tables(
    sheet: Sheet, conventions: Conventions, findings: Findings, counter: LimitCounter
) -> Iterator[Table | NoReadings]:
    """Yield each table of readings, and for any other table the reason why it was skipped."""
    cursor = sections.transpose_if_needed(Cursor(sheet))
    titles = _tab_titles(sheet.tab)
    previous: tuple[Row, Layout, list[LoadColumns], Table] | None = None
    while cursor.peek(1):
        if not (section := sections.next_section(cursor)):
            cursor.advance(len(cursor.peek(sections.SEARCH_ROWS - 50)))
            while (blank := cursor.peek(sections.SEARCH_ROWS)) and not any(map(any, blank)):
                cursor.advance(len(blank))
            if cursor.number > 10 * sections.SEARCH_ROWS and not previous:
                return
            continue
        titles = _checked(read_titles(section.titles), sheet).fill_from(titles)
        if previous and section.header in ([], previous[0]):
            header, layout, values, table = previous
            if not _same_times(table, layout, titles):
                table = _table(cursor.sheet, header, layout, values, titles)
        else:
            try:
                header, layout, values = _analyze_section(section, titles, findings)
            except NoReadings as error:
                yield NoReadings(f"From {sheet.place(cursor.number)}, {error}")
                passed = _skip_table(cursor)
                if len(passed) < 20:
                    titles = read_titles([section.header, *passed]).fill_from(titles)
                previous = None
                continue
            table = _table(cursor.sheet, header, layout, values, titles)
        if titles.multiplier.strip("0.") not in ("", "1") or any(
            _multiplies(c.heading, c.sample) for c in layout.others
        ):
            findings.note(
                "The file names a meter multiplier. It was not applied: exports normally include it."
            )
        table.form = table.form or form_of(sheet, section, layout)
        RowReader(cursor, header, titles, layout, values, table, conventions, findings, counter).read()
        if not previous or table is not previous[3]:
            yield table
        previous = header, layout, values, table


def _multiplies(heading: str, sample: list[str]) -> bool:
    return mentions(heading, {"multiplier", "mult"}) and any(c.strip("0.") != "1" for c in sample)


def _tab_titles(tab: str) -> Titles:
    """Read a sheet's name as a title, since a workbook may have a sheet for each account or channel."""
    titles = read_titles([[tab]] if tab.lower() != "export" else [])
    if (
        re.fullmatch(r"\d[\d-]{4,}", tab)
        and not has_date(tab, True)
        and not re.fullmatch(r"20\d\d-?\d\d", tab)
    ):
        return replace(titles, meter=tab)
    return titles


def _checked(titles: Titles, sheet: Sheet) -> Titles:
    try:
        return replace(titles, account=identifier(titles.account), meter=identifier(titles.meter))
    except ValueError as error:
        raise UnreadableFile(f"In the titles of {sheet.name or 'the file'}: {error}") from error


def _analyze_section(
    section: sections.Section, titles: Titles, findings: Findings
) -> tuple[Row, Layout, list[LoadColumns]]:
    layout = find_layout(section.header, section.sample, bool(titles.day))
    width = len(section.header) or (layout.groups[0].slots[-1].column + 1 if layout.groups else 0)
    return section.header, layout, find_load_columns(layout, width, findings)


def _skip_table(cursor: Cursor) -> list[Row]:
    """Move on to the next blank row or header, and return up to 20 of the rows skipped."""
    passed = cursor.peek(1)
    cursor.advance(1)
    while (ahead := cursor.peek(1)) and any(ahead[0]) and not sections.is_header(ahead[0]):
        passed += ahead if len(passed) < 20 else []
        cursor.advance(1)
    return passed


def _same_times(table: Table, layout: Layout, titles: Titles) -> bool:
    return (table.stamps, table.zone) == (_stated_stamps(layout, titles), _stated_zone(layout, titles)[0])


def _stated_zone(layout: Layout, titles: Titles) -> tuple[Evidence | None, str]:
    texts = [layout.clock.heading, *(column.heading for column in layout.date), titles.zone]
    texts += [
        cell
        for c in layout.others
        if c.named({"zone", "tz"}) and c.named(words.TIME | {"tz"})
        for cell in c.sample[:1]
    ]
    return next((zone for zone in map(zone_in, texts) if zone[0]), (None, ""))


def _stated_stamps(layout: Layout, titles: Titles) -> Evidence | None:
    if layout.end or holds_ranges(layout.clock) or any(group.ranges for group in layout.groups):
        return Evidence("beginning", "The file gives both the start and the end of each interval.")
    if layout.minute and (layout.minutes_of_hour_ending or layout.minute_step > 1):
        if all(cell.strip("0") for cell in layout.minute.sample):
            return Evidence("ending", "The parts of each hour are not counted from 0, so each marks an end.")
        return Evidence("beginning", "The minutes of each hour are counted from 0.", "guessed")
    texts = [group.wording for group in layout.groups] or [layout.clock.heading]
    if layout.time and not layout.time.mostly(lambda cell: cell[0].isdigit()):
        texts += layout.time.sample[:1]
    for text in texts:
        if stamps := stamps_named(text):
            return Evidence(stamps, f"The times are labelled {quoted(text)}.")
    return Evidence(titles.stamps, "A title says so.") if titles.stamps else None


def _implied_unit(values: list[LoadColumns]) -> Evidence | None:
    for load in values:
        for vocabulary, unit in ((words.DEMAND, "kw"), (words.ENERGY, "kwh")):
            if not load.meaning.unit and mentions(load.heading, vocabulary):
                reason = f"The file gives no unit, and {quoted(load.heading)} is usually in {UNITS[unit]}."
                return Evidence(unit, reason, "guessed")
    return None


def _table(sheet: Sheet, header: Row, layout: Layout, values: list[LoadColumns], titles: Titles) -> Table:
    zone, standard_zone = _stated_zone(layout, titles)
    wording = layout.groups[0].wording if layout.groups else layout.clock.heading
    return Table(
        sheet.name,
        locate=partial(_locate, sheet, header),
        quote=partial(_quote, sheet, header, layout),
        stamps=_stated_stamps(layout, titles),
        zone=zone,
        standard_zone=standard_zone,
        unit=_implied_unit(values),
        slotted=bool(layout.groups),
        counts_hours=mentions(wording, words.HOURS | {"h", "time"}),
        numbers={slot.number for load in values for slot in load.slots},
    )


def _locate(sheet: Sheet, header: Row, reading: np.void) -> str:
    column = int(reading["column"])
    return sheet.place(int(reading["row"]), column, cell_at(header, column))


def _quote(sheet: Sheet, header: Row, layout: Layout, reading: np.void) -> str:
    row = sheet.row(int(reading["row"]))
    cells = [cell_at(row, column.index) for column in (*layout.date, layout.time, layout.minute) if column]
    return quoted(" ".join([*cells, cell_at(header, int(reading["column"])) if layout.groups else ""]))
