"""Read the rows of Excel sheets as text.

A formula gives the value saved with it, and is never run. A percentage is read as it is shown: 50%, and not
0.5.

Calamine gives no formats, and openpyxl, which does, takes five times as long over a sheet.
"""

import re
import warnings
import zipfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from datetime import date, datetime, time, timedelta
from functools import partial
from typing import IO, Any

from defusedxml.ElementTree import fromstring
from python_calamine import CalamineWorkbook, PasswordError, SheetTypeEnum, SheetVisibleEnum

from core.files.tabular import limits
from core.files.tabular.errors import UnreadableFile
from core.files.tabular.parts import Part, on_disk
from core.files.tabular.sheets import Row, Sheet, column_number

# Excel's own formats 9 and 10 are not written in the file.
BUILT_IN_FORMATS = {"9": "0%", "10": "0.00%"}
FORMAT_LITERALS = re.compile(r'"[^"]*"|[\\_*].')
ROW_TAG = re.compile(rb"<(?:\w+:)?row\b([^>]*)>")
CELL_TAG = re.compile(rb"<(?:\w+:)?c\b")
PLACE = re.compile(rb"""\sr=["']([A-Z]*)(\d+)""")
NUMBER = re.compile(r"-?\d+(\.\d+)?(e[-+]\d+)?")
LONGEST_ROW_BYTES = 50 * limits.MEGABYTE

# Calamine is fast but holds a sheet's whole rectangle, with a copy of each text. Past these we stream.
MOST_CELLS_HELD = 5_500_000
LONG_TEXT = re.compile(rb">[^<]{1000}")
FILLED_CELL = re.compile(rb"""\sr=["']([A-Z]+)(\d+)["'][^>]*(?<!/)>""")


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


def workbook_sheets(part: Part) -> Iterator[Sheet]:
    limits.check_bytes(part.size, limits.WORKBOOK_BYTES, "The workbook")
    if part.kind == "binary_workbook":
        limits.check_bytes(part.size, limits.BINARY_WORKBOOK_BYTES, "The xls file")
    with on_disk(part) as stream, _refusing_damage():
        rows = _streamed_rows if part.kind == "xlsx" and not _fits_in_memory(stream) else _held_rows
        stream.seek(0)
        with CalamineWorkbook.from_filelike(stream) as workbook:
            tabs = [
                sheet.name
                for sheet in workbook.sheets_metadata
                if sheet.typ == SheetTypeEnum.WorkSheet and sheet.visible == SheetVisibleEnum.Visible
            ]
    for tab in tabs:
        label = f"sheet {tab}" if len(tabs) > 1 else ""
        yield Sheet(
            ", ".join(filter(None, [part.name, label])), partial(_rows_as_shown, rows, part, tab), tab=tab
        )


@contextmanager
def _refusing_damage() -> Iterator[None]:
    try:
        yield
    except (UnreadableFile, KeyboardInterrupt, SystemExit, GeneratorExit):
        raise
    except PasswordError as error:
        raise UnreadableFile("The workbook is protected by a password. Save it without one.") from error
    # The libraries raise all kinds of errors on a damaged workbook, and a Rust panic is no Exception.
    except BaseException as error:
        raise UnreadableFile("The workbook is damaged, or is not an Excel file. Save it again.") from error


def _fits_in_memory(stream: IO[bytes]) -> bool:
    """Check the workbook's size by its filled cells, since the size that a sheet declares is often wrong."""
    fits = True
    with zipfile.ZipFile(stream) as archive:
        for member in archive.infolist():
            is_sheet = "worksheets/" in member.filename.lower()
            if not is_sheet and member.filename.lower().endswith((".xml", ".rels")):
                limits.check_bytes(member.file_size, limits.WORKBOOK_TEXT_BYTES, "The workbook's text")
            if member.filename.lower().endswith(".xml"):
                with archive.open(member) as content:
                    fits = _member_fits(content, is_sheet) and fits
    return fits


def _member_fits(content: IO[bytes], is_sheet: bool) -> bool:
    height = width = size = 0
    while chunk := content.read(1 << 22):
        if not size and b"<!DOCTYPE" in chunk:
            raise UnreadableFile("The workbook declares XML entities (a DOCTYPE), which are never expanded.")
        size += len(chunk)
        if not is_sheet and LONG_TEXT.search(chunk):
            return False
        if is_sheet and (cells := FILLED_CELL.findall(chunk)):
            columns, rows = zip(*cells, strict=True)
            height = max(height, *map(int, set(rows)))
            width = max(width, *map(column_number, set(columns)))
        # Cells need not state their place, and none takes under 16 bytes.
        if (height * width or size // 16) > MOST_CELLS_HELD or size > 400 * limits.MEGABYTE:
            return False
    return True


def _rows_as_shown(rows: Callable[[Part, str], Iterator[Row]], part: Part, tab: str) -> Iterator[Row]:
    if part.kind != "xlsx":
        yield from rows(part, tab)
        return
    with on_disk(part) as stream, _refusing_damage():
        yield from with_percent_signs(rows(part, tab), stream, tab)


def _held_rows(part: Part, tab: str) -> Iterator[list[str]]:
    with _refusing_damage(), CalamineWorkbook.from_filelike(part.open()) as workbook:
        sheet = workbook.get_sheet_by_name(tab)
    if sheet.start is None or sheet.end is None:
        return
    # Calamine gives the empty rows above the first cell, but not the empty columns to its left.
    margin, height = [""] * sheet.start[1], sheet.end[0] + 1
    for number, row in enumerate(_refusing_damaged_rows(sheet.iter_rows())):
        if number % 4096 == 0:
            part.progress(number / height)
        yield margin + [cell if type(cell) is str else cell_text(cell) for cell in row]


def _streamed_rows(part: Part, tab: str) -> Iterator[list[str]]:
    import openpyxl

    with on_disk(part) as stream:
        with _refusing_damage(), warnings.catch_warnings(action="ignore"):
            sheet = openpyxl.load_workbook(stream, read_only=True, data_only=True, keep_links=False)[tab]
            declared_height = sheet.max_row or 1 << 20
            sheet.reset_dimensions()
        rows = sheet.iter_rows(values_only=True)
        for number, row in enumerate(_refusing_damaged_rows(rows)):
            if number % 4096 == 0:
                part.progress(min(1, number / declared_height))
            yield [cell_text(cell) for cell in row]


def _refusing_damaged_rows(rows: Iterator[Any]) -> Iterator[Any]:
    with _refusing_damage():
        yield from rows


def cell_text(cell: object) -> str:
    if isinstance(cell, float):
        # Excel keeps 15 digits; any more are noise from binary fractions.
        return f"{cell:.15g}"
    if isinstance(cell, date) and cell.year < 1905:
        # A time of 24:00 is stored as a whole day, which reads as the first day of Excel's calendar.
        clock = cell.time() if isinstance(cell, datetime) else time()
        return "24:00:00" if clock == time() else clock.isoformat()
    if isinstance(cell, timedelta):
        minutes, seconds = divmod(round(cell.total_seconds()), 60)
        return f"{minutes // 60:02}:{minutes % 60:02}:{seconds:02}"
    return "" if cell is None else str(cell)
