"""Text whose columns are set apart by spaces."""

import pytest

from metering.readers import UnreadableFile
from tests.metering.readers.reading import AUTUMN, SUMMER, accounts, at, day_of, kwh, lines, load, read

ALIGNED = {
    "date and time apart": ("Date        Time     kWh", "{s:%m/%d/%Y}  {s:%R}  {kwh:>8.1f}"),
    "one stamp": ("Timestamp            kW", "{s:%F %T}  {kw}"),
    "a heading of two words": ("Interval Ending     Usage (kWh)", "{e:%m/%d/%Y %R}    {kwh}"),
    "an end one space from its date": ("Date       End Time   kWh", "{e:%F} {e:%R}      {kwh}"),
    "single spaces": ("Date Time kWh", "{s:%F %R} {kwh}"),
    "single spaces and one stamp": ("Timestamp Usage (kWh) kVARh", "{s:%F %R} {kwh} 100"),
    "AM and PM": ("Date       Time      kWh", "{s:%D}   {s:%I:%M %p}  {kwh}"),
    "AM and PM under a heading": ("Date       Time   AM/PM  kWh", "{s:%D}   {s:%I:%M}  {s:%p}     {kwh}"),
    "month names": ("Day           Time   kWh", "{s:%b %d, %Y}  {s:%R}  {kwh}"),
    "compact numbers": ("DATE      START  KWH", "{s:%Y%m%d}  {s:%H%M}   {kwh}"),
    "interval numbers": ("Date        Interval   kWh", "{s:%F}  {n:>8}  {kwh:>4}"),
    "thousands": ("Date        Time           Wh", "{s:%F}  {s:%R}  {kwh},000.0"),
    "European habits": ("Datum       Zeit   kWh", "{s:%d.%m.%Y}  {s:%R}  {kwh},0"),
    "a heading above its unit": (
        "                   Other  Load\nDate        Time   kVARh  kW",
        "{s:%F}  {s:%R}  7      {kw}",
    ),
    "a zone": ("Time                  kWh", "{s:%F %R %Z}  {kwh}"),
    "ranges": ("Date        Period         kWh", "{s:%F}  {s:%R} - {e:%R}  {kwh}"),
    "a blank column": ("Date        Time   kVARh   kWh      Notes", "{s:%F}  {s:%R}          {kwh:>7}"),
    "numbers clear of their heading": ("Date        Time   kWh        Flag", "{s:%F}  {s:%R}  {kwh:>9}"),
    "numbers one space apart": ("Date        Time   kWh  PF", "{s:%F}  {s:%R}  {kwh:>3} 100"),
    "a site's name": ("Site         Date        Time   kWh", "Mill Road 2  {s:%F}  {s:%R}  {kwh}"),
    "titles, rules and units": (
        "Acme Power, Inc.      Interval report\nPeriod:  07/13/2026 to 07/13/2026\n\n"
        "Date        Time   Load\n                   (kW)\n----------  -----  ------",
        "{s:%F}  {s:%R}  {kw}",
    ),
}


@pytest.mark.parametrize("minutes", [60, 15])
@pytest.mark.parametrize("name", ALIGNED)
def test_columns_aligned_with_spaces_are_read(name, minutes):
    assert kwh(lines(*ALIGNED[name], minutes=minutes)) == day_of(SUMMER)


def test_aligned_rows_need_no_header():
    assert kwh(lines("", "{s:%F %R}   {kwh}", AUTUMN)) == day_of(AUTUMN)


@pytest.mark.parametrize("gap", [" ", "  "])
@pytest.mark.parametrize("heading", ["HE{}", "{:02}:00", "{}"])
def test_a_row_for_each_day_may_be_aligned(gap, heading):
    header = gap.join(f"{heading.format(hour):>5}" for hour in range(1, 25))
    row = gap.join(f"{load(slot):>5}" for slot in range(24))
    rows = ["Account Number: 0042", f"Date        {header}", f"07/13/2026  {row}"]
    assert accounts(rows) == {"0042": day_of(SUMMER)}


def test_a_blank_reading_is_a_gap_and_not_the_number_beside_it():
    rows = lines("Date        Time    kWh  kVARh", "{s:%F}  {s:%R}  {kwh:>4}     77")
    rows[2] = "2026-07-13  01:00           77"
    rows[12:12] = ["", "\fEnd of day report      Page 2", rows[0]]
    expected = day_of(SUMMER)
    del expected[at("2026-07-13 01:00-04:00")]
    assert kwh([*rows, "Total              9999"]) == expected


def test_a_missing_cell_among_single_spaces_is_refused():
    rows = lines("Date Time kWh kVARh", "{s:%F %R} {kwh} 77")
    rows[2] = "2026-07-13 01:00 77"
    with pytest.raises(UnreadableFile, match="Row 3 has 3 cells under 4 headings"):
        read(rows)


def test_a_comma_after_an_hour_is_still_a_separator():
    assert kwh(lines("Time,kWh", "{s:%F %H},{kwh}")) == day_of(SUMMER)


def test_a_very_long_word_is_passed_over_and_a_very_long_line_refused():
    rows = lines(*ALIGNED["date and time apart"])
    assert kwh(["Report  " + "x1" * 4_000, *rows]) == day_of(SUMMER)
    with pytest.raises(UnreadableFile, match="line of aligned text"):
        read(["x " * 6_000, *rows])
