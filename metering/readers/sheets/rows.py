"""Turn one table's rows into readings, and sort them into channels a block at a time."""

import re
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from core.files.tabular.conventions import Conventions
from core.files.tabular.errors import quoted
from core.files.tabular.numbers import is_number
from core.files.tabular.sheets import Block, Cells, Cursor, Row, cell_at, distinct_rows, parse_distinct
from metering.readers import words
from metering.readers.findings import Findings
from metering.readers.sheets import edi
from metering.readers.sheets.channels import ChannelNamer
from metering.readers.sheets.layouts import Layout
from metering.readers.sheets.load_columns import LoadColumns
from metering.readers.sheets.row_times import RowTimes
from metering.readers.sheets.sections import is_header
from metering.readers.sheets.titles import Titles, read_titles
from metering.readers.tables import LARGEST_VALUE, NOWHERE, ChannelSorter, LimitCounter, Readings, Table
from metering.readers.vocabulary import mentions

NOT_READ = re.compile(r"(?i)missing|no data|no read(ing)?|not available|unavailable|invalid")
ESTIMATED = re.compile(r"(?i)e|est|.*\bestimated?\b.*")
ACTUAL_STATUS, ESTIMATED_STATUS, UNREAD_STATUS, REPEATED_STATUS = range(4)
MISSING_NOTE = "Readings that are marked as missing were left out."
ESTIMATED_NOTE = "Some readings are marked as estimated. They were used as they are."


