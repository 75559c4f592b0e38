"""Read rows of text that is separated by commas, semicolons, tabs or bars."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from itertools import chain, islice

import numpy as np

from core.files.tabular import limits
from core.files.tabular.errors import UnreadableFile
from core.files.tabular.parts import CHUNK_BYTES, Part
from core.files.tabular.sheets import Cells, Piece

# In a tie the earlier wins: commas also turn up inside numbers, and the others do not.
DELIMITERS = "\t;|,"
CHUNKS_IN_A_PIECE = 3
DATED_LINE = re.compile(r"[\r\n][^\r\n]*\d[/:-]\d+[/:,;\t-]")


def check_line_count(part: Part) -> None:
    """Refuse a file that has too many lines. Counting them is far quicker than reading them."""
    if part.size > limits.ROWS:
        stream, lines = part.open(), 0
        while chunk := stream.read(CHUNK_BYTES):
            lines += chunk.count(b"\n")
            limits.check_count(lines, limits.ROWS, "rows")


def first_lines(part: Part) -> list[str]:
    return list(islice(text_lines(part), 400))


def delimiter_of(lines: list[str]) -> str:
    """Return the delimiter that splits the most lines into the same number of cells."""
    if lines and (declared := re.fullmatch(r'"?sep=(.)"?\s*', lines[0], re.IGNORECASE)):
        return declared[1]
    scores = {delimiter: _agreeing_lines(lines, delimiter) for delimiter in DELIMITERS}
    best = max(scores.values())
    return next(delimiter for delimiter in DELIMITERS if scores[delimiter] >= 0.8 * best) if best else ","


def _agreeing_lines(lines: list[str], delimiter: str) -> int:
    unquoted = (re.sub(r'"[^"]*"', "x", line).strip() for line in lines)
    counts = Counter(line.count(delimiter) for line in unquoted if delimiter in line)
    return sum(count for _, count in counts.most_common(2))


def delimited_rows(part: Part, delimiter: str) -> Iterator[list[str]]:
    return chain.from_iterable(_batches(text_lines(part), delimiter))


def delimited_pieces(part: Part, delimiter: str) -> Iterator[Piece]:
    """Yield the rows in batches. Until a quotation mark turns up, many lines are split in one step."""
    texts, done = _whole_lines(part), 0
    while group := list(islice(texts, CHUNKS_IN_A_PIECE)):
        text = "".join(group)
        pieces: Iterable[Piece]
        if '"' in text:
            pieces = _batches(_lines_of(chain([text], texts)), delimiter, done)
        elif (grid := _grid(text, delimiter)) is not None:
            pieces = [grid]
        else:
            pieces = _batches(_lines_of([text]), delimiter, done)
        for piece in pieces:
            done += len(piece)
            yield piece


def _grid(text: str, delimiter: str) -> Cells | None:
    """Split lines into an array. Return None if they are uneven, or if `csv` would trim or refuse them."""
    if "\r" in text:
        text = text.replace("\r\n", "\n").replace("\r", "\n")
    half = csv.field_size_limit() // 2
    if not text.endswith("\n") or any(text.find("\n", i, i + half) < 0 for i in range(0, len(text), half)):
        return None
    lines, width = text.count("\n"), text.count(delimiter, 0, text.index("\n")) + 1
    # Each line's end becomes a cell of its own, and in even lines those fall into one column.
    marked = text.replace("\n", f"{delimiter}\n{delimiter}")
    if not 1 < width <= limits.COLUMNS or text[0] == " " or f"{delimiter} " in marked:
        return None
    cells = marked.split(delimiter)
    if len(cells) != lines * (width + 1) + 1 or cells[width :: width + 1].count("\n") != lines:
        return None
    return np.fromiter(cells, object, len(cells) - 1).reshape(lines, width + 1)[:, :width]


def _batches(lines: Iterator[str], delimiter: str, done: int = 0) -> Iterator[list[list[str]]]:
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=delimiter != " ")
    while True:
        lines_before = reader.line_num
        rows: list[list[str]] = []
        try:
            rows.extend(islice(reader, 64))
        except csv.Error as error:
            raise UnreadableFile(
                f"Row {done + len(rows) + 1} has a cell over the limit of {csv.field_size_limit():,} "
                "characters, or a quotation mark that is never closed."
            ) from error
        if not rows:
            return
        if reader.line_num - lines_before != len(rows):
            for number, row in enumerate(rows, done + 1):
                _check_quotes(row, number, delimiter)
        done += len(rows)
        yield rows


def _check_quotes(row: list[str], number: int, delimiter: str) -> None:
    """Refuse a stray quotation mark, which would otherwise silently swallow the rows after it."""
    for cell in row:
        if "\n" in cell and delimiter in cell and DATED_LINE.search(cell):
            raise UnreadableFile(f"Row {number:,} has a quotation mark that is never closed.")


def text_lines(part: Part) -> Iterator[str]:
    return _lines_of(_whole_lines(part))


def _lines_of(texts: Iterable[str]) -> Iterator[str]:
    return chain.from_iterable(io.StringIO(text, newline=None) for text in texts)


def _whole_lines(part: Part) -> Iterator[str]:
    rest = ""
    for piece in part.text():
        # Files that were joined end to end have byte-order marks in the middle.
        text = rest + piece.replace("\ufeff", "").replace("\0", "").replace("\x1a", "")
        # A carriage return at the very end may be half of a pair.
        cut = max(text.rfind("\n"), text.rfind("\r", 0, -1)) + 1
        rest = text[cut:]
        limits.check_count(len(rest), limits.LINE_CHARACTERS, "characters in a line")
        yield text[:cut]
    yield rest
