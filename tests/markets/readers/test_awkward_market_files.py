"""Market files that could pass for something that they are not."""

import csv
import io
import json
import re
from collections import defaultdict
from datetime import UTC, datetime

import pytest
from django.core.files import File

from core.files.tabular import UnreadableFile
from core.models import PricingNode
from markets.models import LoadDay, PriceDay
from markets.readers.member_loads import read_member_load_file
from markets.readers.zonal_loads import LOAD_AREAS
from tests.markets.prices.test_price_uploads import imported
from tests.markets.readers.test_read_market_files import prices, read
from tests.metering.uploads.uploading import file_of
from tests.shared import shared

CLOCK_ONLY = "datetime_beginning_ept,pnode_id,total_lmp_rt"
LOADS = "datetime_beginning_utc,zone,load_area,mw"
MIDNIGHT = int(datetime(2026, 11, 1, 4, tzinfo=UTC).timestamp())


def test_each_shared_market_case_is_stored_right_or_refused_by_name(world):
    folder = shared("cases/awkward-files/market")
    for name, expected in json.loads((folder / "expected.json").read_text()).items():
        with (folder / name).open("rb") as stream:
            upload = imported(world, File(stream))
        if "refused_naming" in expected:
            assert upload.status == "unreadable", name
            assert expected["refused_naming"] in upload.outcome, name
            continue
        series = PricingNode.objects.get(pnode_id=5).price_series.get()
        hours = world.api("pjm").get(f"/api/v1/prices/{series.pk}/hours/").json()["results"]
        stored = {datetime.fromisoformat(hour["start"]): float(hour["value"]) for hour in hours}
        assert stored == {datetime.fromisoformat(when): lmp for when, lmp in expected["lmp"].items()}, name


