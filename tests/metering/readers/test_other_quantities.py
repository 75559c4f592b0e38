"""Numbers that are not the use in an interval: prices, percentages, registers and totals."""

import io
import math
import random
import re
import zipfile
from datetime import datetime, timedelta
from itertools import accumulate

import openpyxl
import pytest

from core.files.tabular import workbooks
from metering.readers import AmbiguousFile, UnreadableFile
from tests.metering.readers.reading import (
    SUMMER,
    accounts,
    as_workbook,
    day_of,
    intervals,
    kwh,
    lines,
    load,
    read,
    zipped,
)

HOURS = ",".join(f"HE{hour}" for hour in range(1, 25))
DAY_ROW = ",".join(str(load(slot)) for slot in range(24))
PRICES = {
    "a node's id": lines("datetime_beginning_ept,pnode_id,total_lmp_da,version_nbr", "{s:%F %R},51,{kwh},1"),
    "the parts of a price": lines("Time,Energy,Congestion,Loss,LMP", "{s:%F %R},{kwh},2,1,{kwh}"),
    "a load zone's number": lines("Time,Load Zone,PTID,LBMP ($/MWHr)", "{s:%F %R},4001,61757,{kwh}"),
    "parts in initials": lines("Date;HE;MCC;LMP", "{s:%F};{n};3;{kwh}"),
    "money for each unit": lines("Time,Energy ($/MWh)", "{s:%F %R},{kwh}"),
    "money in words": lines("Time,Location,cents per kWh", "{s:%F %R},4001,{kwh}"),
    "a unit column": lines("Time,Value,Unit", "{s:%F %R},{kwh},$/MWh"),
    "a title": lines("Real-time prices for July\nTime,Value", "{s:%F %R},{kwh}"),
    "a unit in a title": lines("Units:,USD/MWh\nTime,PECO,BGE", "{s:%F %R},{kwh},7"),
    "a short title": lines("Hourly price\nTime,Value", "{s:%F %R},{kwh}"),
    "a pricing node beside it": lines("Time,pnode_id,Value", "{s:%F %R},51,{kwh}"),
    "a pricing node's name": lines("Time,Pricing Node Name,Value", "{s:%F %R},PECO,{kwh}"),
    "a market as its heading": lines("Time,Node,RT", "{s:%F %R},51,{kwh}"),
    "a clearing price": lines("Time,MCP", "{s:%F %R},{kwh}"),
    "both markets": lines("Time,Day-Ahead,Real-Time", "{s:%F %R},{kwh},31.5"),
    "dollar signs": lines("Time,Value", "{s:%F %R},${kwh}"),
    "a row for each day": [f"Date,Type,{HOURS}", f"7/13/2026,LMP,{DAY_ROW}"],
}


@pytest.mark.parametrize("name", PRICES)
def test_a_price_file_is_refused_as_one(name):
    for content in (PRICES[name], as_workbook(PRICES[name])):
        with pytest.raises(UnreadableFile, match="price"):
            read(content)


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("Time,pnode_id,LMP ($/MWh),kWh", "{s:%F %R},51,30.5,{kwh}"),
        ("Time,Usage,Price", "{s:%F %R},{kwh},0.11"),
        ("Time,Energy,Price", "{s:%F %R},{kwh},0.11"),
        ("Time,Value,Unit,Price", "{s:%F %R},{kwh},kWh,0.11"),
        ("Time,Type,Value", "{s:%F %R},Load,{kwh}\n{s:%F %R},LMP,30"),
        ("Time,Description,Usage,Units", "{s:%F %R},Fixed price,{kwh},kWh"),
        ("Price to compare:,$0.09/kWh\nRate:,Hourly prices\nTime,Value", "{s:%F %R},{kwh}"),
        ("Fixed price customers\nTime,Usage", "{s:%F %R},{kwh}"),
        ("Data from customer\nTime,Pressure pump kWh", "{s:%F %R},{kwh}"),
        ("Price Chopper 12\nTime,Value", "{s:%F %R},{kwh}"),
        ("Customer: Price Industries\nTime,Value", "{s:%F %R},{kwh}"),
        ("Usage and temperature\nTime,Value", "{s:%F %R},{kwh}"),
        ("100% renewable\nTime,Value", "{s:%F %R},{kwh}"),
        ("Time,pnode_id,Value,Unit", "{s:%F %R},51,{kwh},kWh"),
        ("Account,Time,pnode_id,Value", "0042,{s:%F %R},51,{kwh}"),
        ("Time,Node,Value", "{s:%F %R},3,{kwh}"),
        ("Time,Feeder No,Boiler house", "{s:%F %R},12,{kwh}"),
    ],
)
def test_load_beside_prices_and_identifiers_is_read(header, row):
    assert kwh(lines(header, row)) == day_of(SUMMER)


