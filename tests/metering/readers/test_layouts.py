import io
from datetime import date, datetime, time, timedelta

import pytest
import xlwt

from metering.readers import UnreadableFile
from metering.readers.template import blank_template
from tests.metering.readers.reading import (
    AUTUMN,
    SUMMER,
    accounts,
    at,
    day_of,
    intervals,
    kwh,
    lines,
    load,
    read,
    workbook,
    zipped,
)

NEXT_DAY = date(2026, 7, 14)
LONG = {
    "ISO with offsets": ("timestamp,kwh", "{s:%Y-%m-%dT%H:%M:%S%z},{kwh}"),
    "zone names": ("Time,kWh", "{s:%m/%d/%Y %I:%M %p %Z},{kwh}"),
    "a zone column": ("Date,Time,TZ,kWh", "{s:%F},{s:%R},{s:%Z},{kwh}"),
    "ends named in the heading": ("Interval Ending,Demand (kW)", "{e:%m/%d/%y %H:%M},{kw}"),
    "ends that are not named": ("Date/Time,KWH", "{e:%m/%d/%Y %H:%M},{kwh}"),
    "midnight under the old date": ("Date,Time,kWh", "{s:%m/%d/%Y},{e:%H:%M},{kwh}"),
    "start and end stamps": ("Start,End,Usage,Unit", "{s:%F %T},{e:%F %T},{kwh},kWh"),
    "the end before the start": ("kWh,To,From", "{kwh},{e:%F %T},{s:%F %T}"),
    "start and end dates and times": (
        "Start Date,Start Time,End Date,End Time,Value,UOM",
        "{s:%m/%d/%Y},{s:%R},{e:%m/%d/%Y},{e:%R},{kw},KW",
    ),
    "ranges of stamps": ("Time period,Usage(Real energy in kilowatt-hours)", "{s:%F %T} to {e:%F %T},{kwh}"),
    "ranges of times": ("Day,Interval,kWh", "{s:%F},{s:%R}-{e:%R},{kwh}"),
    "ranges with AM and PM": ("Day,Hour,kWh", "{s:%F},{s:%I:%M %p} - {e:%I:%M %p},{kwh}"),
    "AM or PM apart": ("Date,Time,AM/PM,kWh", "{s:%D},{s:%I:%M},{s:%p},{kwh}"),
    "AM or PM with no heading": ("Interval End,,kWh", "{e:%D %I:%M:%S},{e:%p},{kwh}"),
    "AM or PM before a bare number": ("Date,Period,Start Time,kWh", "{s:%D},{s:%p},{s:%I%M},{kwh}"),
    "AM or PM after the minute": ("Date,Hour,Minute,AMPM,kWh", "{s:%D},{s:%I},{s.minute},{s:%p},{kwh}"),
    "AM or PM for each end": (
        "Date,From,AM/PM,To,AM/PM,kWh",
        "{s:%D},{s:%I:%M},{s:%p},{e:%I:%M},{e:%p},{kwh}",
    ),
    "AM or PM that names a shift": ("Time,kWh,Shift", "{s:%F %R},{kwh},AM"),
    "AM or PM for a range": ("Date,Time,AM/PM,kWh", "{s:%D},{s:%I:%M}-{e:%I:%M},{s:%p},{kwh}"),
    "interval numbers": ("Date,Interval,kWh", "{s:%F},{n},{kwh}"),
    "compact dates and times": ("READDATE,STARTTIME,KWH", "{s:%Y%m%d},{s:%H%M},{kwh}"),
    "six-digit dates": ("RECORDER ID,DATE,HOUR,IN,UN,KW,KVAR", "R7,{e:%m%d%y},{e:%H%M},0,0,{kw},3"),
    "compact stamps": ("dttm,kw", "{s:%Y%m%d%H%M},{kw}"),
    "month names": ("When,kWh", '"{s:%A, %B %d, %Y %I:%M %p}",{kwh}'),
    "SAS stamps": ("read_dt,kwh", "{s:%d%b%Y:%H:%M:%S},{kwh}"),
    "dates in parts": (
        "Year,Month,Day,Hour,Minute,kWh",
        "{s.year},{s.month},{s.day},{s.hour},{s.minute},{kwh}",
    ),
    "a weekday column": ("Day,Date,Time,kWh,Temp (F)", "{s:%a},{s:%F},{s:%R},{kwh},71"),
    "energy beside demand and cost": ("Time,kW,kVARh,kWh,Cost", "{s:%F %R},{kw},9,{kwh},$1.20"),
    "a unit for each column": ("Time,Usage,Usage Unit,Demand,Demand Unit", "{s:%F %R},{kwh},kWh,{kw},kW"),
    "registers beside usage": ("Time,Register Read,Usage kWh", "{s:%F %R},90{n:04},{kwh}"),
    "a units row": ("Time,Load\n,kW", "{s:%F %R},{kw}"),
    "a two-line header": ("Read,Interval,Metered\nDate,End,kWh", "{s:%F},{e:%R},{kwh}"),
    "the unit in a title": ("Interval report (kW)\nPeak demand:,450 kW\n\nTime,Value", "{s:%F %R},{kw}"),
    "the unit in each cell": ("Time,Value", "{s:%F %R},{kwh} kWh"),
    "a spaced unit": ("Time,K Wh", "{s:%F %R},{kwh}"),
    "watt-hours": ("Time,Energy (Wh)", "{s:%F %R},{kwh}000"),
    "megawatts": ("Time,MW", "{s:%F %R},0.{kw}"),
    "the date in a title": ("Date:,07/13/2026\n\nTime,kWh", "{s:%R},{kwh}"),
    "a summary above": (
        "Bill start,Bill end,Total kWh\n06/13/2026,07/12/2026,9000\n\nDate,Time,kWh",
        "{s:%F},{s:%R},{kwh}",
    ),
    "a date of export": ("Sent On,Date,Time,kWh", "2026-08-01 10:00,{s:%F},{s:%R},{kwh}"),
    "columns that only sound like exports": ("Rec No,Time,kWh,Export Limit kW", "{n},{s:%F %R},{kwh},50"),
    "thousands of kWh": ("Time,Usage (x1000 kWh)", "{s:%F %R},0.{kwh:03}"),
    "tabs": ("Time\tkWh", "{s:%F %R}\t{kwh}"),
    "bars": ("Time|kWh", "{s:%F %R}|{kwh}"),
    "European habits": ("Datum;Zeit;kWh", "{s:%d.%m.%Y};{s:%R};{kwh},0"),
}


