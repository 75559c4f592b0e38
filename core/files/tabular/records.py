"""Find tables by their columns' names, under a header that may sit below titles or on a later sheet."""

from collections.abc import Collection, Iterable, Iterator, Mapping
from dataclasses import dataclass

from core.files.tabular.cleaning import words_of
from core.files.tabular.errors import UnreadableFile, quoted
from core.files.tabular.files import sheets_of
from core.files.tabular.parts import Part
from core.files.tabular.sheets import Block, Cursor, Row, Sheet

# This maps each column's name to the other headings that mean it.
Names = Mapping[str, Iterable[str]]

HEADER_SEARCH_ROWS = 200


@dataclass(frozen=True)
class NamedTable:
    """A named table is the rows under a header. `columns` has the position of each name that was found."""

    cursor: Cursor
    header: Row
    columns: dict[str, int]

    def blocks(self) -> Iterator[Block]:
        for block in self.cursor.blocks(len(self.header)):
            if self.cursor.sheet.delimiter and block.lengths.max() > len(self.header):
                self._check_width(block)
            yield block

    def _check_width(self, block: Block) -> None:
        for number, row in zip(block.numbers, block.rows, strict=True):
            if any(map(str.strip, row[len(self.header) :])):
                problem = "there are more cells than headings. Put quotes around any value with a separator."
                raise self.cursor.sheet.refusal(problem, number)

    def refusal(self, problem: str, row: int, name: str) -> UnreadableFile:
        return self.cursor.sheet.refusal(problem, row, self.columns[name], self.header[self.columns[name]])


def _key(heading: str) -> str:
    return "".join(words_of(heading))


def find_table(sheet: Sheet, names: Names, required: Iterable[Collection[str]]) -> NamedTable | set[str]:
    """Return the table whose header has a name from each required group, or else the most names found."""
    keys = {_key(heading): name for name, others in names.items() for heading in (*others, name)}
    groups = list(required)
    cursor = Cursor(sheet)
    closest: set[str] = set()
    for index, row in enumerate(cursor.peek(HEADER_SEARCH_ROWS)):
        found = [(keys[key], column) for column, cell in enumerate(row) if (key := _key(cell)) in keys]
        columns = dict(found)
        if columns and all(columns.keys() & group for group in groups):
            for name, column in found:
                if columns[name] != column:
                    problem = f"this and {quoted(row[columns[name]])} are the same column twice. Remove one."
                    raise sheet.refusal(problem, index + 1, column, row[column])
            cursor.advance(index + 1)
            return NamedTable(cursor, row, columns)
        closest = max(closest, set(columns), key=len)
    return closest


def find_tables(parts: list[Part], names: Names, required: list[Collection[str]]) -> Iterator[NamedTable]:
    """Yield every sheet's table. If no sheet has one, refuse the file and name the missing columns."""
    closest: set[str] = set()
    any_found = False
    for sheet in (sheet for part in parts for sheet in sheets_of(part)):
        table = find_table(sheet, names, required)
        if isinstance(table, NamedTable):
            any_found = True
            yield table
        else:
            closest = max(closest, table, key=len)
    if not any_found:
        missing = [" or ".join(group) for group in required if closest.isdisjoint(group)] or list(names)
        raise UnreadableFile(f"The file has no column named {', and none named '.join(missing)}.")
