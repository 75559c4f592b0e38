"""Read the rows of Excel sheets as text. A formula gives the value saved with it, and is never run."""

import re
import warnings
import zipfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from datetime import date, datetime, time, timedelta
from functools import partial
from typing import IO, Any

from python_calamine import CalamineWorkbook, PasswordError, SheetTypeEnum, SheetVisibleEnum

from core.files.tabular import limits
from core.files.tabular.errors import UnreadableFile
from core.files.tabular.parts import Part, on_disk
from core.files.tabular.percents import with_percent_signs
from core.files.tabular.sheets import Row, Sheet, column_number

# Calamine is fast but holds a sheet's whole rectangle, with a copy of each text. Past these we stream.
MOST_CELLS_HELD = 5_500_000
LONG_TEXT = re.compile(rb">[^<]{1000}")
FILLED_CELL = re.compile(rb"""\sr=["']([A-Z]+)(\d+)["'][^>]*(?<!/)>""")


def workbook_sheets(part: Part) -> Iterator[Sheet]:
    """Yield the visible sheets."""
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
