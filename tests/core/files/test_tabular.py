import io
import math
from datetime import date, datetime

import numpy as np
import openpyxl
import pytest

from core.files.tabular import UnreadableFile, workbooks
from core.files.tabular.cleaning import plain
from core.files.tabular.dates import DateReader, to_date
from core.files.tabular.numbers import NumberReader, rounded
from core.files.tabular.parts import open_parts
from core.files.tabular.records import find_tables
from core.files.tabular.sheets import cell_at
from core.files.tabular.stamps import ABSENT, StampReader
from core.files.tabular.zones import zone_named

NAMES = {"account": ("acct no",), "plc_kw": (), "note": ()}


def records(content):
    """Give the named cells of each row that has any, by the row's number."""
    data = content.encode() if isinstance(content, str) else content
    with open_parts(io.BytesIO(data)) as parts:
        table = next(find_tables(parts, NAMES, [["account"], ["plc_kw"]]))
        rows = {
            number: {name: plain(cell_at(row, column)) for name, column in table.columns.items()}
            for block in table.blocks()
            for number, row in zip(block.numbers.tolist(), block.rows, strict=True)
        }
    return {number: cells for number, cells in rows.items() if any(cells.values())}


def saved(cells):
    book, out = openpyxl.Workbook(), io.BytesIO()
    for place, value in cells.items():
        book.active[place] = value
    book.save(out)
    return out.getvalue()


def test_records_are_found_under_titles_and_keep_their_row_numbers():
    found = records('Our sites\n\nPLC (kW);Other;Acct No.\n1,5;"two\nlines";="007"\n;;\n2;x;008\n')
    assert found == {4: {"account": "007", "plc_kw": "1,5"}, 6: {"account": "008", "plc_kw": "2"}}


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("account,size\n1,2", "no column named plc_kw"),
        ("account,plc_kw,Acct No\n1,2,3", "same column twice"),
        ("account,plc_kw\n1,2,500", "row 2: there are more cells"),
        ("x" * 1_100_000, "characters in a line"),
    ],
    ids=range(4),
)
def test_a_bad_table_is_refused(content, message):
    with pytest.raises(UnreadableFile, match=message):
        records(content)


@pytest.mark.parametrize("most_cells", [0, 1000], ids=["streamed", "held"])
def test_a_workbook_gives_text_and_runs_no_formula(monkeypatch, most_cells):
    monkeypatch.setattr(workbooks, "MOST_CELLS_HELD", most_cells)
    cells = {"B3": "account", "C3": "plc_kw", "D3": "note", "B4": 1234567890, "C4": 0.1 + 0.2, "D4": "=1+1"}
    assert records(saved(cells)) == {4: {"account": "1234567890", "plc_kw": "0.3", "note": ""}}


def test_a_stray_cell_in_the_far_corner_does_not_fill_the_memory():
    cells = {"A1": "account", "B1": "plc_kw", "A2": "7", "B2": 5, "XFD100000": "x"}
    assert [row["plc_kw"] for row in records(saved(cells)).values()] == ["5"]


@pytest.mark.parametrize(
    ("text", "mark", "number"),
    [
        ("1,234.5", "point", 1234.5),
        ("1.234,5", "comma", 1234.5),
        ("1\u202f234,5", "comma", 1234.5),
        ("(12.5)", "point", -12.5),
        ("12.5-", "point", -12.5),
        ("−$3", "point", -3),
        (".5e1", "point", 5),
        ("1,23.4", "point", math.inf),
        ("12 apples", "point", math.inf),
    ],
)
def test_numbers_are_read_with_one_decimal_mark(text, mark, number):
    assert NumberReader(mark).parse(text) == number


def test_halves_round_away_from_zero_despite_binary_fractions():
    assert rounded(np.array([1.0005, -1.0005, 1.0004]) * 1000).tolist() == [1001, -1001, 1000]


@pytest.mark.parametrize(
    ("text", "second", "offset"),
    [
        ("2026-07-13T14:15:00.000Z", 51_300, 0),
        ("7/13/26 12:05 a.m.", 300, ABSENT),
        ("13-Jul-2026 24:00", 86_400, ABSENT),
        ("Mon Jul 13 02:00:00 EDT 2026", 7200, -240),
        ("2026/07/13 01:00 +0530", 3600, 330),
        ("07/13/2026 1415", 51_300, ABSENT),
        ("46216.25", 21_600, ABSENT),
        ("1783915200000", 14_400, 0),
    ],
)
def test_stamps_are_read_in_many_spellings(text, second, offset):
    day, *clock, _ = StampReader(DateReader()).parse(text)
    assert (to_date(day), *clock) == (date(2026, 7, 13), second, offset)


@pytest.mark.parametrize("text", ["2026-02-30 01:00", "2026-07-13 25:00", "2026-07-13 13:00 AM", "7/13"])
def test_an_impossible_stamp_is_not_a_stamp(text):
    assert StampReader(DateReader()).parse(text)[0] == ABSENT


def test_a_repeated_wall_clock_time_is_taken_as_its_first_pass():
    walls = [datetime.fromisoformat(f"2026-11-01 {time}Z").timestamp() for time in ("01:59", "02:00")]
    assert zone_named("America/New_York").offsets_at(np.array(walls)).tolist() == [-4 * 3600, -5 * 3600]
