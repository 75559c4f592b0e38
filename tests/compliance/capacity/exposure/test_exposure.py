"""Exposure. A plant nominates 600 kW in summer and 400 in winter. A MWh short in a PAI costs $2,000.

0.828 MW cleared at 69% owes 1.2 MW, and at $100 its deficiency rate is $120.
"""

from datetime import date, timedelta

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext

from tests.compliance.capacity.accredited import accredit, price_zone
from tests.compliance.capacity.performing import clear, commit, happen, pass_time, plant, rates
from tests.emergencies import emergency_registration
from tests.shadows import become_shadow
from tests.world import EVENT


def exposure(world, *names, who="csp", **query):
    rows = world.api(who).get("/api/v1/exposure/", query).json()["results"]
    return [tuple(row[name] for name in names) for row in rows]


@pytest.fixture
def plants(world):
    accredit(world), price_zone(world), clear(world, "0.828")
    return plant(world), plant(world)


def test_winter_is_short_before_any_of_its_days_is_charged(world, plants):
    """0.828 − 0.8 × 0.69 = 0.276 MW at $120, for the 181 days from November to April."""
    names = "season", "owed_mw", "registered_mw", "uncovered_mw", "daily_deficiency", "deficiency_to_come"
    assert exposure(world, *names) == [
        ("summer", "1.200000", "1.200000", "0.000000", "0.00", "0.00"),
        ("winter", "1.200000", "0.800000", "0.400000", "33.12", "5994.72"),
    ]
    [position] = world.api("csp").get("/api/v1/commitments/positions/").json()["results"]
    assert (position["committed_mw"], position["uncovered_mw"]) == ("0.828000", "0.400000")
    page = world.browser("csp").get("/capacity/exposure/").text
    assert "<b>$5,994.72</b> Deficiency from today" in page
    assert "0.400 MW not covered" in page
    world.move_to("2027-04-21")
    assert exposure(world, "days_left", "deficiency_to_come") == [(31, "0.00"), (10, "331.20")]


def test_a_terminated_registration_covers_until_its_last_day(world, plants):
    """From 1 October, 0.828 − 0.6 × 0.69 = 0.414 MW costs $49.68 for 62 days. Winter's 0.552 costs $66.24."""
    happen(world, {plants[0]: 400, plants[1]: 700})
    world.act("csp", "terminate", plants[1], effective_on="2026-10-01")
    names = "registered_mw", "daily_deficiency", "deficiency_to_come", "changes"
    change = {"first_day": "2026-10-01", "days": 62, "registered_mw": "0.600000", "daily_deficiency": "49.68"}
    assert exposure(world, *names) == [
        ("1.200000", "0.00", "3080.16", [change]),
        ("0.400000", "66.24", "11989.44", []),
    ]
    assert exposure(world, "sites", "past_performance")[0] == (2, "0.750000")
    assert "$49.68 from 1 Oct" in world.browser("csp").get("/capacity/exposure/").text
    [position] = world.api("csp").get("/api/v1/commitments/positions/").json()["results"]
    assert position["uncovered_mw"] == "0.800000"
    world.move_to("2026-10-01")
    assert exposure(world, *names)[0] == ("0.600000", "49.68", "3080.16", [])
    assert exposure(world, "sites", "past_performance")[0] == (1, "1.000000")


def test_with_no_past_an_hour_is_unknown_and_only_its_bound_is_given(world, plants):
    names = "sites", "sites_without_past", "estimated_mw", "pai_hour_cost", "pai_hour_cost_at_most"
    assert exposure(world, *names) == [(2, 2, None, None, "2400.00"), (2, 2, None, None, "1600.00")]
    assert "<b>Unknown</b> An hour of PAI in summer" in world.browser("csp").get("/capacity/exposure/").text
    lines = world.browser("csp").get("/capacity/exposure/", {"export": "csv"}).text.splitlines()
    assert lines[1].split(",")[6:12] == ["1.200000", "Unknown", "0.00", "0.00", "Unknown", "2400.00"]


def test_an_hour_is_priced_at_each_sites_past_and_a_site_without_data_does_as_the_others(world, plants):
    """The first delivers 600 and then 300 of 600 kW, which is 75%. The second's data has not come."""
    happen(world, {plants[0]: 400})
    happen(world, {plants[0]: 700}, EVENT + timedelta(days=7))
    names = "sites_without_past", "past_performance", "estimated_mw", "pai_hour_cost"
    assert exposure(world, *names) == [
        (1, "0.750000", "0.900000", "600.00"),
        (1, "0.750000", "0.600000", "400.00"),
    ]
    assert "2 sites, 1 with no past" in world.browser("csp").get("/capacity/exposure/").text


