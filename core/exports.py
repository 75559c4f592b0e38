"""Rows as a CSV or xlsx download in which text stays text."""

import csv
from collections.abc import Iterable, Sequence
from datetime import date, datetime
from decimal import Decimal
from typing import Any

from django.http import HttpResponse
from django.utils.http import content_disposition_header

from tariff.hours import EASTERN

FORMATS = {
    "csv": "text/csv; charset=utf-8",
    "xlsx": "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
}
FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")


def attachment(content: bytes | str, name: str, extension: str) -> HttpResponse:
    disposition = str(content_disposition_header(True, f"{name}.{extension}"))
    return HttpResponse(content, FORMATS[extension], headers={"Content-Disposition": disposition})


def spreadsheet_response(rows: Iterable[Sequence[Any]], name: str, extension: str) -> HttpResponse:
    response = attachment(b"", name, extension)
    plain = ([_plain(value) for value in row] for row in rows)
    (_write_csv if extension == "csv" else _write_xlsx)(plain, response)
    return response


def _plain(value: Any) -> Any:
    if isinstance(value, datetime):
        return value.astimezone(EASTERN).replace(tzinfo=None, microsecond=0)
    return value if value is None or isinstance(value, int | float | Decimal | date) else str(value)


def _write_csv(rows: Iterable[list[Any]], response: HttpResponse) -> None:
    def cell(value: Any) -> Any:
        if isinstance(value, Decimal):
            return f"{value:f}"
        return (
            f"'{value}" if isinstance(value, str) and value.lstrip(" ").startswith(FORMULA_STARTS) else value
        )

    response.write("\ufeff")  # Without the mark, Excel does not read UTF-8.
    csv.writer(response).writerows([cell(value) for value in row] for row in rows)


def _write_xlsx(rows: Iterable[list[Any]], response: HttpResponse) -> None:
    from openpyxl import Workbook
    from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE, WriteOnlyCell
    from openpyxl.styles import Font
    from openpyxl.utils import get_column_letter

    book = Workbook(write_only=True)
    sheet = book.create_sheet()
    sheet.freeze_panes = "A2"
    for number, row in enumerate(rows):
        cells = []
        for column, value in enumerate(row, 1):
            cell = WriteOnlyCell(
                sheet, ILLEGAL_CHARACTERS_RE.sub("", value) if isinstance(value, str) else value
            )
            if isinstance(value, str):
                cell.data_type, cell.number_format = "s", "@"
            if number == 0:
                cell.font = Font(bold=True)
                sheet.column_dimensions[get_column_letter(column)].width = max(20, len(str(value)) + 2)
            cells.append(cell)
        sheet.append(cells)
    book.save(response)
