"""Write a worksheet from top to bottom, in the workbook's one style."""

from collections.abc import Iterable, Sequence
from enum import StrEnum
from fractions import Fraction
from math import ceil
from typing import Any

from xlsxwriter import Workbook

from tariff.workbook.formulas import Cell, Formula, prefix_of

NAVY, INPUT_BLUE, GREY, PALE = "#1F3864", "#0B4FC4", "#595959", "#E8EEF7"
OUT_OF_BOUNDS = -1


class Unit(StrEnum):
    """Each unit's value is its number format."""

    KWH = "#,##0.000"
    MWH = "#,##0.000000"
    PRICE = "#,##0.00####"
    DOLLARS = "$#,##0.00;-$#,##0.00"
    FACTOR = "0.0000##"
    PERCENT = "0.0#%"
    COUNT = "0"
    YES_NO = '"yes";;"no"'


def exact(value: int, places: int) -> Fraction:
    return Fraction(int(value), 10**places)


class Sheet:
    """A sheet names each row in its first column. Text is written as a string, so it is never a formula."""

    def __init__(self, book: Workbook, name: str, first_width: int, width: int, columns: int) -> None:
        self.name = name
        self.row = 0
        self._book = book
        self._formats: dict[str, Any] = {}
        self._note_columns = min(columns, 6)
        self._note_width = first_width + width * self._note_columns
        self._sheet = book.add_worksheet(name)
        self._sheet.hide_gridlines(2)
        self._sheet.set_column(0, 0, first_width)
        self._sheet.set_column(1, columns, width)
        self._sheet.set_landscape()
        self._sheet.fit_to_pages(1, 0)

    def _format(self, **style: object) -> Any:
        key = repr(style)
        if key not in self._formats:
            self._formats[key] = self._book.add_format(style)
        return self._formats[key]

    def text(self, column: int, text: str, **style: object) -> None:
        if self._sheet.write_string(self.row, column, text, self._format(**style)) == OUT_OF_BOUNDS:
            raise ValueError("This settlement has more locations than a worksheet has room for.")

    def title(self, text: str) -> None:
        self.text(0, text, bold=True, font_size=15, font_color=NAVY)
        self.row += 1

    def heading(self, text: str) -> None:
        self.row += 1
        self.text(0, text, bold=True, font_size=12, font_color=NAVY)
        self.row += 1

    def note(self, text: str) -> None:
        self._sheet.merge_range(self.row, 0, self.row, self._note_columns, "", self._format())
        self.text(0, text, font_color=GREY, text_wrap=True, valign="top")
        # A merged cell does not grow by itself.
        self._sheet.set_row(self.row, 15 * ceil(len(text) / self._note_width) + 2)
        self.row += 1

    def header(self, names: Iterable[str]) -> None:
        for column, name in enumerate(names):
            align = "right" if column else "left"
            self.text(column, name, bold=True, font_color="white", bg_color=NAVY, align=align)
        self.row += 1

    def freeze(self, columns: int) -> None:
        self._sheet.freeze_panes(self.row, columns)

    def widen(self, column: int, width: int) -> None:
        self._sheet.set_column(column, column, width)

    def put(self, column: int, content: Formula | Fraction, unit: Unit, strong: bool = False) -> Cell:
        style: dict[str, object] = {"num_format": unit.value}
        if strong:
            style |= {"bold": True, "bg_color": PALE}
        if isinstance(content, Formula):
            text = content.text.replace(prefix_of(self.name), "")
            self._sheet.write_formula(self.row, column, text, self._format(**style), float(content.value))
            return Cell.at(self.name, self.row, column, content.value)
        self._sheet.write_number(
            self.row, column, float(content), self._format(**style, font_color=INPUT_BLUE)
        )
        return Cell.at(self.name, self.row, column, content)

    def line(
        self, name: str, contents: Iterable[Formula | Fraction], unit: Unit, strong: bool = False
    ) -> list[Cell]:
        self.text(0, name, **({"bold": True, "bg_color": PALE} if strong else {}))
        cells = [self.put(column, content, unit, strong) for column, content in enumerate(contents, 1)]
        self.row += 1
        return cells

    def single(self, name: str, content: Formula | Fraction, unit: Unit, strong: bool = False) -> Cell:
        return self.line(name, [content], unit, strong)[0]

    def words(self, cells: Sequence[str], align: str = "right") -> None:
        for column, text in enumerate(cells):
            self.text(column, text, align=align if column else "left")
        self.row += 1
