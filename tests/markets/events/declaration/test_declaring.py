import re
from dataclasses import replace
from datetime import timedelta

import pytest

from core.models import WorkItem, Zone
from markets.events.declaration.availability import available_supply
from markets.events.declaration.forms import EventForm
from markets.events.declaration.suggestions import suggest
from markets.events.inputs.forms import EmergencyOfferForm, ExpectedReductionForm
from markets.events.roster.candidates import EventRequest
from markets.models import Event
from tests.emergencies import declare, emergency_registration, minutes
from tests.shadows import become_shadow
from tests.spreadsheets import as_csv, counts, errors, export, imported, rows_of, send
from tests.world import EVENT, eastern

REQUEST = {"kind": "emergency", "zones": ["PSEG"], "start": "2026-06-11T14:00", "end": "2026-06-11T18:00"}
HEADINGS = "Type,Zones,Date,Notification time,Start time,End time"


@pytest.fixture
def fleet(world):
    """In the order of calling. FSL nominates 580 kW, GLD 420, and Energy Only has its 400."""
    terms = {
        "unpriced": {"option": "capacity_only"},
        "cheap": {"capacity_method": "gld", "minimum_dispatch_price": 500},
        "dear": {"minimum_dispatch_price": "500.01"},
        "slow": {"lead_minutes": 120, "minimum_dispatch_price": 100},
        "volunteer": {"option": "energy_only", "minimum_dispatch_price": 50},
    }
    found = {name: emergency_registration(world, name=name, **own) for name, own in terms.items()}
    world.move_to(EVENT, "13:00")
    return found


def suggestion(world, **values):
    return world.api("pjm").post("/api/v1/events/suggest/", REQUEST | values).json()


def suggested(world, **values):
    return [one["name"] for one in suggestion(world, **values)["resources"] if one["is_suggested"]]


def test_available_mw_are_shown_by_zone_lead_time_and_price(world, fleet):
    rows = suggestion(world)["available"]
    assert {row["lead_minutes"]: [float(mw) for mw in row["mw_by_price"]] for row in rows} == {
        30: [0.58, 0.42, 0.58, 0, 0],
        120: [0, 0.58, 0, 0, 0],
        None: [0, 0.4, 0, 0, 0],
    }
    assert [float(row["required_mw"]) for row in rows] == [1.58, 0.58, 0]


def test_the_suggestion_goes_by_duty_then_start_then_price_until_the_need_is_met(world, fleet):
    assert suggested(world) == list(fleet)
    assert suggested(world, mw_needed="1") == ["unpriced", "cheap"]  # 0.58 + 0.42
    assert suggested(world, mw_needed="1.001") == ["unpriced", "cheap", "dear"]
    assert suggestion(world, mw_needed="3")["short_mw"] == "0.440000"  # 3 − 3 × 0.58 − 0.42 − 0.4
    assert "slow" not in suggested(world, end="2026-06-11T16:30", mw_needed="3")


def test_what_is_unavailable_or_already_reducing_economically_is_not_suggested(world, fleet):
    ExpectedReductionForm.submit(world.by("csp"), {"registration": fleet["unpriced"], "expected_kw": 0})
    world.dispatch(world.registration(locations=list(fleet["cheap"].locations.all())))
    assert suggested(world, mw_needed="0.5") == ["dear"]


@pytest.mark.parametrize("end", ["16:30", "18:00"])
def test_the_opening_table_sums_alike_registrations_and_heeds_what_sets_one_apart(world, fleet, end):
    for name in ("twin", "triplet", "repriced", "lowered"):
        fleet[name] = emergency_registration(world, name=name, minimum_dispatch_price=1000)
    offer = {"registration": fleet["repriced"], "minimum_dispatch_price": 1001, "shutdown_cost": 0}
    EmergencyOfferForm.submit(world.by("csp"), offer)
    ExpectedReductionForm.submit(world.by("csp"), {"registration": fleet["lowered"], "expected_kw": 100})
    world.dispatch(world.registration(locations=list(fleet["cheap"].locations.all())))
    form = EventForm.from_values(REQUEST | {"end": f"2026-06-11T{end}"}, by=world.by("pjm"))
    form.valid_data()
    found = available_supply(form.request)
    slow = 580_000 * (end == "18:00")
    assert [(one.lead_minutes, one.registrations, one.by_price, one.required) for one in found.supplies] == [
        (30, 7, [580_000, 0, 3 * 580_000 + 100_000, 580_000, 0], 5 * 580_000 + 100_000),
        (120, 1, [0, slow, 0, 0, 0], slow),
        (None, 1, [0, 400_000, 0, 0, 0], 0),
    ]
    assert max(one.count for one in found.options) == 4


