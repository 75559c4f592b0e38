"""Open the sheets of any file that holds tables, even the HTML and XML that many portals serve as .xls."""

from collections.abc import Iterator
from functools import partial
from html.parser import HTMLParser

from core.files.tabular import delimited, limits
from core.files.tabular.aligned import aligned_rows, is_aligned
from core.files.tabular.parts import Part
from core.files.tabular.sheets import Sheet
from core.files.tabular.workbooks import workbook_sheets

ROW_TAGS = {"tr", "row", "ss:row"}
CELL_TAGS = {"td", "th", "cell", "ss:cell"}


class _TableParser(HTMLParser):
    def __init__(self) -> None:
        super().__init__()
        self.rows: list[list[str]] = []
        self.in_cell = False
        self.spanned = 0

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        if tag in ROW_TAGS:
            self.rows.append([])
            self.in_cell, self.spanned = False, 0
        elif tag in CELL_TAGS and self.rows:
            counts = {name: int(value[:6]) for name, value in attrs if value and value.isdecimal()}
            row = self.rows[-1]
            width = max(len(row) + self.spanned + 1, counts.get("ss:index", 0))
            limits.check_count(width, limits.COLUMNS, "columns")
            row += [""] * (width - len(row))
            self.in_cell = True
            self.spanned = max(counts.get("colspan", 1) - 1, counts.get("ss:mergeacross", 0))
        elif tag == "br":
            self.handle_data(" ")

    def handle_endtag(self, tag: str) -> None:
        if tag in CELL_TAGS or tag in ROW_TAGS:
            self.in_cell = False

    def handle_data(self, data: str) -> None:
        if self.in_cell:
            self.rows[-1][-1] += data
            limits.check_count(len(self.rows[-1][-1]), limits.LINE_CHARACTERS, "characters in a line")


def markup_rows(part: Part) -> Iterator[list[str]]:
    parser = _TableParser()
    for text in part.text():
        for start in range(0, len(text), 8192):
            parser.feed(text[start : start + 8192])
            limits.check_count(len(parser.rawdata), limits.LINE_CHARACTERS, "characters in a line")
            yield from parser.rows[:-1]
            del parser.rows[:-1]
    yield from parser.rows


def sheets_of(part: Part) -> Iterator[Sheet]:
    if part.kind == "text":
        delimited.check_line_count(part)
        lines = delimited.first_lines(part)
        delimiter = delimited.delimiter_of(lines)
        if is_aligned(lines, delimiter):
            yield Sheet(part.name, lambda: aligned_rows(delimited.text_lines(part)), " ")
            return
        pieces = partial(delimited.delimited_pieces, part, delimiter)
        yield Sheet(part.name, partial(delimited.delimited_rows, part, delimiter), delimiter, pieces=pieces)
    elif part.kind == "markup":
        yield Sheet(part.name, partial(markup_rows, part))
    elif part.kind in ("xlsx", "binary_workbook"):
        yield from workbook_sheets(part)