@pytest.mark.parametrize("minutes", [60, 15, 5])
@pytest.mark.parametrize("name", LONG)
def test_a_row_for_each_interval_is_read(name, minutes):
    assert kwh(lines(*LONG[name], minutes=minutes)) == day_of(SUMMER)


def test_hours_of_a_twelve_hour_clock_take_their_half_of_the_day():
    assert kwh(lines("Date,Hour Ending,AM/PM,kWh", "{s:%D},{e:%I},{e:%p},{kwh}")) == day_of(SUMMER)
    rows = [[SUMMER, time(hour % 12 or 12), "ap"[hour // 12], load(hour)] for hour in range(24)]
    for heading in ("AM/PM", "A/P"):
        assert kwh(workbook({"Data": [["Date", "Time", heading, "kWh"], *rows]})) == day_of(SUMMER)


def test_am_and_pm_that_do_not_change_at_twelve_are_refused():
    with pytest.raises(UnreadableFile, match="AM and PM in column C do not change at 12"):
        read(lines("Date,Hour,AM/PM,kWh", "{s:%F},{e:%I},{s:%p},{kwh}"))


def test_times_that_end_at_59_close_their_hour():
    assert kwh(lines("Time,kWh", "{s:%F %H}:59,{kwh}")) == day_of(SUMMER)


def test_rows_with_no_header_are_read():
    assert accounts(lines("", "0042,{s:%F %R},{kwh}")) == {"0042": day_of(SUMMER)}
    assert kwh(lines("", "{s:%m/%d/%Y},{n},{kwh}")) == day_of(SUMMER)
    assert kwh([f"{start},{energy}" for start, energy in day_of(SUMMER).items()]) == day_of(SUMMER)


def test_a_column_in_utc_is_preferred_and_not_taken_for_local_time():
    rows = [f"junk,{datetime.utcfromtimestamp(start)},{energy}" for start, energy in day_of(AUTUMN).items()]
    assert kwh(["note,interval_start_utc,kwh", *rows]) == day_of(AUTUMN)


def clock(minutes):
    return f"{minutes // 60:02}:{minutes % 60:02}"


HEADINGS = {
    "HE1": (60, lambda n: f"HE{n}"),
    "Hour 01": (60, lambda n: f"Hour {n:02}"),
    "1": (60, str),
    "H0": (60, lambda n: f"H{n - 1}"),
    "1 AM, ending at 12 AM": (60, lambda n: f"{time(n % 24):%I %p}"),
    "0:00": (30, lambda n: clock(30 * n - 30)),
    "00:15 to 24:00": (15, lambda n: clock(15 * n)),
    "00:15 to 00:00": (15, lambda n: clock(15 * n % 1440)),
    "0015 to 2359": (15, lambda n: clock(min(15 * n, 1439)).replace(":", "")),
    "00:00-00:15": (15, lambda n: f"{clock(15 * n - 15)}-{clock(15 * n)}"),
    "00:01-01:00": (60, lambda n: f"{clock(60 * n - 59)}-{clock(60 * n)}"),
    "INT001": (5, lambda n: f"INT{n:03}"),
}


@pytest.mark.parametrize("name", HEADINGS)
def test_a_row_for_each_day_is_read(name):
    minutes, heading = HEADINGS[name]
    values = [str(energy) for _, _, energy in intervals(SUMMER, minutes)]
    header = ",".join(["Account No", "Date", "Units", *map(heading, range(1, len(values) + 1)), "Total"])
    rows = [",".join(["007", day, "kWh", *values, "99999"]) for day in ("7/13/2026", "7/14/2026")]
    assert accounts([header, *rows]) == {"007": day_of(SUMMER) | day_of(NEXT_DAY)}


def test_quality_columns_between_the_hours_are_passed_over():
    header = "Date," + ",".join(f"{n:02}00,{n:02}00 QC" for n in range(1, 25))
    assert kwh([header, "2026-07-13," + ",".join(f"{load(slot)},1" for slot in range(24))]) == day_of(SUMMER)


def test_the_cells_of_a_day_may_carry_their_unit():
    header = "Date," + ",".join(f"HE{n}" for n in range(1, 25))
    row = "2026-07-13," + ",".join(f"0.{load(slot)} MWh" for slot in range(24))
    assert kwh([header, row]) == day_of(SUMMER)


def test_integer_times_may_have_thousands_separators():
    assert kwh(
        ["Date;EndTime;kWh", *(f"2026-07-13;{100 * n + 100:,};{load(n)}" for n in range(24))]
    ) == day_of(SUMMER)


def test_the_date_may_follow_the_readings():
    header = ",".join(f"kWh_{n}" for n in range(48, 0, -1)) + ",Date"
    row = ",".join(str(energy) for _, _, energy in reversed(list(intervals(SUMMER, 30)))) + ",2026-07-13"
    assert kwh([header, row]) == day_of(SUMMER)


def test_a_column_for_each_day_is_read():
    rows = lines("Hour Ending,7/13/2026,7/14/2026", "{n},{kwh},{kwh}")
    assert kwh(rows) == day_of(SUMMER) | day_of(NEXT_DAY)


def test_a_column_for_each_meter_is_read():
    found = accounts(lines("Time,00123 (kWh),00456 (kWh),Total", "{s:%F %R},{kwh},{kwh}0,1"))
    assert found == {"00123": day_of(SUMMER), "00456": day_of(SUMMER, times=10)}


def test_interleaved_accounts_keep_their_zeros_and_one_can_be_chosen():
    rows = lines("Acct,Time,kWh", "007,{s:%F %R},{kwh}\n'0008,{s:%F %R},{kwh}0")
    assert accounts(rows) == {"007": day_of(SUMMER), "0008": day_of(SUMMER, times=10)}
    assert kwh(rows, meter="0008") == day_of(SUMMER, times=10)


@pytest.mark.parametrize("second_header", ["Account:,008\nkWh,Time", "Account: 008\n\nkWh,Time"])
def test_each_block_of_a_file_has_its_own_account_and_columns(second_header):
    rows = lines("Account:,007\nTime,kWh", "{s:%F %R},{kwh}") + lines(
        second_header, "{kwh},{s:%F %R}", NEXT_DAY
    )
    assert accounts(rows) == {"007": day_of(SUMMER), "008": day_of(NEXT_DAY)}


def test_a_title_between_rows_starts_another_account():
    rows = lines("Meter 1007\nTime,kWh", "{s:%F %R},{kwh}") + lines("Meter 1008", "{s:%F %R},{kwh}", NEXT_DAY)
    assert accounts(rows) == {"1007": day_of(SUMMER), "1008": day_of(NEXT_DAY)}


def test_repeated_headers_totals_and_footers_are_passed_over():
    rows = lines("Date,Time,kWh", "{s:%F},{s:%R},{kwh}", minutes=15)
    rows[31:31] = ["", "Page 2", rows[0]]
    assert kwh([*rows, "2026-07-13,Total,9999", ",,9999", "Printed 07/20/2026 10:15"]) == day_of(SUMMER)


def test_a_date_given_once_applies_to_the_rows_below():
    rows = lines("Date,Time,kWh", ",{s:%R},{kwh}")
    rows[1] = "2026-07-13" + rows[1]
    assert kwh(rows) == day_of(SUMMER)


@pytest.mark.parametrize(
    ("header", "template"),
    [
        ("Time,kWh Delivered,kWh Received", "{s:%F %R},{kwh},20"),
        ("Time,Import (kWh),Export (kWh),Solar production (kWh)", "{s:%F %R},{kwh},-20,55"),
        ("Time,Flow,kWh", "{s:%F %R},Consumption,{kwh}\n{s:%F %R},Surplus Generation,20"),
        ("Time,Channel,Value", "{s:%F %R},KWH-DEL,{kwh}\n{s:%F %R},KWH-REC,20\n{s:%F %R},KVARH-DEL,7"),
        ("Time,Direction,kWh", "{s:%F %R},D,{kwh}\n{s:%F %R},R,20"),
        (",Delivered,,Received,\nTime,kWh,kVARh,kWh,kVARh", "{s:%F %R},{kwh},1,20,2"),
    ],
)
def test_load_is_delivered_minus_received(header, template):
    assert kwh(lines(header, template)) == day_of(SUMMER, plus=-20)


def test_rows_for_gas_are_left_out_with_a_note():
    rows = lines("Type,Time,Usage,Units", "Gas usage,{s:%F %R},3,therms\nElectric usage,{s:%F %R},{kwh},kWh")
    assert kwh(rows) == day_of(SUMMER)
    assert "gas" in read(rows).notes[0]


def test_an_hour_that_lacks_an_interval_is_incomplete():
    rows = lines("Time,kWh", "{s:%F %R},{kwh}", minutes=15)
    del rows[6]
    rows[10] = "2026-07-13 02:30,N/A"
    gaps = {at("2026-07-13 01:00-04:00"): None, at("2026-07-13 02:00-04:00"): None}
    assert kwh(rows) == day_of(SUMMER) | gaps


def test_a_meter_may_change_from_hours_to_quarter_hours():
    rows = lines("Time,kW", "{s:%F %R},{kw}") + lines("", "{s:%F %R},{kw}", NEXT_DAY, 15)
    assert kwh(rows) == day_of(SUMMER) | day_of(NEXT_DAY)


def test_an_exchanged_meter_continues_its_account():
    rows = lines("Account,Meter,Time,kWh", "7,A1,{s:%F %R},{kwh}") + lines(
        "", "7,B2,{s:%F %R},{kwh}", NEXT_DAY
    )
    assert accounts(rows) == {"7": day_of(SUMMER) | day_of(NEXT_DAY)}


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252"])
def test_each_encoding_is_read(encoding):
    text = "\r\n".join(lines("Site,Time,kWh", "Café,{s:%F %R},{kwh}"))
    assert accounts(text.encode(encoding)) == {"Café": day_of(SUMMER)}


def test_real_date_and_time_cells_are_read_from_a_later_sheet():
    rows = [[SUMMER, timedelta(hours=slot + 1), load(slot)] for slot in range(24)]
    book = workbook({"Notes": [["Prepared for you"]], "Data": [[], ["Date", "Time", "kWh"], *rows]})
    assert kwh(book) == day_of(SUMMER)


def test_an_old_workbook_is_read():
    book, out = xlwt.Workbook(), io.BytesIO()
    sheet = book.add_sheet("Usage")
    sheet.write(0, 0, "Date")
    sheet.write(1, 0, SUMMER, xlwt.easyxf(num_format_str="m/d/yy"))
    for slot in range(24):
        sheet.write(0, slot + 1, (slot + 1) / 24, xlwt.easyxf(num_format_str="h:mm"))
        sheet.write(1, slot + 1, load(slot))
    book.save(out)
    assert kwh(out.getvalue()) == day_of(SUMMER)


def test_a_web_page_saved_as_a_workbook_is_read():
    header = "<html><table><tr><th>Time</th><th>kWh</th></tr>"
    assert kwh(lines(header, "<tr><td>{s:%F %R}</td><td>{kwh}&nbsp;</td></tr>")) == day_of(SUMMER)


def test_the_files_of_a_zip_are_joined_even_in_the_middle_of_an_hour():
    rows = lines("Time,kWh", "{s:%F %R},{kwh}", minutes=15)
    files = {
        "a.csv": rows[:51],
        "b.csv": rows[:1] + rows[51:],
        "bill.pdf": "%PDF-1.4",
        "__MACOSX/._a.csv": "x",
    }
    assert kwh(zipped(files)) == day_of(SUMMER)


def test_the_template_reads_back_once_it_is_filled_in():
    values = [load(slot) for slot in (0, 1, *range(3, 25), 2)]
    filled = blank_template(["0042"], [AUTUMN]).replace("," * 25, "," + ",".join(map(str, values)))
    assert accounts(filled) == {"0042": day_of(AUTUMN)}


def test_meter_numbers_may_stand_above_their_columns():
    found = accounts(lines("Meter,00123,00456\nTime,kWh,kWh", "{s:%F %R},{kwh},{kwh}0"))
    assert found == {"00123": day_of(SUMMER), "00456": day_of(SUMMER, times=10)}


def test_an_account_may_be_named_under_the_header():
    assert accounts(lines("Time,kWh\nAccount: 0077", "{s:%F %R},{kwh}")) == {"0077": day_of(SUMMER)}


def test_a_report_period_in_a_title_says_nothing_of_the_stamps():
    assert kwh(lines("Usage for the period ending July 31\nTime,kWh", "{s:%F %R},{kwh}")) == day_of(SUMMER)


def test_many_meters_may_share_each_time():
    rows = [[f"{n:04}", datetime(2026, 7, 13, hour), n + hour] for hour in range(3) for n in range(150)]
    found = accounts(workbook({"Data": [["Account", "Timestamp", "kWh"], *rows]}))
    assert (len(found), list(found["0149"].values())) == (150, [149, 150, 151])


def test_hour_numbers_may_stand_under_a_merged_heading():
    numbers, values = (",".join(str(cell(slot)) for slot in range(24)) for cell in (int, load))
    rows = ["Account,Date,Hour Beginning", f",,{numbers}", f"01,2026-07-13,{values}"]
    assert accounts(rows) == {"01": day_of(SUMMER)}
