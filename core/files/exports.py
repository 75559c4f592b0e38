"""Write rows as a CSV or xlsx download in which text never becomes a formula."""

import csv
import re
from collections.abc import Iterable, Sequence
from datetime import date, datetime
from decimal import Decimal
from functools import cache
from io import BytesIO
from typing import Any

from django.http import HttpResponse
from django.utils.http import content_disposition_header

from core.refusals import Invalid
from tariff.hours import EASTERN

FORMATS = {
    "csv": "text/csv; charset=utf-8",
    "xlsx": "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
}
FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")
CONTROL_CHARACTERS = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f]")
MOST_ROWS_IN_A_SHEET = 1_048_575  # Under its headings.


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
    # Imported here so that commands and pages start without it.
    from xlsxwriter import Workbook

    rows = (
        [CONTROL_CHARACTERS.sub("", cell) if isinstance(cell, str) else cell for cell in row] for row in rows
    )
    content = BytesIO()
    with Workbook(content, {"constant_memory": True, "nan_inf_to_errors": True}) as book:
        sheet = book.add_worksheet("Sheet")
        write_headings(book, sheet, next(rows, []))
        write_rows(book, sheet, rows)
    response.write(content.getvalue())


def write_headings(book: Any, sheet: Any, headings: Sequence[Any]) -> None:
    sheet.freeze_panes(1, 0)
    bold = book.add_format({"bold": True})
    for place, heading in enumerate("" if title is None else str(title) for title in headings):
        sheet.write_string(0, place, heading, bold)
        sheet.set_column(place, place, column_width(heading))


def column_width(heading: str) -> int:
    return max(20, len(heading) + 2)


def write_rows(book: Any, sheet: Any, rows: Iterable[Sequence[Any]], by_column: bool = False) -> None:
    """Write rows under the headings. Text is written as a string, so it is never a formula or a link.

    Unless the sheet is formatted `by_column`, a decimal shows its own places, as cents must.
    """
    text_format = None if by_column else book.add_format({"num_format": "@"})
    day, moment = (book.add_format({"num_format": code}) for code in ("yyyy-mm-dd", "yyyy-mm-dd h:mm:ss"))
    with_places = cache(lambda places: book.add_format({"num_format": "0." + "0" * places}))
    for number, row in enumerate(rows, 1):
        require_room_in_a_sheet(number)
        for place, value in enumerate(row):
            if isinstance(value, bool):
                sheet.write_boolean(number, place, value)
            elif not by_column and isinstance(value, Decimal) and (places := _places(value)):
                sheet.write_number(number, place, value, with_places(places))
            elif isinstance(value, int | float | Decimal):
                sheet.write_number(number, place, value)
            elif isinstance(value, date):
                sheet.write_datetime(number, place, value, moment if isinstance(value, datetime) else day)
            elif value:
                sheet.write_string(number, place, str(value), text_format)


def _places(value: Decimal) -> int:
    return len(f"{value:f}".partition(".")[2])


def require_room_in_a_sheet(rows: int) -> None:
    if rows > MOST_ROWS_IN_A_SHEET:
        raise Invalid("That is more lines than a sheet holds. Narrow the filter, or export CSV.")
