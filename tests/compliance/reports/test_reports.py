"""The activity report. Each settlement of the world is 0.84 MWh at $100, and each location has 400 kW."""

from datetime import date
from decimal import Decimal

import pytest
from django.db import connection
from django.test import Client
from django.test.utils import CaptureQueriesContext

from compliance.models import CapacityResult, PublicActivity
from core.models import Installation, Job
from core.reference.services import set_parameter
from registrations.locations.forms import CustomerForm
from settlements.models import Settlement
from tests.compliance.capacity.performing import (
    DATA_DUE,
    DISPUTE_DUE,
    commit,
    happen,
    pass_time,
    plant,
    rates,
)
from tests.csps import CSPS, add_csps
from tests.emergencies import declare, emergency_registration
from tests.spreadsheets import rows_of
from tests.world import EVENT, curtailed


@pytest.fixture(autouse=True)
def more_csps(world):
    add_csps(world)


def published(world, day, month="2026-06"):
    """By program and zone, the figures that are not null."""
    world.move_to(day)
    world.run_deadlines()
    rows = Client().get(f"/api/v1/activity/?first_month={month}&last_month={month}").json()["results"]
    names = ("registrations", "mw", "mwh", "energy_payments", "capacity_payments", "capacity_charges")
    return {
        (row["program"], row["zone"]): {name: float(row[name]) for name in names if row[name] is not None}
        for row in rows
    }


def register(world, zone="PSEG", who="csp", first_day="2026-06-01", **values):
    return world.registration(
        who=who, locations=[world.location(who, zone=zone, **values)], first_day=first_day
    )


def exact(world, table="activity"):
    return rows_of(world.browser("pjm").get(f"/reports/ferc/?table={table}&export=csv").content)


def test_four_csps_are_published_without_make_whole_and_ferc_gets_it_all(world):
    for who in CSPS:
        world.settlement("confirmed", who, offer_price=150)
    world.settlement("edc_review")  # It is denied, so it counts as registered alone.
    world.act("edc", "deny", Settlement.objects.get(status="edc_review"), reason="meter_data", comment="No.")
    assert published(world, "2026-06-30") == {}
    figures = {"registrations": 5, "mw": 2, "mwh": 3.36, "energy_payments": 336}
    assert published(world, "2026-07-01") == {("economic", "PSEG"): figures}
    # Make-whole is 0.84 MWh × ($150 − $100) = $42 each.
    rows = [(row["CSP"], row["Energy payments ($)"], row["Make-whole ($)"]) for row in exact(world)]
    names = ("Alpha Curtailment", "Fourth Energy", "Rival Response", "Third Energy")
    assert rows == [(name, "84.00", "42.00") for name in names]
    [line] = rows_of(Client().get("/public/activity/?export=csv").content)
    assert (line["Month"], line["Settled MWh"], line["Energy payments ($)"]) == (
        "2026-06",
        "3.360000",
        "336.00",
    )
    page = Client().get("/public/activity/").content.decode()
    assert "$336.00" in page
    assert not any(word in page for word in ("Alpha", "Rival", "Plant", "504.00", "168.00"))


def test_a_zone_with_two_csps_is_withheld_however_many_customers_they_have(world):
    for who in CSPS[:2] * 3:
        register(world, who=who)
    assert published(world, "2026-07-01") == {}
    assert [row["Registered MW"] for row in exact(world)] == ["1.200000"] * 2


@pytest.mark.parametrize("member", ["edc", "lse"])
def test_an_edc_or_lse_that_serves_all_but_one_site_cannot_work_that_one_out(world, member):
    for who in CSPS:
        register(world, who=who)
    if member == "edc":
        world.registration(edc="small", first_day="2026-06-01")
    else:
        register(world, lse=None)
    assert published(world, "2026-07-01") == {}


