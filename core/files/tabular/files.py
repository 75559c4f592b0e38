"""Open the sheets of any file that holds tables."""

from collections.abc import Iterator
from functools import partial

from core.files.tabular.aligned import aligned_rows, is_aligned
from core.files.tabular.delimited import (
    check_line_count,
    delimited_pieces,
    delimited_rows,
    delimiter_of,
    first_lines,
    text_lines,
)
from core.files.tabular.markup import markup_rows
from core.files.tabular.parts import Part
from core.files.tabular.sheets import Sheet
from core.files.tabular.workbooks import workbook_sheets


def sheets_of(part: Part) -> Iterator[Sheet]:
    if part.kind == "text":
        check_line_count(part)
        lines = first_lines(part)
        delimiter = delimiter_of(lines)
        if is_aligned(lines, delimiter):
            yield Sheet(part.name, lambda: aligned_rows(text_lines(part)), " ")
            return
        pieces = partial(delimited_pieces, part, delimiter)
        yield Sheet(part.name, partial(delimited_rows, part, delimiter), delimiter, pieces=pieces)
    elif part.kind == "markup":
        yield Sheet(part.name, partial(markup_rows, part))
    elif part.kind in ("xlsx", "binary_workbook"):
        yield from workbook_sheets(part)
