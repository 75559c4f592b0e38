"""Read the rows of an HTML table or an Excel 2003 XML sheet, which many portals serve as .xls."""

from collections.abc import Iterator
from html.parser import HTMLParser

from core.files.tabular import limits
from core.files.tabular.parts import Part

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
