"""A plant of 1,000 kWh with a loss factor of 1.05, which commits 0.5 MW."""

from datetime import date

import pytest

from registrations.models import BaselineChoice, EventDay
from tests.registrations.enrollment.capacity import told
from tests.spreadsheets import counts, errors, export, imported, send
from tests.world import EVENT, curtailed

URL = "/api/v1/peak-shaving-enrolments/"


def enrol(world, location, who="csp", **values):
    body = {"location": str(location.pk), "delivery_year": 2026, "committed_mw": "0.5"}
    return world.api(who).post(URL, body | values)


def call(world, day=EVENT, hours="15-16", **whom):
    body = {"day": str(day), "hours": hours} | (whom or {"zone": "PSEG"})
    return world.api("pjm").post("/api/v1/peak-shaving-calls/", body)


def performance(world):
    return world.api("csp").get(URL).json()["results"][0]["performance"]


@pytest.fixture
def plant(world):
    location = world.location()
    location.enrolment = enrol(world, location).json()["id"]
    world.move_to("2026-06-12")
    return location


def test_the_rating_is_delivered_over_committed_and_each_hour_is_explained(world, plant):
    world.readings(
        plant, lambda h: {15: 600, 16: 700, 17: 1100}.get(h.ending, 1000) if h.day == EVENT else 1000
    )
    call(world, hours="15-17")
    # (400 + 300 + 0) × 1.05 = 735 kWh of 1,500.
    assert performance(world) == {
        "called_hours": 3,
        "committed_mwh": "1.500000",
        "delivered_mwh": "0.735000",
        "rating": "0.490000",
        "days_lacking": 0,
    }
    hours = world.api("csp").get(f"{URL}{plant.enrolment}/hours/").json()["results"]
    assert [hour["working"] for hour in hours[::2]] == [
        "(1,000.000 − 600.000) × 1.05 = 420.000",
        "(1,000.000 − 1,100.000) × 1.05 is under zero, so 0",
    ]
    csp = world.browser("csp")
    assert "49.00%" in csp.get(f"/peak-shaving/{plant.enrolment}/").text
    assert "3,0.735000,49.0000,0" in csp.get("/peak-shaving/?export=csv").text
    assert "PJM called Peak Shaving: PSEG, Thu 11 Jun 2026, HE15–17." in told(world, "csp")


def test_called_days_leave_the_ratings_baseline_and_are_no_event_days_for_settlements(world, plant):
    days = [date(2026, 6, day) for day in (8, 9, 10, 11)]
    world.readings(plant, curtailed(600, days))
    for day in days:
        call(world, day)
    assert performance(world)["rating"] == "0.840000"  # 420 of 500 on the last day as on the first.
    assert not EventDay.objects.exists()


def test_an_approved_alternative_cbl_rates_it(world, plant):
    case = world.registration(locations=[plant], first_day="2026-06-01")
    BaselineChoice.objects.create(
        registration=case, method="same-day", valid_from=case.start, **world.by("pjm").signature
    )
    world.readings(plant, lambda h: (600 if h.ending in (15, 16) else 900) if h.day == EVENT else None)
    call(world)
    assert performance(world)["rating"] == "0.630000"  # (900 − 600) × 1.05 of 500


def test_a_day_without_data_counts_as_nothing_and_one_to_come_does_not_count(world, plant):
    world.readings(plant, lambda h: None if (h.day.day, h.ending) == (10, 16) else curtailed(600)(h))
    for day in (10, 11, 12):
        call(world, date(2026, 6, day))
    assert (performance(world)["rating"], performance(world)["days_lacking"]) == ("0.420000", 1)
    assert "2026-06-10 (HE16)" in world.browser("csp").get(f"/peak-shaving/{plant.enrolment}/").text


def test_only_calls_of_its_zone_and_period_count_and_its_own_overrules_the_zones(world, plant):
    world.readings(plant, curtailed(600))
    call(world, date(2026, 6, 1))
    call(world, date(2026, 6, 9), zone="PPL")
    call(world, hours="13-18")
    own = call(world, location=str(plant.pk)).json()
    assert performance(world)["called_hours"] == 2
    assert len(world.api("rival").get("/api/v1/peak-shaving-calls/").json()["results"]) == 3
    assert world.api("pjm").post(f"/api/v1/peak-shaving-calls/{own['id']}/cancel/").status_code == 204
    assert performance(world)["called_hours"] == 6


def test_once_called_only_pjm_changes_the_terms(world, plant):
    own = f"{URL}{plant.enrolment}/"
    assert world.api("csp").patch(own, {"committed_mw": "0.4"}).json()["committed_mw"] == "0.400000"
    call(world)
    assert world.api("csp").patch(own, {"committed_mw": "0.1"}).status_code == 409
    assert enrol(world, plant, committed_mw="0.1").status_code == 409
    assert world.api("csp").post(f"{own}withdraw/").status_code == 409
    assert world.api("pjm").patch(own, {"committed_mw": "0.1"}).json()["first_day"] == "2026-06-02"
    assert world.api("pjm").post(f"{own}withdraw/").status_code == 204


def test_a_withdrawal_stays_on_the_locations_page_for_its_csp_and_pjm(world, plant):
    world.registration(locations=[plant])
    assert world.api("csp").post(f"{URL}{plant.enrolment}/withdraw/").status_code == 204
    told = "The enrolment for 2026/27 was withdrawn. Committed 0.5 MW from Tue 2 Jun 2026."
    for who, sees in {"csp": True, "pjm": True, "edc": False}.items():
        page = world.browser(who).get(plant.get_absolute_url())
        assert (page.status_code, told in page.text) == (200, sees)


@pytest.mark.parametrize(
    "values",
    [
        {"committed_mw": "0"},
        {"first_day": "2026-06-01"},
        {"first_day": "2027-06-01"},
        {"delivery_year": 2025},
    ],
)
def test_bad_terms_are_refused_at_their_field(world, values):
    response = enrol(world, world.location(), **values)
    assert (response.status_code, next(iter(values)) in response.json()) == (400, True)


def test_a_call_names_a_zone_or_an_enrolled_location_and_real_hours(world, plant):
    assert "zone" in call(world, zone="PSEG", location=str(plant.pk)).json()
    assert "location" in call(world, date(2026, 5, 1), location=str(plant.pk)).json()
    assert "hours" in call(world, date(2027, 3, 14), "3").json()


def test_enrolments_and_calls_come_by_spreadsheet_and_their_exports_import_back(world):
    location = world.location()
    imported(
        world, "csp", "peak-shaving-enrolments", f"Account,DY,MW\n{location.account_number},2026/27,0.42"
    )
    world.move_to("2026-06-12")
    world.readings(location, curtailed(600))
    calls = f"Zone,Account,Date,Hours\nPSEG,,2026-06-11,14-19\n,{location.account_number},2026-06-11,15-16"
    imported(world, "pjm", "peak-shaving-calls", calls)
    assert performance(world)["rating"] == "1.000000"
    for who, kind, rows in (("csp", "peak-shaving-enrolments", 1), ("pjm", "peak-shaving-calls", 2)):
        assert counts(imported(world, who, kind, export(world, who, kind))) == (0, 0, rows)
    rivals = send(world, "rival", "peak-shaving-enrolments", f"Account,MW\n{location.account_number},1")
    assert list(errors(rivals)) == [(2, "location")]