def test_next_year_rests_on_the_past_of_the_sites_that_are_registered_for_it(world, plants):
    """Only the site that delivered half is renewed. 0.552 MW at 92% owes its 600 kW."""
    happen(world, {plants[0]: 400, plants[1]: 700})
    emergency_registration(world, locations=[plants[1].locations.get()], delivery_year=2027)
    clear(world, "0.552", delivery_year=2027)
    names = "delivery_year", "owed_mw", "estimated_mw", "daily_deficiency", "pai_hour_cost", "waiting_for"
    awaited = "the year's accreditation and the zone's auction figures"
    assert exposure(world, *names)[2] == (2027, None, "0.300000", None, None, awaited)
    accredit(world, "0.92", 2027), price_zone(world, year=2027)
    assert exposure(world, *names, delivery_year="2027/28")[0] == (
        2027,
        "0.600000",
        "0.300000",
        "0.00",
        "600.00",
        "",
    )


def test_an_hour_costs_no_more_than_is_left_of_the_stop_loss(world, plants):
    """The limit is 1.5 × $5 × 365 × 0.828 = $2,266.65, of which 0.5 MW for 2 hours has taken $2,000."""
    price_zone(world, auction_price=5)
    happen(world, {plants[0]: 400, plants[1]: 900})
    assert exposure(world, "pai_hour_cost")[0] == ("266.65",)


def test_a_year_of_whole_hours_owes_what_it_cleared_and_has_no_deficiency(world):
    """1 MW against 300 kW delivered, at $3,000."""
    commit(world, 1), rates(world)
    happen(world, {plant(world): 700})
    names = "owed_mw", "uncovered_mw", "daily_deficiency", "pai_hour_cost"
    assert exposure(world, *names)[0] == ("1.000000", "0.400000", "0.00", "2100.00")
    assert "there is no deficiency" in world.browser("csp").get("/capacity/exposure/").text


def test_each_csp_sees_its_own_and_pjm_all(world, plants):
    """The rival has registered nothing: 2 MW × $120 a day, and nothing that a PAI could expect."""
    clear(world, 2, who="rival")
    assert exposure(world, "daily_deficiency", "pai_hour_cost", who="rival") == [("240.00", "0.00")] * 2
    refused = world.api("rival").get("/api/v1/exposure/", {"csp": world.organisations["csp"].pk})
    assert (refused.status_code, world.organisations["csp"].name in refused.text) == (400, False)
    assert len(exposure(world, "zone", who="pjm")) == 4
    assert len(exposure(world, "zone", who="pjm", csp=world.organisations["rival"].pk, zone="PSEG")) == 2
    assert world.api("edc").get("/api/v1/exposure/").status_code == 403
    for query in ({"zone": "Nowhere"}, {"delivery_year": "soon"}, {"csp": "me"}):
        assert world.browser("pjm").get("/capacity/exposure/", query).status_code == 400


def test_a_lone_csp_sees_its_exposure_and_what_it_has_been_charged(world, plants):
    """November's 30 days at $33.12."""
    become_shadow(world)
    pass_time(world, date(2026, 11, 30))
    for url in ("/capacity/exposure/", "/capacity/deficiency/"):
        assert "$993.60" in world.browser("csp").get(url).text
    [position] = world.api("csp").get("/api/v1/commitments/positions/").json()["results"]
    assert position["deficiency"] == "993.60"


def test_pjm_gets_the_most_exposed_first_and_a_total_of_all_pages(world, plants, monkeypatch):
    """The rival's $240 a day is all of summer's deficiency."""
    monkeypatch.setattr("compliance.capacity.exposure.views.ZONES_ON_A_PAGE", 1)
    clear(world, 2, who="rival")
    first, second = (world.browser("pjm").get("/capacity/exposure/", {"page": n}).text for n in (1, 2))
    assert ("Rival Response" in first, "Alpha Curtailment" in first) == (True, False)
    assert ("Rival Response" in second, "Alpha Curtailment" in second) == (False, True)
    assert "<b>$240.00</b> Deficiency a day in summer" in second


def test_more_sites_and_csps_take_no_more_queries(world, plants):
    def queries():
        browser = world.browser("pjm")
        browser.get("/capacity/exposure/")
        with CaptureQueriesContext(connection) as captured:
            assert browser.get("/capacity/exposure/").status_code == 200
        return len(captured)

    happen(world, dict.fromkeys(plants, 500))
    before = queries()
    clear(world, 1, who="rival"), plant(world, "rival")
    happen(world, dict.fromkeys([*plants, plant(world)], 500), EVENT + timedelta(days=7))
    assert queries() == before