def test_no_total_on_any_page_holds_what_was_withheld(world):
    for who, zone in zip(CSPS * 2, ["PSEG"] * 4 + ["JCPL", "JCPL", "PPL", "PPL"], strict=True):
        register(world, zone, who)
    register(world, "BGE", reduction_kw=9000)
    four = {"registrations": 4, "mw": 1.6}
    assert published(world, "2026-07-01") == {("economic", "PSEG"): four, ("economic", ""): four}
    [year] = Client().get("/api/v1/yearly-summaries/").json()["results"]
    assert [row["mw"] for row in (year["total"], *year["programs"], *year["months"])] == ["3.200000"] * 3
    for url in ("/public/activity/", "/public/activity/2026/", "/public/activity/2026/?export=csv"):
        text = Client().get(url).content.decode()
        assert ("3.200" in text, "12.200" in text, "9.000" in text) == (True, False, False)
    assert b"Nothing is published" in Client().get("/public/activity/?zone=BGE").content
    assert b"12.200" in world.browser("pjm").get("/reports/ferc/").content


def test_a_chain_is_one_customer_whichever_csps_register_its_sites(world):
    for who, name in zip(CSPS, ("Acme, Inc.", "ACME Inc", "Bolt", "Cable"), strict=True):
        register(world, who=who, customer=CustomerForm.submit(world.by(who), {"name": name}))
    assert published(world, "2026-07-01") == {}


def test_subtracting_one_month_from_the_next_gives_away_no_csps_newcomers(world):
    for first_day, csps in (("2026-06-01", CSPS), ("2026-07-01", ["csp"] * 3), ("2026-08-01", CSPS[1:])):
        for who in csps:
            register(world, who=who, first_day=first_day)
    months = [
        published(world, "2026-09-01", month)["economic", "PSEG"]
        for month in ("2026-06", "2026-07", "2026-08")
    ]
    assert [(one["registrations"], one["mw"]) for one in months] == [(4, 1.6), (4, 1.6), (10, 4)]


def test_subtracting_yesterdays_report_from_todays_gives_away_no_csps_settlements(world):
    batches = [CSPS, ["csp"] * 3, CSPS[1:]]
    paid = []
    for day, batch in enumerate([[(who, world.settlement(who=who)) for who in one] for one in batches], 1):
        for who, case in batch:
            world.act("edc", "confirm", world.act(who, "submit", case))
        paid.append(published(world, date(2026, 7, day))["economic", "PSEG"]["energy_payments"])
    assert paid == [336, 336, 840]


def test_a_stricter_threshold_takes_down_months_that_are_no_longer_revised(world):
    for who in CSPS:
        register(world, who=who)
    assert published(world, "2026-07-01") != {}
    set_parameter(world.by("pjm"), "report_revised_months", Decimal(3), date(2026, 7, 2))
    set_parameter(world.by("pjm"), "report_least_csps", Decimal(5), date(2026, 11, 2))
    assert published(world, "2026-11-01") == {("economic", "PSEG"): {"registrations": 4, "mw": 1.6}}
    assert published(world, "2026-11-02") == {}
    assert not PublicActivity.objects.exists()


def test_an_hour_that_overlaps_an_emergency_is_reported_once(world):
    registrations = [emergency_registration(world, who) for who in CSPS]
    economic = [
        world.registration(who=who, locations=list(one.locations.all()))
        for who, one in zip(CSPS, registrations, strict=True)
    ]
    declare(world)
    world.move_to("2026-06-12")
    world.prices(economic[0].node, EVENT, 100)
    world.threshold()
    for one in economic:
        world.readings(one.locations.get(), curtailed(600))
        world.dispatch(one)
    for who in CSPS:
        for case in Settlement.visible_to(world.users[who]):
            world.act("edc", "confirm", world.act(who, "submit", case))
    assert published(world, "2026-07-01") == {
        ("economic", "PSEG"): {"registrations": 4, "mw": 1.6},
        ("emergency", "PSEG"): {"registrations": 4, "mw": 2.32, "mwh": 3.36, "energy_payments": 336},
    }
    [event] = exact(world, "events")
    assert (event["Registrations"], event["CSPs"], event["Expected MW"]) == ("4", "4", "2.320000")


def fall_short(world, payers):
    """Each CSP commits its plant's 0.6 MW. The `payers` reduce by 0.5 MW, and the others in full."""
    loads = {plant(world, who, option="capacity_only"): 500 if who in payers else 400 for who in CSPS}
    for who in CSPS:
        commit(world, "0.6", who=who)
    rates(world)
    happen(world, loads)
    pass_time(world, DATA_DUE), pass_time(world, DISPUTE_DUE)


