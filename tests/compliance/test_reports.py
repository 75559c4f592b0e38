"""The activity report. Each settlement of the world is 0.84 MWh at $100, and each location has 400 kW."""

from datetime import date

from django.db import connection
from django.test import Client
from django.test.utils import CaptureQueriesContext

from compliance.models import PublicActivity
from core.models import Installation, Job
from registrations.forms.locations import CustomerForm
from settlements.models import Settlement
from tests.compliance.performing import DATA_DUE, DISPUTE_DUE, commit, happen, pass_time, plant, rates
from tests.emergencies import declare, emergency_registration
from tests.spreadsheets import rows_of
from tests.world import EVENT, curtailed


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


def test_three_customers_are_published_without_make_whole_and_ferc_gets_it_all(world):
    for who in ("csp", "csp", "rival"):
        world.settlement("confirmed", who, offer_price=150)
    world.settlement("edc_review")  # It is denied, so it counts as registered alone.
    world.act("edc", "deny", Settlement.objects.get(status="edc_review"), reason="meter_data", comment="No.")
    assert published(world, "2026-06-30") == {}
    figures = {"registrations": 4, "mw": 1.6, "mwh": 2.52, "energy_payments": 252}
    assert published(world, "2026-07-01") == {("economic", "PSEG"): figures}
    # Make-whole is 0.84 MWh × ($150 − $100) = $42 each.
    rows = [(row["CSP"], row["Energy payments ($)"], row["Make-whole ($)"]) for row in exact(world)]
    assert rows == [("Alpha Curtailment", "168.00", "84.00"), ("Rival Response", "84.00", "42.00")]
    [line] = rows_of(Client().get("/public/activity/?export=csv").content)
    assert (line["Month"], line["Settled MWh"], line["Energy payments ($)"]) == (
        "2026-06",
        "2.520000",
        "252.00",
    )
    page = Client().get("/public/activity/").content.decode()
    assert "$252.00" in page
    assert not any(word in page for word in ("Alpha", "Rival", "Plant", "378.00", "126.00"))


def test_no_total_on_any_page_holds_what_was_withheld(world):
    for zone in ("PSEG", "PSEG", "PSEG", "JCPL", "JCPL", "PPL"):
        register(world, zone)
    register(world, "BGE", reduction_kw=9000)
    three = {"registrations": 3, "mw": 1.2}
    assert published(world, "2026-07-01") == {("economic", "PSEG"): three, ("economic", ""): three}
    [year] = Client().get("/api/v1/yearly-summaries/").json()["results"]
    assert [row["mw"] for row in (year["total"], *year["programs"], *year["months"])] == ["2.400000"] * 3
    for url in ("/public/activity/", "/public/activity/2026/", "/public/activity/2026/?export=csv"):
        text = Client().get(url).content.decode()
        assert ("2.400" in text, "11.4" in text, "9.000" in text) == (True, False, False)
    assert b"Nothing is published" in Client().get("/public/activity/?zone=BGE").content
    assert b"11.400" in world.browser("pjm").get("/reports/ferc/").content


def test_a_chain_is_one_customer_whichever_csps_register_its_sites(world):
    for who, name in (("csp", "Acme, Inc."), ("rival", "ACME Inc")):
        register(world, who=who, customer=CustomerForm.submit(world.by(who), {"name": name}))
    register(world)
    assert published(world, "2026-07-01") == {}


def test_subtracting_one_month_from_the_next_gives_away_no_newcomer(world):
    for first_day in ["2026-06-01"] * 3 + ["2026-07-01", "2026-08-01", "2026-08-01"]:
        register(world, first_day=first_day)
    months = [
        published(world, "2026-09-01", month)["economic", "PSEG"]
        for month in ("2026-06", "2026-07", "2026-08")
    ]
    assert [(one["registrations"], one["mw"]) for one in months] == [(3, 1.2), (3, 1.2), (6, 2.4)]


def test_subtracting_yesterdays_report_from_todays_gives_away_no_settlement(world):
    cases = [world.settlement() for _ in range(6)]

    def confirm(some):
        for case in some:
            world.act("edc", "confirm", world.act("csp", "submit", case))

    paid = []
    for day, some in enumerate([cases[:3], cases[3:4], cases[4:]], 1):
        confirm(some)
        paid.append(published(world, date(2026, 7, day))["economic", "PSEG"]["energy_payments"])
    assert paid == [252, 252, 504]


def test_an_hour_that_overlaps_an_emergency_is_reported_once(world):
    registrations = [emergency_registration(world) for _ in range(3)]
    economic = [world.registration(locations=list(one.locations.all())) for one in registrations]
    declare(world)
    world.move_to("2026-06-12")
    world.prices(economic[0].node, EVENT, 100)
    world.threshold()
    for one in economic:
        world.readings(one.locations.get(), curtailed(600))
        world.dispatch(one)
    for case in Settlement.objects.all():
        world.act("edc", "confirm", world.act("csp", "submit", case))
    assert published(world, "2026-07-01") == {
        ("economic", "PSEG"): {"registrations": 3, "mw": 1.2},
        ("emergency", "PSEG"): {"registrations": 3, "mw": 1.74, "mwh": 2.52, "energy_payments": 252},
    }
    [event] = exact(world, "events")
    assert (event["Registrations"], event["CSPs"], event["Expected MW"]) == ("3", "1", "1.740000")


def test_capacity_payments_and_charges_are_reported_in_their_own_months(world):
    plants = [plant(world, option="capacity_only") for _ in range(3)]
    commit(world, "1.8"), rates(world)
    happen(world, dict.fromkeys(plants, 500))
    pass_time(world, DATA_DUE), pass_time(world, DISPUTE_DUE)
    # 1.8 MW × $100 × 30 days, and (1.8 − 3 × 0.5) MW × 2 hours × $3,000.
    figures = {"registrations": 3, "mw": 1.8, "capacity_payments": 5400, "capacity_charges": -1800}
    assert published(world, "2026-09-01") == {("emergency", "PSEG"): figures}
    [year] = Client().get("/api/v1/yearly-summaries/").json()["results"]
    assert (year["total"]["capacity_payments"], year["total"]["mw"]) == ("16560.00", "1.800000")  # 92 days
    assert (year["event_counts"]["emergency"], year["is_complete"]) == (1, False)
    [event] = world.api("pjm").get("/api/v1/ferc-report/?table=events").json()["results"]
    told = [event["row"][name] for name in ("Start", "Committed MW", "Performed MW", "Shortfall MW")]
    assert told == ["2026-06-11T14:00:00-04:00", "1.800000", "1.500000", "0.300000"]


def test_the_public_pages_read_only_stored_figures_and_the_job_runs_once_a_day(world):
    for _ in range(3):
        register(world)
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
    for _ in range(3):
        register(world)
    Installation.objects.update(shadow_of=world.organisations["csp"])
    assert published(world, "2026-07-01") == {}
    assert not PublicActivity.objects.exists()
    assert [row["Registrations"] for row in exact(world)] == ["3"]
