"""Read a sheet of text cells a block at a time, so that memory does not grow with the file."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import chain, islice
from typing import Any

import numpy as np
from more_itertools import chunked
from numpy.typing import DTypeLike, NDArray

from core.files.tabular import limits
from core.files.tabular.errors import UnreadableFile, quoted

Row = list[str]
Cells = NDArray[np.object_]
Piece = list[Row] | Cells  # Consecutive rows: in an array where they are of one width.

BLOCK_CELLS = 100_000


@dataclass(frozen=True)
class Sheet:
    """A sheet is a source of `rows`, which start afresh on each call. `name` tells it from any others."""

    name: str
    rows: Callable[[], Iterator[Row]]
    delimiter: str = ""
    tab: str = ""
    # The row from which `rows` gives the file's columns, so that refusals can still name the file's cells.
    transposed_at: int = 0
    # The same rows, for a sheet that can give most of them without making a list of each.
    pieces: Callable[[], Iterator[Piece]] | None = None

    def place(self, row: int, column: int | None = None, heading: str = "") -> str:
        """Name a place, as in "row 12, column C (kWh)". Rows count from 1 and columns from 0."""
        if self.transposed_at and row >= self.transposed_at:
            row, column = self.transposed_at + (column or 0), row - self.transposed_at
        where = [self.name, f"row {row}"]
        if column is not None:
            label = f" ({quoted(heading)[1:-1]})" if heading.strip() else ""
            where.append(f"column {column_letters(column)}{label}")
        return ", ".join(filter(None, where))

    def refusal(self, problem: str, row: int, column: int | None = None, heading: str = "") -> UnreadableFile:
        return UnreadableFile(f"In {self.place(row, column, heading)}: {problem}")

    def row(self, number: int) -> Row:
        """Read the sheet again as far as one row, to quote that in a refusal."""
        return next(islice(self.rows(), number - 1, None), [])


@dataclass(frozen=True)
class Block:
    """A block holds consecutive rows, padded or cut to one width, with their numbers and true lengths."""

    cells: Cells
    numbers: NDArray[np.int64]
    lengths: NDArray[np.int64]
    piece: Piece

    @cached_property
    def rows(self) -> list[Row]:
        return _listed(self.piece)


def _listed(piece: Piece) -> list[Row]:
    return piece if isinstance(piece, list) else piece.tolist()


class Cursor:
    """A cursor is a position in a sheet, from which rows can be previewed before they are consumed."""

    def __init__(self, sheet: Sheet) -> None:
        self.sheet = sheet
        self.number = 1
        self._pieces = sheet.pieces() if sheet.pieces else chunked(sheet.rows(), 64)
        self._ahead: list[Row] = []
        self._piece: Piece = []  # What follows the rows ahead.

    def _next_piece(self) -> Piece:
        if not len(self._piece):
            self._piece = next(self._pieces, [])
        return self._piece

    def peek(self, count: int) -> list[Row]:
        """Return up to `count` rows without consuming them, and fewer if they are very wide."""
        cells = 0
        while len(self._ahead) < count and cells < 10 * BLOCK_CELLS:
            rows = _listed(self._next_piece()[: min(count - len(self._ahead), 64)])
            self._piece = self._piece[len(rows) :]
            if not rows:
                break
            widest = max(map(len, rows))
            limits.check_count(widest, limits.COLUMNS, "columns")
            cells += widest * len(rows)
            self._ahead += rows
        return self._ahead[:count]

    def advance(self, count: int) -> None:
        self._piece = self._piece[max(0, count - len(self._ahead)) :]
        del self._ahead[:count]
        self.number += count
        limits.check_count(self.number - 1, limits.ROWS, "rows")

    def block(self, width: int, most_rows: int = BLOCK_CELLS) -> Block | None:
        """Return the next rows as a block. They are not consumed until `advance` is called."""
        count = max(1, min(most_rows, BLOCK_CELLS // width))
        piece: Piece
        if not self._ahead and not isinstance(grid := self._next_piece(), list):
            piece = grid[:count]
            lengths, even = np.full(len(piece), grid.shape[1]), grid[:count, :width]
        elif piece := self.peek(count):
            lengths = np.fromiter(map(len, piece), np.int64)
            filled = min(int(lengths.max()), width)
            rows = piece if (lengths == filled).all() else [(row + [""] * filled)[:filled] for row in piece]
            even = np.fromiter(chain.from_iterable(rows), object, len(rows) * filled).reshape(
                len(rows), filled
            )
        else:
            return None
        cells = np.empty((len(piece), width), object)
        cells[:, : even.shape[1]], cells[:, even.shape[1] :] = even, ""
        return Block(cells, np.arange(self.number, self.number + len(piece)), lengths, piece)

    def blocks(self, width: int) -> Iterator[Block]:
        while block := self.block(width):
            self.advance(len(block.cells))
            yield block


def _factorize(values: NDArray[Any]) -> tuple[NDArray[Any], NDArray[Any]]:
    from pandas import factorize  # Imported here, so that commands which read no file start without pandas.

    return factorize(values)


def parse_distinct(cells: Cells, parse: Callable[[str], Any], dtype: DTypeLike) -> NDArray[Any]:
    """Parse every cell of a column, calling `parse` only once for each distinct text."""
    codes, texts = _factorize(cells)
    return np.array([parse(text) for text in texts], dtype)[codes]


def distinct_rows(cells: Cells, columns: Sequence[int]) -> tuple[NDArray[np.int64], list[tuple[str, ...]]]:
    """Return each row's index into the distinct combinations of these columns, and the combinations."""
    codes = np.zeros(len(cells), np.int64)
    for column in columns:
        column_codes, texts = _factorize(cells[:, column])
        codes = _factorize(codes * len(texts) + column_codes)[0]
    examples = np.zeros(codes.max(initial=-1) + 1, np.int64)
    examples[codes] = np.arange(len(codes))
    return codes, list(map(tuple, cells[np.ix_(examples, np.array(columns, np.int64))].tolist()))


def cell_at(row: Row, column: int) -> str:
    return row[column].strip() if column < len(row) else ""


def column_letters(column: int) -> str:
    before, letter = divmod(column, 26)
    return (column_letters(before - 1) if before else "") + chr(ord("A") + letter)


def column_number(letters: bytes) -> int:
    """Convert a column's letters to its number, counting A as 1."""
    return sum((letter - ord("A") + 1) * 26**place for place, letter in enumerate(reversed(letters)))