@dataclass
class RowReader:
    cursor: Cursor
    header: Row
    titles: Titles
    layout: Layout
    values: list[LoadColumns]
    table: Table
    conventions: Conventions
    findings: Findings
    counter: LimitCounter

    def __post_init__(self) -> None:
        layout = self.layout
        self.sheet = self.cursor.sheet
        self.namer = ChannelNamer(self.sheet, layout, self.titles, self.findings)
        self.sorter = ChannelSorter(self.table, self.counter)
        self.known_channels: list[dict[tuple[str, ...], int]] = [{} for _ in self.values]
        self.first_row = self.cursor.number
        self.value_columns = [slot.column for values in self.values for slot in values.slots]
        self.times = RowTimes(layout, self.conventions.stamps, self.value_columns[0])
        if not layout.date:
            self.times.last_day = self.conventions.stamps.parse(self.titles.day)[0]
        self.identities = [column for column in (layout.account, layout.meter) if column]
        self.last_identity = {column.index: "" for column in self.identities}
        used = [*layout.date, layout.clock, *self.identities, *layout.descriptions, *layout.others]
        used += [*layout.halves.values(), *filter(None, [layout.flag])]
        self.width = 1 + max(len(self.header), *self.value_columns, *(column.index for column in used))
        self.shortest_row = len(self.header) + 1_000

    def read(self) -> None:
        """Read to the end of the sheet, or to the titles or header of another table."""
        most_rows = 128
        while block := self.cursor.block(self.width, most_rows):
            readings, dated, timed = self.times.read(block.cells)
            usable = dated & timed
            self.table.has_hour_24 |= self.times.has_hour_24
            stop = self._check_untimed_rows(block, usable, dated)
            kept = np.flatnonzero(usable[:stop])
            if len(kept):
                self._check_width(block, kept)
                rows = slice(None) if len(kept) == len(usable) else kept
                self._store(block.cells[rows], block.numbers[rows], readings[rows])
            self.cursor.advance(stop)
            if stop < len(usable):
                break
            most_rows = min(most_rows * 4, 1 << 16)
        self.sorter.flush()

    def _check_untimed_rows(self, block: Block, usable: NDArray[np.bool_], dated: NDArray[np.bool_]) -> int:
        """Account for each row that has no time, and return the position at which another table begins."""
        gap_start, previous = 0, -2
        for index in np.flatnonzero(~usable).tolist():
            gap_start, previous = gap_start if index == previous + 1 else index, index
            row = block.rows[index]
            if not any(row) or [cell.strip() for cell in row[: len(self.header)]] == (self.header or None):
                continue
            if block.numbers[gap_start] > self.first_row and (is_header(row) or self._is_new_title(row)):
                return gap_start
            self._skip_row(row, int(block.numbers[index]), bool(dated[index]))
        return len(usable)

    def _is_new_title(self, row: Row) -> bool:
        if any(mentions(cell, words.TOTAL) for cell in row[:8]):
            return False
        has_readings = len(row) > 3 and all(is_number(cell_at(row, i)) for i in self.value_columns[:3])
        return not has_readings and read_titles([row]).fill_from(self.titles) != self.titles

    def _skip_row(self, row: Row, number: int, dated: bool) -> None:
        if not any(is_number(cell_at(row, column)) for column in self.value_columns):
            return
        if any(mentions(cell, words.TOTAL) for cell in row[:12] if not is_number(cell)):
            self.findings.note("Rows of totals were left out.")
            return
        column = self.layout.clock if dated or not self.layout.date else self.layout.date[0]
        text = cell_at(row, column.index)
        if re.search(r"\d", text):
            undated_kind = "date" if self.layout.time or self.layout.groups else "date and time"
            kind = "time of day" if dated else undated_kind
            problem = f"{quoted(text)} is not a {kind}, or is not written like the others."
            raise self.sheet.refusal(problem, number, column.index, column.heading)
        self.findings.note(f"A number with no date or time was left out, in {self.sheet.place(number)}.")

    def _check_width(self, block: Block, kept: NDArray[np.int64]) -> None:
        """Refuse an unquoted 1,234. It is two cells, of which the first would pass for the reading."""
        if self.sheet.delimiter != ",":
            return
        lengths = block.lengths[kept]
        self.shortest_row = min(self.shortest_row, int(lengths.min()))
        expected = max(len(self.header), max(self.value_columns) + 1)
        last = self.value_columns[-1]
        spilled = lengths > expected
        spilled &= (lengths > self.shortest_row) | (block.cells[kept, min(expected, self.width - 1)] != "")
        for index in kept[spilled]:
            row = block.rows[index]
            beyond = self.header and is_number(cell_at(row, expected))
            split = re.fullmatch(r"-?\d{1,3},\d{3}(\.\d+)?", f"{cell_at(row, last)},{cell_at(row, last + 1)}")
            if beyond or (split and len(row) > self.shortest_row):
                problem = "there are more cells than headings. Numbers with commas in them need quotes."
                raise self.sheet.refusal(problem, int(block.numbers[index]), expected)

    def _store(self, cells: Cells, numbers: NDArray[np.int64], times: Readings) -> None:
        keys = [column.index for column in (*self.identities, *self.layout.descriptions)]
        codes, combinations = distinct_rows(cells, keys)
        if any("" in row[: len(self.identities)] for row in combinations):
            self._fill_identities(cells)
            codes, combinations = distinct_rows(cells, keys)
        self.last_identity = {column: cells[-1, column] for column in self.last_identity}
        times["row"] = numbers
        if self.layout.time:
            self.table.numbers.update(np.unique(times["number"]).tolist())
        unread = self._apply_statuses(cells, times)
        first_rows = numbers[np.unique(codes, return_index=True)[1]].tolist()
        for values, known in zip(self.values, self.known_channels, strict=True):
            for combination, row in zip(combinations, first_rows, strict=True):
                if combination not in known:
                    known[combination] = self.sorter.place_of(self.namer.channel(values, combination, row))
            places = np.array([known[combination] for combination in combinations], np.int32)[codes]
            readings = self._readings(values, cells, times, (places != NOWHERE) & ~unread)
            places = np.repeat(places, len(values.slots))
            if self.layout.qualifiers:
                self._qualify(values, cells, readings.ravel(), places)
            self.sorter.add(places, readings.ravel())

    def _qualify(
        self, values: LoadColumns, cells: Cells, readings: Readings, places: NDArray[np.int32]
    ) -> None:
        """Apply each reading's EDI code, in place. In a row for each day, the code is in the next cell."""
        columns = self.layout.qualifiers
        codes = np.full((len(cells), len(values.slots)), "", object)
        for index, slot in enumerate(values.slots):
            if slot.column + 1 in columns:
                codes[:, index] = cells[:, slot.column + 1]
            elif len(columns) == 1:
                codes[:, index] = cells[:, columns[0]]

        def coded(wanted: set[str]) -> NDArray[np.bool_]:
            return parse_distinct(codes.ravel(), lambda code: code.strip() in wanted, np.bool_)

        if (unavailable := coded(edi.UNAVAILABLE)).any():
            readings["value"][unavailable] = np.nan
            self.findings.note(MISSING_NOTE)
        if coded(edi.ESTIMATED).any():
            self.findings.note(ESTIMATED_NOTE)
        received = coded(edi.RECEIVED) & (places != NOWHERE)
        channels = list(self.sorter.places)
        for place in np.unique(places[received]).tolist():
            export = channels[place]._replace(direction="received")
            places[received & (places == place)] = self.sorter.place_of(export)

    def _fill_identities(self, cells: Cells) -> None:
        for column, last in self.last_identity.items():
            for row in cells:
                last = row[column] = row[column] if row[column].strip() else last
        if any(cells[-1, column] for column in self.last_identity):
            self.findings.note("Rows with a blank account or meter were given the one above them.")

    def _apply_statuses(self, cells: Cells, times: Readings) -> NDArray[np.bool_]:
        """Flag the repeated hour in `times`, and return flags for the rows that have no reading."""
        unread = np.zeros(len(cells), np.bool_)
        for column in self.layout.statuses:
            status = parse_distinct(cells[:, column.index], _status, np.int8)
            unread |= status == UNREAD_STATUS
            times["flag"][status == REPEATED_STATUS] = 1
            if (status == ESTIMATED_STATUS).any():
                self.findings.note(ESTIMATED_NOTE)
        if unread.any():
            self.findings.note(MISSING_NOTE)
        return unread

    def _readings(
        self, values: LoadColumns, cells: Cells, times: Readings, wanted: NDArray[np.bool_]
    ) -> Readings:
        columns = [slot.column for slot in values.slots]
        texts = cells[:, columns]
        texts[~wanted] = ""
        numbers = self.conventions.numbers.column(texts, self.sheet.delimiter, values.meaning.unit)
        for row, slot in np.argwhere(np.abs(numbers) > LARGEST_VALUE)[:1]:
            problem = f"{quoted(texts[row, slot])} is not a reading. Correct it, or leave the cell empty."
            heading = cell_at(self.header, columns[slot])
            raise self.sheet.refusal(problem, times["row"][row], columns[slot], heading)
        readings = np.repeat(times, len(columns)).reshape(-1, len(columns))
        readings["value"], readings["column"] = numbers, columns
        if self.layout.groups:
            readings["time"] += [slot.second for slot in values.slots]
            readings["number"] = [slot.number for slot in values.slots]
            readings["mark"] = [slot.mark for slot in values.slots]
        return readings


def _status(text: str) -> int:
    if mentions(text, {"repeat", "repeated", "dst"}):
        return REPEATED_STATUS
    if NOT_READ.fullmatch(text.strip()):
        return UNREAD_STATUS
    return ESTIMATED_STATUS if ESTIMATED.fullmatch(text.strip()[:200]) else ACTUAL_STATUS
