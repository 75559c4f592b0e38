"""Read the percentages in an xlsx sheet as they are shown: 50%, and not 0.5.

Calamine gives no formats, and openpyxl, which does, takes five times as long over a sheet.
"""

import re
import zipfile
from collections.abc import Iterator
from typing import IO

from defusedxml.ElementTree import fromstring

from core.files.tabular import limits
from core.files.tabular.sheets import Row, column_number

# Excel's own formats 9 and 10 are not written in the file.
BUILT_IN_FORMATS = {"9": "0%", "10": "0.00%"}
FORMAT_LITERALS = re.compile(r'"[^"]*"|[\\_*].')
ROW_TAG = re.compile(rb"<(?:\w+:)?row\b([^>]*)>")
CELL_TAG = re.compile(rb"<(?:\w+:)?c\b")
PLACE = re.compile(rb"""\sr=["']([A-Z]*)(\d+)""")
NUMBER = re.compile(r"-?\d+(\.\d+)?(e[-+]\d+)?")
LONGEST_ROW_BYTES = 50 * limits.MEGABYTE


def with_percent_signs(rows: Iterator[Row], stream: IO[bytes], tab: str) -> Iterator[Row]:
    with zipfile.ZipFile(stream) as archive:
        styles = _percent_styles(archive)
        marked = _styled_columns(archive, tab, styles) if styles else iter(())
        next_number, columns = next(marked, (0, []))
        for number, row in enumerate(rows, 1):
            if number == next_number:
                for column in columns:
                    if column < len(row) and NUMBER.fullmatch(row[column]):
                        row[column] = f"{float(row[column]) * 100:.15g}%"
                next_number, columns = next(marked, (0, []))
            yield row


def _percent_styles(archive: zipfile.ZipFile) -> list[int]:
    if "xl/styles.xml" not in archive.namelist():
        return []
    styles = fromstring(archive.read("xl/styles.xml"))
    formats = BUILT_IN_FORMATS | {
        custom.get("numFmtId"): custom.get("formatCode", "") for custom in styles.iterfind("{*}numFmts/*")
    }
    codes = (formats.get(style.get("numFmtId"), "") for style in styles.iterfind("{*}cellXfs/*"))
    return [index for index, code in enumerate(codes) if "%" in FORMAT_LITERALS.sub("", code)]


def _styled_columns(archive: zipfile.ZipFile, tab: str, styles: list[int]) -> Iterator[tuple[int, list[int]]]:
    """Yield each row's columns that have these styles. A row or cell with no position follows the last."""
    styled = re.compile(rf"""<(?:\w+:)?c\b[^>]*\ss=["'](?:{"|".join(map(str, styles))})["'][^>]*""".encode())
    number = 0
    with archive.open(_member_of(archive, tab)) as content:
        for attributes, cells in _row_markup(content):
            number = int(place[2]) if (place := PLACE.search(attributes)) else number + 1
            if columns := [_column_of(cell) for cell in styled.finditer(cells)]:
                yield number, columns


def _column_of(cell: re.Match[bytes]) -> int:
    if place := PLACE.search(cell[0]):
        return column_number(place[1]) - 1
    return len(CELL_TAG.findall(cell.string, 0, cell.start()))


def _member_of(archive: zipfile.ZipFile, tab: str) -> str:
    sheets = fromstring(archive.read("xl/workbook.xml")).iterfind("{*}sheets/*")
    sheet = next(sheet for sheet in sheets if sheet.get("name") == tab)
    wanted = next(value for name, value in sheet.items() if name.endswith("}id"))
    links = fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    target: str = next(link.get("Target") for link in links if link.get("Id") == wanted)
    return target[1:] if target.startswith("/") else f"xl/{target}"


def _row_markup(content: IO[bytes]) -> Iterator[tuple[bytes, bytes]]:
    """Yield the attributes and the contents of each row."""
    rest = b""
    while chunk := content.read(1 << 20):
        before, *parts = ROW_TAG.split(rest + chunk)
        yield from zip(parts[:-2:2], parts[1:-2:2], strict=True)
        rest = b"<row%b>%b" % (parts[-2], parts[-1]) if parts else before
        limits.check_bytes(len(rest), LONGEST_ROW_BYTES, "A row of the workbook")
    parts = ROW_TAG.split(rest)[1:]
    yield from zip(parts[::2], parts[1::2], strict=True)
