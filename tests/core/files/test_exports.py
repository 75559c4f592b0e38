"""Rows as an xlsx file, read back by another library."""

from datetime import UTC, date, datetime
from decimal import Decimal
from io import BytesIO

import pytest
from openpyxl import load_workbook

from core.files.exports import spreadsheet_response
from core.refusals import Invalid


def sheet_of(*rows):
    return load_workbook(BytesIO(spreadsheet_response(rows, "rows", "xlsx").content)).active


@pytest.mark.parametrize(
    ("given", "value", "kind"),
    [
        (Decimal("-1234567.89"), -1234567.89, "n"),
        (0, 0, "n"),
        (False, False, "b"),
        (None, None, "n"),
        (date(2026, 6, 11), datetime(2026, 6, 11), "d"),
        (datetime(2026, 6, 11, 18, 30, tzinfo=UTC), datetime(2026, 6, 11, 18 - 4, 30), "d"),
        ("007", "007", "s"),
        ("=1+1", "=1+1", "s"),
        ("{=1+1}", "{=1+1}", "s"),
        ("<r>Mill & Sons</r>", "<r>Mill & Sons</r>", "s"),
        (" two\nlines\x07 ", " two\nlines ", "s"),
    ],
)
def test_a_cell_keeps_its_value_and_its_kind(given, value, kind):
    cell = sheet_of(["Value", "Last"], [given, "x"])["A2"]
    assert (cell.value, cell.data_type) == (value, kind)


def test_a_decimal_shows_its_own_places():
    row = sheet_of(["$", "MWh", "N"], [Decimal("256.00"), Decimal("0.420000"), Decimal(7)])[2]
    assert [cell.number_format for cell in row] == ["0.00", "0.000000", "General"]


def test_a_row_that_a_sheet_has_no_room_for_is_refused_and_not_left_out(monkeypatch):
    monkeypatch.setattr("core.files.exports.MOST_ROWS_IN_A_SHEET", 2)
    assert list(sheet_of(["N"], [1], [2]).values) == [("N",), (1,), (2,)]
    with pytest.raises(Invalid, match="more lines than a sheet holds"):
        sheet_of(["N"], [1], [2], [3])