def test_a_column_that_the_user_names_is_load_whatever_stands_beside_it():
    assert kwh(lines("Time,pnode_id,Value", "{s:%F %R},51,{kwh}"), column="Value") == day_of(SUMMER)


@pytest.mark.parametrize(
    ("header", "unit"),
    [
        ("Percent of peak load\nTime,Value", ""),
        ("Units: %\nTime,Value", ""),
        ("Outdoor temperature (F)\nTime,Value", ""),
        ("Time,Value,Unit", ",degF"),
    ],
)
def test_another_quantity_that_only_a_title_or_a_unit_names_is_not_load(header, unit):
    with pytest.raises(UnreadableFile, match="not electric load"):
        read(lines(header, "{s:%F %R},{kwh}" + unit))


def styled(rows, formats):
    book, out = openpyxl.Workbook(), io.BytesIO()
    book.active.append(["Notes"])
    sheet = book.create_sheet("Data & more")
    for row in rows:
        sheet.append(row)
    for cells, style in formats.items():
        for row in sheet[cells]:
            for cell in row:
                cell.number_format = style
    book.save(out)
    return out.getvalue()


def without_places(book):
    """Rows and cells need not say where they are."""
    with zipfile.ZipFile(io.BytesIO(book)) as archive:
        return zipped({n: re.sub(rb' r="[A-Z]*\d+"', b"", archive.read(n)) for n in archive.namelist()})


SHARES = [[datetime(2026, 7, 13, hour), load(hour) / 1000, load(hour)] for hour in range(24)]


@pytest.mark.parametrize("style", ["0%", "0.00%", "0.0%;[Red]-0.0%"])
@pytest.mark.parametrize("most_held", [10, 10_000])
def test_cells_that_show_percentages_are_not_load(monkeypatch, style, most_held):
    monkeypatch.setattr(workbooks, "MOST_CELLS_HELD", most_held)
    alone = styled([["Time", "Load"], *(row[:2] for row in SHARES)], {"B2:B25": style})
    for book in (alone, without_places(alone), zipped({"a.xlsx": alone})):
        with pytest.raises(UnreadableFile, match="“Load” holds percentages"):
            read(book)
    assert kwh(styled([["Time", "Load", "Demand"], *SHARES], {"B2:B25": style})) == day_of(SUMMER)


def test_one_percentage_among_readings_is_named():
    with pytest.raises(UnreadableFile, match=r"row 20, column C \(kWh\): “38400%”"):
        read(styled([["Time", "PF", "kWh"], *SHARES], {"C20:C20": "0%"}))


def test_percentages_in_text_are_not_load():
    with pytest.raises(UnreadableFile, match="holds percentages"):
        read(lines("Time,Load", "{s:%F %R},{n}%"))


def series(values, minutes=60, heading="kWh"):
    start = datetime(2026, 7, 13)
    rows = (f"{start + timedelta(minutes=minutes * n)},{value:.2f}" for n, value in enumerate(values))
    return [f"Time,{heading}", *rows]