def test_the_opening_table_has_what_the_suggestion_has_at_any_time(world, fleet):
    csp, zones = world.by("csp"), list(Zone.objects.all())
    emergency_registration(world, name="next year's", delivery_year=2027, first_day="2027-06-01")
    for name, price, first in [
        ("cheap", 0, EVENT),
        ("cheap", 1600, "2026-06-12"),
        ("slow", 1000.01, "2026-06-12"),
    ]:
        offer = {"minimum_dispatch_price": str(price), "shutdown_cost": 0, "first_day": first}
        EmergencyOfferForm.submit(csp, offer | {"registration": fleet[name]})
    for name, stated in [
        ("slow", {"expected_kw": "100.001", "last_day": EVENT}),
        ("slow", {"expected_kw": 7, "first_hour": 17, "last_hour": 17}),
        ("volunteer", {"expected_kw": 0, "first_hour": 1, "last_hour": 2, "first_day": "2026-06-12"}),
    ]:
        ExpectedReductionForm.submit(csp, stated | {"registration": fleet[name]})
    declare(world, start="13:00", end="15:00", notified="11:00", registrations=[fleet["dear"], fleet["slow"]])
    for day, at, length in [
        (EVENT, "12:50", 250),  # Before the offers were entered.
        (EVENT, "13:00", 100),
        (EVENT, "13:00", 270),  # The other event ends as the slow one starts.
        (EVENT, "22:45", 300),  # The slow one starts on the next day.
        ("2026-10-31", "22:00", 300),
        ("2026-11-01", "00:10", 240),
        ("2027-05-31", "22:00", 300),
    ]:
        start = eastern(day, at)
        request = EventRequest("emergency", zones, start, start + timedelta(minutes=length), start)
        expected = [replace(one, suggested=0) for one in suggest(request, None).supplies]
        assert available_supply(request).supplies == expected != []


def test_the_api_declares_what_it_suggested(world, fleet):
    case = world.api("pjm").post("/api/v1/events/", REQUEST | {"mw_needed": "1"}).json()
    assert (case["status"], case["dispatched"], case["expected_mw"]) == ("declared", 2, "1.000000")


def test_the_api_shows_what_named_registrations_would_bring(world, fleet):
    named = [str(fleet[name].pk) for name in ("dear", "volunteer")]
    assert suggested(world, registrations=named) == ["dear", "volunteer"]
    assert suggestion(world, registrations=named)["suggested_mw"] == "0.980000"
    assert "registrations" in suggestion(world, registrations=named, kind="test")


def test_the_page_that_records_an_event_late_says_that_the_sixty_days_run_from_then(world):
    emergency_registration(world)
    world.move_to("2026-08-12")
    page = world.browser("pjm").post("/events/record/", REQUEST | {"notified_at": "2026-06-11T12:00"})
    assert b"will be due by <b>Sun 11 Oct 2026" in page.content


def test_the_screen_declares_only_what_it_has_shown_and_takes_pjms_own_ticks(world, fleet):
    browser, asked = world.browser("pjm"), REQUEST | {"mw_needed": "1", "calls_energy_only": "on"}
    assert b"2.560" in browser.get("/events/declare/").content
    page = browser.post("/events/declare/", asked).content.decode()
    assert re.findall(r'"Call (\w+)" checked', page) == ["unpriced", "cheap"]
    seen = re.search(r'name="seen" value="(\w+)"', page)[1]
    answer = {"declare": "1", "seen": seen, "by_ticks": "1", "registrations": [fleet["dear"].pk]}
    changed = browser.post("/events/declare/", asked | answer | {"end": "2026-06-11T19:00"})
    assert b"you changed the request" in changed.content
    assert browser.post("/events/declare/", asked | answer | {"registrations": []}).status_code == 400
    assert not Event.objects.exists()
    assert browser.post("/events/declare/", asked | answer).status_code == 302
    assert Event.objects.get().dispatches.get().registration == fleet["dear"]


