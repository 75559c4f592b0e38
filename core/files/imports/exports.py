"""Write the template and the export, which have the headings that the import reads."""

from collections.abc import Iterable, Iterator
from io import BytesIO
from typing import Any

from django.http import HttpResponse

from core.files import exports
from core.files.imports.importer import Column, Importer
from core.refusals import Invalid

LONGEST_DROP_DOWN = 255  # Excel's limit, in characters.
DROP_DOWN_ROWS = 30_000


def records_response(importer: Importer, extension: str, is_template: bool) -> HttpResponse:
    if extension not in exports.FORMATS:
        raise Invalid("Ask for csv or xlsx.", "as")
    headings = [*(column.heading for column in importer.columns.values())]
    headings += () if is_template else importer.note_headings
    rows = () if is_template else _rows(importer)
    name = f"{importer.name}-{'template' if is_template else importer.by.today}"
    if extension == "csv":
        return exports.spreadsheet_response([headings, *rows], name, extension)
    return exports.attachment(_workbook(importer, headings, rows), name, extension)


def _rows(importer: Importer) -> Iterator[list[Any]]:
    for record in importer.stored():
        values = importer.stored_values(record)
        cells = [column.cell.render(values[name]) for name, column in importer.columns.items()]
        yield [*cells, *importer.notes_on(record)]


def guidance(column: Column) -> str:
    return f"{column.cell.expects}. {column.help_text}".strip()


def _workbook(importer: Importer, headings: list[str], rows: Iterable[list[Any]]) -> bytes:
    """Write the xlsx file. Columns are formatted as text, so that Excel leaves account numbers alone."""
    from xlsxwriter import Workbook

    content = BytesIO()
    with Workbook(content, {"in_memory": True}) as book:
        sheet = book.add_worksheet(importer.title[:31])
        exports.write_headings(book, sheet, headings)
        for place, column in enumerate(importer.columns.values()):
            style = book.add_format({"num_format": column.cell.number_format})
            sheet.set_column(place, place, exports.column_width(column.heading), style)
            sheet.write_comment(0, place, f"{'Required. ' * column.is_required}{guidance(column)}")
            choices = [choice.replace(",", "") for choice in column.cell.choices]
            if 0 < len(",".join(choices)) <= LONGEST_DROP_DOWN:
                drop_down = {"validate": "list", "source": choices, "show_error": False}
                sheet.data_validation(1, place, DROP_DOWN_ROWS, place, drop_down)
        exports.write_rows(book, sheet, rows, by_column=True)
    return content.getvalue()