def net_use(days, minutes, solar):
    """A site that uses about 100 kW, with `solar` kW of panels."""
    rng = random.Random(days)
    for step in range(days * 1440 // minutes):
        sun = max(0, math.sin((step * minutes / 60 % 24 - 6) * math.pi / 12))
        yield (rng.uniform(80, 120) - solar * sun * rng.uniform(0.8, 1)) * minutes / 60


@pytest.mark.parametrize("minutes", [60, 15])
@pytest.mark.parametrize("first", [0, 4_000, 500_000])
@pytest.mark.parametrize("drop_out", [0, 1, -1, 99_999_999])
def test_a_register_with_drop_outs_is_refused(minutes, first, drop_out):
    totals = list(accumulate(net_use(2, minutes, 0), initial=first))
    totals[5::11] = [drop_out] * len(totals[5::11])
    with pytest.raises(UnreadableFile, match="cumulative"):
        read(series(totals, minutes))


@pytest.mark.parametrize("minutes", [60, 15])
@pytest.mark.parametrize(
    ("days", "first", "solar"),
    [
        (1, 500_000, 200),
        (1, 30_000, 200),
        (2, 80_000, 350),
        (1, 900, 300),
        (1, 10_000, 600),
        (3, 0, 180),
        (3, 2_000, 350),
        (7, 2_000, 250),
        (30, 9_000, 600),
    ],
)
def test_a_register_that_runs_backwards_under_solar_is_refused(minutes, days, first, solar):
    totals = list(accumulate(net_use(days, minutes, solar), initial=first))
    for values in (totals, [0 if n % 13 == 5 else total for n, total in enumerate(totals)]):
        with pytest.raises(UnreadableFile, match="cumulative"):
            read(series(values, minutes))


def test_a_register_is_refused_in_a_morning_that_ends_as_it_turns():
    with pytest.raises(UnreadableFile, match="cumulative"):
        read(series(accumulate([90, 85, 88, 95, 70, 40, -20], initial=500_000)))


def test_a_new_register_that_climbs_evenly_between_drop_outs_is_refused():
    with pytest.raises(UnreadableFile, match="cumulative"):
        read(series([0 if n % 9 == 4 else 1000 + 100 * n for n in range(48)]))


def test_a_register_that_seldom_ticks_or_rolls_over_is_refused():
    for totals in ([7000 + n // 6 for n in range(192)], [(99_000 + 25 * n) % 100_000 for n in range(192)]):
        with pytest.raises(UnreadableFile, match="cumulative"):
            read(series(totals, 15))


LOADS = {
    "net of solar": list(net_use(3, 60, 300)),
    "steady with noise": [50_000 + use / 10 for use in net_use(3, 60, 0)],
    "steady and smooth": [5_000 + 100 * math.sin(n * math.pi / 12) + n / 50 for n in range(72)],
    "one shift a day": [(400 + 9 * (n % 24)) * (7 < n % 24 < 18) for n in range(72)],
    "one rising shift": [(400 + n * n) * (7 < n < 18) for n in range(24)],
    "a daily ramp": [10_000 + n % 24 for n in range(72)],
    "growing by the day": [100 + 10 * (n // 24) + 3 * abs(12 - n % 24) for n in range(240)],
}


@pytest.mark.parametrize("name", LOADS)
def test_an_odd_load_is_not_taken_for_a_register(name):
    assert list(kwh(series(LOADS[name])).values()) == pytest.approx(LOADS[name], abs=0.01)


def test_a_load_as_steady_as_a_register_is_read_once_it_is_called_demand():
    steady = [round(50_000 + 40 * math.sin(n / 4), 2) for n in range(48)]
    with pytest.raises(UnreadableFile, match="give their unit as demand"):
        read(series(steady))
    assert list(kwh(series(steady), unit="kw").values()) == steady


def with_register(header, row, minutes):
    """The row may use `before` and `after`, the register at each end of the interval."""
    rows, total = [], 500_000
    for start, _, energy in intervals(SUMMER, minutes):
        cells = {"before": total, "after": total + energy, "kw": energy * 60 // minutes, "dial": total / 40}
        rows.append(row.format(s=start, kwh=energy, **cells))
        total += energy
    return [header, *rows]


@pytest.mark.parametrize("minutes", [60, 15])
@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("Time,Meter Reading kWh,Usage", "{s:%F %R},{after},{kwh}"),
        ("Time;Value;kWh", "{s:%F %R};{kwh},0;{before},0"),
        ("Time,Total kWh,Interval kWh", "{s:%F %R},{after},{kwh}"),
        ("Time,kWh,kWh", "{s:%F %R},{after},{kwh}"),
        ("Time,kWh,Delta", "{s:%F %R},{after},{kwh}"),
        ("Time,Energy (kWh),Demand (kW)", "{s:%F %R},{after},{kw}"),
        ("Time,Start kWh,End kWh,Used", "{s:%F %R},{before},{after},{kwh}"),
        ("Time,kWh,Billed kWh", "{s:%F %R},{dial},{kwh}"),
        ("Time,Read (kWh),Consumption (kWh)", "{s:%F %R},77,{kwh}"),
    ],
)
def test_the_usage_beside_a_register_is_read(header, row, minutes):
    first, *rows = with_register(header, row, minutes)
    for content in ([first, *rows], [first, *rows[::-1]]):
        assert kwh(content) == day_of(SUMMER)


def test_rows_of_a_register_give_way_to_rows_of_usage():
    rows = with_register("Time,Type,kWh", "{s:%F %R},Register,{after}\n{s:%F %R},Interval,{kwh}", 60)
    assert kwh(rows) == day_of(SUMMER)


def test_each_meters_usage_is_read_beside_its_register():
    rows = with_register("Meter,Time,kWh,Value", "A,{s:%F %R},{after},{kwh}\nB,{s:%F %R},{after}0,{kwh}0", 15)
    assert accounts(rows) == {"A": day_of(SUMMER), "B": day_of(SUMMER, times=10)}


@pytest.mark.parametrize(
    "header",
    ["Time,Export register kWh,Delivered kWh", "Time,Register kWh,Peak kW", "Time,Register kWh,Code 7"],
)
def test_a_register_is_refused_where_nothing_beside_it_says_the_same(header):
    with pytest.raises(UnreadableFile, match="cumulative"):
        read(with_register(header, "{s:%F %R},{after},5", 60))


def with_hourly_totals(header, row, minutes, filled):
    """The parts of each hour differ. The hour's total is on the rows whose minute is in `filled`."""
    rows = [header]
    for start, _, energy in intervals(SUMMER, minutes):
        part = energy + (1 if start.minute < 30 else -1)
        hour = load(start.hour) if start.minute in filled else ""
        rows.append(row.format(s=start, kwh=part, kw=part * 60 // minutes, hour=hour, minutes=minutes))
    return rows


@pytest.mark.parametrize(
    ("minutes", "filled"), [(15, [0]), (15, [45]), (15, range(60)), (30, [0]), (5, [55]), (5, range(60))]
)
@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("Start,Hourly kWh,Interval kWh", "{s:%F %R},{hour},{kwh}"),
        ("Start,kWh (15 min),kWh (60 min)", "{s:%F %R},{kwh},{hour}"),
        ("Start,kWh,kW", "{s:%F %R},{hour},{kw}"),
        (
            "Start,Usage,Units,Interval,Usage,Units,Interval",
            "{s:%F %R},{hour},kWh,60min,{kwh},kWh,{minutes}min",
        ),
        (
            "Start,Interval,Usage,Units,Interval,Usage,Units",
            "{s:%F %R},{minutes} min,{kwh},kWh,1 hour,{hour},kWh",
        ),
        (
            "Start,Interval,Usage,Units,Interval,Usage,Units",
            "{s:%F %R},1 hour,{hour},kWh,{minutes} min,{kw},kW",
        ),
    ],
)
def test_hourly_totals_give_way_to_the_intervals_beside_them(header, row, minutes, filled):
    assert kwh(with_hourly_totals(header, row, minutes, filled)) == day_of(SUMMER)


def test_hourly_totals_that_disagree_with_the_intervals_are_a_question():
    rows = with_hourly_totals("Start,Hourly kWh,15-minute kWh", "{s:%F %R},{hour},{kwh}0", 15, [0])
    with pytest.raises(AmbiguousFile, match="More than one column"):
        read(rows)


def test_a_column_that_only_happens_to_match_another_is_kept():
    rows = lines("Time,Meter 101 kWh,Meter 102 kWh", "{s:%F %R},{kwh},{kw}", minutes=15)
    assert accounts(rows) == {"Meter 101": day_of(SUMMER), "Meter 102": day_of(SUMMER, times=4)}
    assert kwh(lines("Time,kWh,kW", "{s:%F %R},{kwh},{kw}", minutes=15), unit="kw") == day_of(SUMMER)


def test_a_column_for_each_quarter_is_read_by_its_total_and_never_as_four_meters():
    header, row = "Date,Hour Ending,15,30,45,60", "{s:%F},{n},1,2,3,{n}"
    assert kwh(lines(f"{header},Total", row + ",{kwh}")) == day_of(SUMMER)
    with pytest.raises(UnreadableFile, match="each part of the hour has a column"):
        read(lines(header, row))


def test_a_table_beside_another_is_not_given_its_times():
    quarters = lines("Time,kW", "{s:%F %R},{kw}", minutes=15)
    hours = lines("Time,kWh", "{s:%F %R},{kwh}") + [","] * 72
    with pytest.raises(UnreadableFile, match="Column D starts a second table"):
        read([f"{left},,{right}" for left, right in zip(quarters, hours, strict=True)])


@pytest.mark.parametrize(
    ("taken", "given"),
    [
        ("Received from Utility (kWh)", "Delivered to Utility (kWh)"),
        ("kWh Received From Grid", "kWh Sent To Grid"),
        ("Delivered to Customer", "Received from Customer"),
        ("Received by Customer kWh", "Delivered by Customer kWh"),
        ("Delivered by the utility", "Received by the utility"),
        ("Received (kWh) from PECO", "Delivered (kWh) to PECO"),
        ("From Grid", "To Grid"),
        ("Rec'd from Utility", "Del'd to Utility"),
        ("Usage", "Excess sent to grid"),
        ("Rcvd from Util", "Dlvd to Util"),
        ("Utility Delivered", "Utility Received"),
        ("Utility to Customer", "Customer to Utility"),
        ("RECEIVED_FROM_UTILITY_KWH", "Solar to grid kWh"),
        ("kWh purchased", "kWh sold"),
    ],
)
def test_the_party_that_is_named_gives_the_direction(taken, given):
    for header, row in [
        (f"Time,{taken},{given}", "{s:%F %R},{kwh},20"),
        (f"{given},{taken},Date,Hour", "20,{kwh},{s:%F},{n}"),
        ("Time,Flow,kWh", f"{{s:%F %R}},{taken},{{kwh}}\n{{s:%F %R}},{given},20"),
    ]:
        assert kwh(lines(header, row)) == day_of(SUMMER, plus=-20)
    assert kwh(lines(f"Time,{taken}", "{s:%F %R},{kwh}")) == day_of(SUMMER)


def test_a_party_that_may_be_either_side_is_not_guessed():
    with pytest.raises(UnreadableFile, match="the utility or the customer"):
        read(lines("Time,Received from Acme kWh,Delivered to Acme kWh", "{s:%F %R},{kwh},20"))
    with pytest.raises(AmbiguousFile, match="More than one column"):
        read(lines("Time,kWh Received,kWh Sent", "{s:%F %R},{kwh},20"))


SEGMENTS = ["ISA*00*  *00*  *01*1*01*2*260715*0600", "GS*PT*1*2", "ST*867*0001", "QTY*QD*100*KH"]


@pytest.mark.parametrize(
    "content",
    [
        "~\n".join(SEGMENTS),
        "~".join(SEGMENTS).replace("*", "|"),
        "\r\n".join(SEGMENTS[1:]).encode("utf-16"),
        zipped({"usage.txt": "~".join(SEGMENTS)}),
    ],
    ids=["lines", "one line with bars", "no envelope", "zipped"],
)
def test_raw_x12_is_refused_as_edi(content):
    with pytest.raises(UnreadableFile, match=r"raw EDI \(X12\)"):
        read(content)