def by_hour(series):
    """Key dollars by the hours since the autumn midnight, so that 1 and 2 are the two passes."""
    return {(start - MIDNIGHT) // 3600: value / 10**6 for start, value in prices(series).items()}


def autumn(rows, header=CLOCK_ONLY):
    """Read rows written as "1=20", for $20 at 01:00 on the clock."""
    cells = (row.split("=") for row in rows.split())
    return by_hour(read(header, *(f"2026-11-01 0{hour}:00,7,{rest}" for hour, rest in cells)).series[0])


@pytest.mark.parametrize(
    ("rows", "expected"),
    [
        ("0=10 1=20 1=20 2=40", {0: 10, 1: 20, 2: 20, 3: 40}),
        ("1=20 1=20", {1: 20, 2: 20}),
        ("2=40 1=30 1=20 0=10", {0: 10, 1: 20, 2: 30, 3: 40}),
        ("2=40 1=20 1=20 0=10", {0: 10, 1: 20, 2: 20, 3: 40}),
        ("0=10 1= 1=30 2=40", {0: 10, 2: 30, 3: 40}),
        ("0=10 1=20 1= 2=40", {0: 10, 1: 20, 3: 40}),
        ("0=10 0=10 1=20 1=20 1=30 1=30 2=40 2=40", {0: 10, 1: 20, 2: 30, 3: 40}),
        ("0=10 1=20 1=20 2=40 0=10 1=20 1=20 2=40", {0: 10, 1: 20, 2: 20, 3: 40}),
        ("0=10 0=10 1=20 1=20", {0: 10, 1: 20}),
        ("0=10 1=20", {0: 10, 1: 20}),
        ("1=30 2=40", {2: 30, 3: 40}),
    ],
)
def test_the_order_of_the_rows_tells_the_passes_of_the_repeated_hour_apart(rows, expected):
    assert autumn(rows) == expected


def test_old_versions_are_not_taken_for_a_pass():
    both = {0: 10, 1: 21, 2: 21}
    assert autumn("0=10,1 1=20,1 1=21,2 1=30,1 1=21,2", f"{CLOCK_ONLY},version_nbr") == both
    flagged = "0=10,1,True 1=20,1,False 1=21,2,True 1=21,1,True"
    assert autumn(flagged, f"{CLOCK_ONLY},version_nbr,row_is_current") == both


@pytest.mark.parametrize(
    ("rows", "columns"),
    [("1=5 2=10 0=20 1=30 3=40 2=10", ""), ("0=10,1 1=20,1 1=30,1 1=21,2 2=40,1", ",version_nbr")],
    ids=["out of order", "one pass revised"],
)
def test_passes_that_the_rows_cannot_tell_apart_are_refused(rows, columns):
    with pytest.raises(UnreadableFile, match=r"which pass of the repeated hour.*datetime_beginning_utc"):
        autumn(rows, CLOCK_ONLY + columns)


@pytest.mark.parametrize(
    ("missing", "is_sorted", "expected"),
    [
        (None, False, {1: 21, 2: 32}),
        (None, True, {1: 21, 2: 32}),
        (3, False, {2: 32}),
        (12, False, {1: 21}),
        (3, True, None),
    ],
)
def test_five_minute_prices_stay_in_their_own_pass(missing, is_sorted, expected):
    # Both passes have $32 at 01:30, so the first averages (11 × 20 + 32) ÷ 12.
    rows = [(minute, 32 if minute == 30 else price) for price in (20, 32) for minute in range(0, 60, 5)]
    rows = [row for place, row in enumerate(rows) if place != missing]
    rows = sorted(rows) if is_sorted else rows
    lines = [f"2026-11-01 01:{minute:02},7,{price}" for minute, price in rows]
    if expected:
        assert by_hour(read(CLOCK_ONLY, *lines).series[0]) == expected
    else:
        with pytest.raises(UnreadableFile, match="lack of some five-minute prices: 2"):
            read(CLOCK_ONLY, *lines)


@pytest.mark.parametrize(
    ("rows", "mwh"),
    [("1,1 2,5 2,5 3,9", [1, 5, 5, 9]), ("1,1 2*,7 2,5 3,9", [1, 5, 7, 9]), ("2,5 2*,7 3,9", [5, 7, 9])],
)
def test_a_members_repeated_hour_follows_its_star_or_else_its_order(rows, mwh):
    lines = ["member,zone,date,he,mwh", *(f"Elm,PPL,2026-11-01,{row}" for row in rows.split())]
    (series,) = read_member_load_file(io.BytesIO("\n".join(lines).encode())).series
    assert (series.mwh // 10**6).tolist() == mwh


@pytest.mark.parametrize(
    "lines",
    [
        [f"{CLOCK_ONLY},occ_check", "2026-07-01 04:00,7,20,"],
        [f"{CLOCK_ONLY},Ref CaseID Used Multi Interval", "2026-07-01 04:00,7,20,"],
        ["Real-Time Unverified Hourly LMPs", CLOCK_ONLY, "2026-07-01 04:00,7,20"],
        [f"{CLOCK_ONLY},is_verified", "2026-07-01 04:00,7,20,True", "2026-07-01 05:00,7,20,False"],
        ["datetime_beginning_utc,pnode_name,type,total_lmp_rt", "2026-07-01 04:00,PECO,ZONE,20"],
        [f"{CLOCK_ONLY},status", "2026-07-01 04:00,7,20,Preliminary"],
    ],
    ids=["occ_check", "case id", "title", "flag", "hourly feed", "status"],
)
def test_unverified_prices_are_refused(world, lines):
    upload = imported(world, file_of(lines[0], lines[1:]))
    assert (upload.status, "unverified prices are not settled on" in upload.outcome) == ("unreadable", True)
    assert not PriceDay.objects.exists()


def test_prices_flagged_as_verified_are_read():
    assert autumn("0=10,True", f"{CLOCK_ONLY},is_verified") == {0: 10}


def loads(rows):
    return file_of(LOADS, [f"2026-07-01 04:00,{row}" for row in rows.split()])


@pytest.mark.parametrize(
    ("rows", "cause"),
    [
        ("PL,UGI,76", "only part of PL: add its load area PLCO"),
        ("PPL,PLCO,3309 RTO,RTO,90000", "only part of PPL: add its load area UGI"),
        ("PL,PLCO, PL,UGI,76", "add its load area PLCO"),
        ("PEPCO,PEPCO,2500", "add its load area SMECO"),
        ("AEP,AEPAPT,1 AEP,AEPOPT,2", "AEPIMP and AEPKPT"),
        ("PL,PLCO,3309 PL,UGI,76 PL,,3385", "total beside its load areas"),
        ("PL,UGI,76 XX,XX,1", "PLCO.*XX: No zone has this code"),
        ("RTO,RTO,90000", "only RTO rows"),
        ("PJM-RTO,,90000", "only RTO rows"),
    ],
)
def test_loads_that_are_no_whole_zone_are_refused(world, rows, cause):
    upload = imported(world, loads(rows))
    assert upload.status == "unreadable"
    assert re.search(cause, upload.outcome)
    assert not LoadDay.objects.exists()


@pytest.mark.parametrize("rows", ["PL,PLCO,3309 PL,UGI,76", "PL,,3385", "PPL,PL,3385"])
def test_a_whole_zone_is_stored_and_a_part_of_another_is_left_out(world, rows):
    upload = imported(world, loads(f"{rows} DPL,EASTON,30"))
    (left_out,) = upload.report["left_out"]
    assert (left_out["name"], "DPLCO" in left_out["reason"]) == ("DPL", True)
    api = world.api("edc")
    (series,) = api.get("/api/v1/zonal-loads/").json()["results"]
    (hour,) = api.get(f"/api/v1/zonal-loads/{series['id']}/hours/").json()["results"]
    assert (series["zone"], hour["value"]) == ("PPL", "3385.000000")


def test_the_known_load_areas_are_those_of_a_real_export():
    areas = defaultdict(set)
    for row in csv.DictReader(shared("data/prices/zonal-load-2019-11.csv").read_text().splitlines()):
        areas[row["zone"]].add(row["load_area"])
    in_parts = {zone: found for zone, found in areas.items() if len(found) > 1}
    assert in_parts == {zone: LOAD_AREAS[zone] for zone in areas.keys() & LOAD_AREAS.keys()}