def test_a_charge_with_one_payer_is_withheld_in_a_zone_with_many_csps(world):
    fall_short(world, ["csp"])
    assert CapacityResult.objects.filter(approved__charge_cents=60_000).count() == 1
    figures = {"registrations": 4, "mw": 2.4, "capacity_payments": 7200}
    assert published(world, "2026-09-01") == {("emergency", "PSEG"): figures}
    assert [row["Capacity charges ($)"] for row in exact(world)][:2] == ["-600.00", ""]


def test_dividing_capacity_payments_by_the_months_days_gives_away_no_new_commitment(world):
    for who in CSPS:
        plant(world, who, option="capacity_only")
        commit(world, "0.6", who=who)

    def paid(day, month):
        return published(world, day, month)["emergency", "PSEG"]["capacity_payments"]

    # 2.4 MW × $100 is $240 a day.
    assert [paid("2026-08-01", month) for month in ("2026-06", "2026-07")] == [7200, 7440]
    commit(world, "0.3", auction_date="2026-02-20")
    months = ("2026-06", "2026-07", "2026-08")
    assert [paid("2026-09-01", month) for month in months] == [7200, 7440, 7440]
    assert exact(world)[0]["Capacity payments ($)"] == "2700.00"


def test_capacity_payments_and_charges_are_reported_in_their_own_months(world):
    fall_short(world, CSPS)
    # 2.4 MW × $100 × 30 days, and 4 × (0.6 − 0.5) MW × 2 hours × $3,000.
    figures = {"registrations": 4, "mw": 2.4, "capacity_payments": 7200, "capacity_charges": -2400}
    assert published(world, "2026-09-01") == {("emergency", "PSEG"): figures}
    [year] = Client().get("/api/v1/yearly-summaries/").json()["results"]
    assert (year["total"]["capacity_payments"], year["total"]["mw"]) == ("22080.00", "2.400000")  # 92 days
    assert (year["event_counts"]["emergency"], year["is_complete"]) == (1, False)
    [event] = world.api("pjm").get("/api/v1/ferc-report/?table=events").json()["results"]
    told = [event["row"][name] for name in ("Start", "Committed MW", "Performed MW", "Shortfall MW")]
    assert told == ["2026-06-11T14:00:00-04:00", "2.400000", "2.000000", "0.400000"]


def test_the_public_pages_read_only_stored_figures_and_the_job_runs_once_a_day(world):
    for who in CSPS:
        register(world, who=who)
    published(world, "2026-07-01"), published(world, "2026-07-01")
    assert Job.objects.filter(kind="refresh_reports").count() == 1
    with CaptureQueriesContext(connection) as queries:
        assert [Client().get(url).status_code for url in ("/public/activity/", "/public/activity/2026/")] == [
            200
        ] * 2
    assert not any(app in query["sql"] for query in queries for app in ("settlements_", "registrations_"))
    assert Client().get("/public/activity/99999/").status_code == 404
    assert b"Enter a month" in Client().get("/public/activity/?first_month=soon").content


def test_the_ferc_api_gives_each_table_to_pjm_and_refuses_a_backward_period(world):
    register(world)
    published(world, "2026-07-01")
    api = world.api("pjm")
    assert api.get("/api/v1/ferc-report/").json()["results"][0]["row"]["Registered MW"] == "0.400000"
    for table in ("events", "reviews", "referrals"):
        assert api.get(f"/api/v1/ferc-report/?table={table}").json() == {"results": [], "next": None}
    assert "last_month" in api.get("/api/v1/ferc-report/?first_month=2026-07&last_month=2026-06").json()


def test_a_shadow_publishes_nothing(world):
    for who in CSPS:
        register(world, who=who)
    Installation.objects.update(shadow_of=world.organisations["csp"])
    assert published(world, "2026-07-01") == {}
    assert not PublicActivity.objects.exists()
    assert [row["Registrations"] for row in exact(world)] == ["1"] * 4
