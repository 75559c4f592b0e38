from datetime import date

import pytest
from django.core.files import File

from core.files.uploads.services import receive_file
from core.models import PricingNode
from markets.models import FuelPrice
from markets.prices.services import import_market_file
from markets.selectors import fuel_prices, prices_on
from tests.metering.uploads.uploading import file_of
from tests.shared import shared
from tests.world import EVENT

FILES = [
    "da-aldene.csv",
    "henry-hub-monthly.csv",
    "rt-2022-08-saved-by-excel.xlsx",
    "rt-aldene.csv",
    "rt-five-minute.csv",
    "rt-twelve-hubs.csv",
    "rt-western-hub-2022-with-superseded-rows.csv",
    "zonal-load-2019-11.csv",
]


def imported(world, file):
    upload = import_market_file(world.by("pjm"), file)
    world.work()
    upload.refresh_from_db()
    return upload


@pytest.mark.parametrize("name", FILES)
def test_each_real_market_file_imports_whole_and_only_once(world, name):
    with shared(f"data/prices/{name}").open("rb") as stream:
        first, second = imported(world, File(stream)), imported(world, File(stream))
    assert (first.status, first.report["left_out"]) == ("imported", [])
    assert first.report["added"] > 0
    assert (second.report["added"], second.report["unchanged"]) == (0, first.report["added"])


def lmps(pnode, price, day=EVENT):
    header = "datetime_beginning_utc,pnode_id,pnode_name,type,zone,total_lmp_rt"
    return file_of(header, [f"{day} {hour}:00,{pnode},ELM ST,LOAD,PSEG,{price}" for hour in (18, 19)])


def test_an_unknown_node_is_created_by_the_import_and_not_by_the_preview(world):
    assert receive_file(world.by("pjm"), "market", lmps(777, 30)).report["added"] == 2
    assert not PricingNode.objects.filter(pnode_id=777).exists()
    imported(world, lmps(777, -1.25))
    node = PricingNode.objects.get(pnode_id=777)
    # 18:00 UTC is 14:00 in June.
    assert prices_on([node.pk], EVENT) == {(node.pk, "real_time"): {14: -1_250_000, 15: -1_250_000}}
    page = world.browser("lse")
    assert "ELM ST (777)" in page.get("/prices/?q=elm").text
    assert "-1.250" in page.get(f"/prices/nodes/{node.pk}/").text.replace("−", "-")


def test_a_node_that_a_csp_entered_by_its_id_gets_its_name_type_and_zone(world):
    node = world.location(pricing_point=777).node
    imported(world, lmps(777, 30))
    node.refresh_from_db()
    assert (node.name, node.kind, node.zone.code) == ("ELM ST", "LOAD", "PSEG")


def test_a_corrected_price_recalculates_the_settlement_and_leaves_the_nodes_name(world):
    case = world.settlement()
    imported(world, lmps(case.registration.node.pnode_id, 150))
    case.refresh_from_db()
    # 0.84 MWh at $150.
    assert (case.current.total_cents, case.registration.node.name) == (12600, "PSEG")


def test_a_zones_load_areas_are_summed_and_an_unknown_zone_is_named(world):
    rows = [f"{EVENT} 18:00,{area}" for area in ("PS,A,100.5", "PS,B,20", "XX,C,7")]
    upload = imported(world, file_of("datetime_beginning_utc,zone,load_area,mw", rows))
    assert [one["name"] for one in upload.report["left_out"]] == ["XX"]
    api = world.api("edc")
    (series,) = api.get("/api/v1/zonal-loads/").json()["results"]
    (hour,) = api.get(f"/api/v1/zonal-loads/{series['id']}/hours/").json()["results"]
    assert (series["zone"], hour["hour_ending"], hour["value"]) == ("PSEG", 15, "120.500000")


def test_a_corrected_fuel_price_stands_beside_the_old_one(world):
    imported(world, file_of("Month,Price", ["2026-01,3.10", "2026-02,2.90"]))
    upload = imported(world, file_of("Month,Price", ["2026-01,3.10", "2026-02,2.95"]))
    assert upload.outcome == "New months: 0. Corrected: 1. Already stored: 1."
    assert fuel_prices("gas") == {date(2026, 1, 1): 3_100_000, date(2026, 2, 1): 2_950_000}
    assert FuelPrice.objects.filter(valid_from=date(2026, 2, 1)).count() == 2


def test_a_file_of_something_else_is_refused_with_what_is_expected(world):
    upload = imported(world, file_of("Start,kWh", ["2026-06-11 00:00,1"]))
    assert (upload.status, "pnode_id" in upload.outcome) == ("unreadable", True)


def test_each_fuel_has_its_own_prices(world):
    imported(world, file_of("Month,Price", ["2026-01,3.10"]))
    imported(world, file_of("Month,No. 2 oil price ($/MMBtu)", ["2026-01,17.40"]))
    receive_file(world.by("pjm"), "market", file_of("Month,Price", ["2026-01,2.60"]), {"fuel": "coal"}, True)
    world.work()
    january = [fuel_prices(fuel)[date(2026, 1, 1)] for fuel in ("gas", "oil", "coal")]
    assert january == [3_100_000, 17_400_000, 2_600_000]


def test_fuel_prices_in_another_unit_are_refused(world):
    upload = imported(world, file_of("Month,Heating Oil Price (Dollars per Gallon)", ["2026-01,2.40"]))
    assert "is not in $/MMBtu" in upload.outcome
    assert not FuelPrice.objects.exists()


@pytest.mark.parametrize("months", [[3], [1, 2, 3]])
def test_data_miners_dates_have_the_month_first_even_with_leading_zeros(world, months):
    rows = [f"{month:02}/02/2026 14:00,987654,30" for month in months]
    report = imported(world, file_of("datetime_beginning_ept,pnode_id,total_lmp_rt", rows)).report
    assert (report["first_day"], report["last_day"]) == (f"2026-{months[0]:02}-02", "2026-03-02")


def test_an_import_that_fails_leaves_no_new_node(world, monkeypatch):
    def fail(*arguments):
        raise OSError("The disk is full.")

    monkeypatch.setattr("markets.prices.services.record_changes", fail)
    before = set(PricingNode.objects.values_list("pnode_id", flat=True))
    rows = [f"2026-03-02 14:00,{pnode},30" for pnode in (987654, min(before))]
    upload = imported(world, file_of("datetime_beginning_ept,pnode_id,total_lmp_rt", rows))
    assert upload.status == "failed"
    assert set(PricingNode.objects.values_list("pnode_id", flat=True)) == before