@pytest.mark.parametrize(
    ("values", "field", "message"),
    [
        ({"end": "2026-06-11 15:59"}, "end", "at least 120 minutes"),
        ({"end": "2026-07-11 18:00"}, "end", "longer than 48 hours"),
        ({"start": "2026-06-11 12:00"}, "start", "before the CSPs are told"),
        ({"notified_at": "2026-06-11 13:30"}, "notified_at", "not come yet"),
        ({"end": "2026-11-01 01:30"}, "end", "add EDT for the first"),
        ({"end": "2026-06-12"}, "end", "a day and a time"),
        ({"end": "0001-01-01 00:00+14:00"}, "end", "between 1990 and 2099"),
        ({"zones": ["Nowhere"]}, "zones", "valid choice"),
        ({"lead_minutes": [45]}, "lead_minutes", "valid choice"),
    ],
)
def test_a_bad_request_is_refused_at_its_field(world, values, field, message):
    world.move_to(EVENT, "13:00")
    response = world.api("pjm").post("/api/v1/events/", REQUEST | values)
    assert response.status_code == 400
    assert message in response.json()[field][0]


def test_a_past_event_is_recorded_as_ended_and_asks_for_no_answer(world, fleet):
    world.move_to("2026-06-20")
    case = world.api("pjm").post("/api/v1/events/", REQUEST | {"notified_at": "2026-06-11 13:00"}).json()
    assert (case["status"], case["is_recorded"], case["due"]) == ("ended", True, None)
    assert minutes(fleet["slow"]) == {"HE16": 60, "HE17": 60, "HE18": 60}
    assert world.api("csp").get(f"/api/v1/events/{case['id']}/").json()["actions"] == []


def test_past_events_come_from_a_spreadsheet_which_can_be_corrected_and_sent_again(world):
    one = emergency_registration(world)
    world.move_to("2026-11-10")
    file = f"{HEADINGS}\nEmergency,PSEG,6/11/2026,9:00 PM,10:00 PM,1:00 AM"
    file += "\nEmergency,PSEG,10/31/2026,21:00,23:30,01:30 EST"
    assert counts(imported(world, "pjm", "events", file)) == (2, 0, 0)
    assert (minutes(one), minutes(one, EVENT.replace(day=12))) == ({"HE23": 60, "HE24": 60}, {"HE1": 60})
    assert minutes(one, EVENT.replace(month=11, day=1)) == {"HE1": 60, "HE2": 60, "HE2*": 30}
    assert counts(imported(world, "pjm", "events", file)) == (0, 0, 2)
    rows = rows_of(export(world, "pjm", "events"))
    rows[1]["End"] = "24:00"
    assert counts(imported(world, "pjm", "events", as_csv(rows))) == (0, 1, 1)
    assert minutes(one, EVENT.replace(day=12)) == {}


def test_a_spreadsheets_doubtful_times_are_refused_by_row(world):
    emergency_registration(world)
    world.move_to("2027-04-01")
    rows = ["Test,PSEG,2026-10-31,21:00,23:00,01:30", "Test,PSEG,2027-03-14,00:00,02:30,06:00"]
    found = errors(
        send(world, "pjm", "events", "\n".join([HEADINGS, *rows, "Test,PSEG,2027-03-15,noonish,14:00,16:00"]))
    )
    assert "comes twice" in found[2, "end"]
    assert "no such time" in found[3, "start"]
    assert "time of day" in found[4, "notified_at"]
    assert not Event.objects.exists()


def test_a_shadows_staff_record_pjms_events_and_may_enter_their_prices_afterwards(world):
    one = emergency_registration(world)
    become_shadow(world)
    world.move_to("2026-12-01")
    imported(world, "csp", "events", f"{HEADINGS}\nEmergency,PSEG,2026-06-11,12:00,14:00,16:00")
    past = {"notified_at": "2026-07-01 12:00", "start": "2026-07-01 14:00", "end": "2026-07-01 16:00"}
    assert world.api("csp").post("/api/v1/events/", REQUEST | past).status_code == 201
    offer = {
        "registration": one,
        "minimum_dispatch_price": 900,
        "shutdown_cost": 0,
        "first_day": "2026-06-20",
    }
    EmergencyOfferForm.submit(world.by("csp"), offer)
    assert [row.minimum_price_millionths for row in one.event_dispatches.all()] == [500_000_000, 900_000_000]
    assert not WorkItem.objects.filter(subject_kind="event").exists()
    assert world.browser("csp").get("/events/record/").status_code == 200
