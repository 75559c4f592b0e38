import csv
import io
from datetime import UTC, date, datetime
from decimal import Decimal

import pytest

from core.files.tabular import UnreadableFile
from markets.readers.files import read_market_file
from tests.shared import shared

HEADER = "datetime_beginning_utc,pnode_id,pnode_name,type,zone,total_lmp_rt,row_is_current"
FOUR = int(datetime(2026, 7, 1, 4, tzinfo=UTC).timestamp())


def read(*lines):
    return read_market_file(io.BytesIO("\n".join(lines).encode()))


def row(time, price, node=7, current=True):
    return f"7/1/2026 {time}:00 AM,{node},ELM,LOAD,PECO,{price},{current}"


def prices(series):
    return dict(zip(series.starts.tolist(), series.millionths.tolist(), strict=True))


def test_each_node_has_its_current_prices_in_order():
    found = read(
        HEADER,
        row("5:00", -1.000001),
        row("4:00", 30),
        row("4:00", 9, node=8),
        row("4:00", 99, current=False),
    )
    elm, other = found.series
    assert (elm.market, elm.pnode_id, elm.name, elm.node_type, elm.zone) == (
        "real_time",
        7,
        "ELM",
        "LOAD",
        "PECO",
    )
    assert list(prices(elm).items()) == [(FOUR, 30_000_000), (FOUR + 3600, -1_000_001)]
    assert (prices(other), found.notes) == ({FOUR: 9_000_000}, ["Superseded rows left out: 1."])


@pytest.mark.parametrize("sign", [1, -1])
def test_five_minute_prices_are_averaged_over_complete_hours_and_rounded_away_from_zero(sign):
    rows = [row(f"4:{minute:02}", sign * (10 if minute else 10.000006)) for minute in range(0, 60, 5)]
    assert prices(read(HEADER, *rows, row("5:00", 50)).series[0]) == {FOUR: sign * 10_000_001}


def test_the_repeated_hour_is_kept_without_a_utc_column():
    rows = [f"2026-11-01 {hour:02}:00,7,{price}" for hour, price in [(0, 1), (1, 2), (1, 3), (2, 4)]]
    (series,) = read("Datetime Beginning EPT,Pricing Node ID,Total LMP Day Ahead", *rows).series
    midnight = int(datetime(2026, 11, 1, 4, tzinfo=UTC).timestamp())
    assert series.market == "day_ahead"
    assert prices(series) == {midnight + 3600 * n: (n + 1) * 10**6 for n in range(4)}


@pytest.mark.parametrize(
    ("lines", "message"),
    [
        (
            [HEADER, row("4:00", 1), row("4:00", 2)],
            r"row 3, column F \(total_lmp_rt\).*another value, in row 2",
        ),
        ([HEADER, row("4:00", "dear")], "row 2, column F.*“dear”"),
        ([HEADER, row("4:00", 1, node="x")], "row 2, column B"),
        ([HEADER, row("4:00", 1, current="maybe")], "neither True nor False"),
        ([HEADER, row("4:61", 1)], "row 2, column A"),
        ([HEADER], "no current price"),
        (["datetime_beginning_utc,pnode_id"], "no column named total_lmp_rt or total_lmp_da"),
        (["Month,Price", "2026-07-01,3", "2026-07-02,4"], "Monthly prices are needed"),
        (["timestamp,kwh", "2026-07-01 00:00,3"], "neither LMPs"),
    ],
)
def test_a_bad_market_file_is_refused(lines, message):
    with pytest.raises(UnreadableFile, match=message):
        read(*lines)


def test_a_zone_is_the_sum_of_its_areas_in_the_hours_that_all_of_them_have():
    rows = ["04:00,AE,AECO,700.5", "04:00,AE,VMEU,60.25", "04:00,RTO,RTO,760.75", "05:00,AE,AECO,690"]
    (zone,) = read(
        "datetime_beginning_utc,zone,load_area,mw", *(f"2026-07-01 {text}" for text in rows)
    ).series
    assert (zone.zone, zone.starts.tolist(), zone.wh.tolist()) == ("AE", [FOUR], [760_750_000])


@pytest.mark.parametrize("month", ["2026-07", "Jul 2026", "Jul-26", "7/2026", "202607", "7/15/2026"])
def test_a_fuel_price_belongs_to_its_month(month):
    found = read("Henry Hub", "Month,Spot Price (Dollars per Million Btu)", f"{month},2.89")
    assert found.prices == {date(2026, 7, 1): 2_890_000}


@pytest.mark.parametrize(
    ("name", "column"),
    [
        ("da-aldene.csv", "total_lmp_da"),
        ("rt-twelve-hubs.csv", "total_lmp_rt"),
        ("rt-western-hub-2022-with-superseded-rows.csv", "total_lmp_rt"),
    ],
)
def test_a_data_miner_export_keeps_every_current_row(name, column):
    path = shared(f"data/prices/{name}")
    rows = [row for row in csv.DictReader(path.read_text().splitlines()) if row["row_is_current"] == "True"]
    series = read_market_file(path).series
    assert sum(len(one.starts) for one in series) == len(rows)
    assert (
        sum(int(one.millionths.sum()) for one in series) == sum(Decimal(row[column]) for row in rows) * 10**6
    )


def test_every_shared_market_file_is_recognised():
    kinds = {path.name: type(read_market_file(path)).__name__ for path in shared("data/prices").iterdir()}
    assert kinds.pop("henry-hub-monthly.csv") == "FuelPriceFile"
    assert kinds.pop("zonal-load-2019-11.csv") == "ZonalLoadFile"
    assert set(kinds.values()) == {"PriceFile"}
