"""FSL nominates 580 kW, and GLD 420."""

from datetime import timedelta

import pytest

from markets.events.inputs.forms import ExpectedReductionForm
from markets.models import Event
from settlements.audit import audit
from tests.emergencies import declare, emergency_registration
from tests.spreadsheets import rows_of
from tests.world import EVENT


@pytest.fixture
def called(world):
    mill = emergency_registration(world, name="Mill")
    emergency_registration(world, edc="small", name="Forge", capacity_method="gld")
    emergency_registration(world, "rival", name="Kiln")
    world.move_to(EVENT, "12:00")
    return declare(world), mill


def totals(world, who):
    [event] = world.api(who).get("/api/v1/events/").json()["results"]
    return event["dispatched"], event["expected_mw"]


def test_each_party_gets_the_totals_of_what_it_may_see(world, called):
    assert {who: totals(world, who) for who in ("pjm", "csp", "rival", "edc", "small", "lse")} == {
        "pjm": (3, "1.580000"),
        "csp": (2, "1.000000"),
        "rival": (1, "0.580000"),
        "edc": (2, "1.160000"),
        "small": (1, "0.420000"),
        "lse": (0, None),
    }


def test_the_totals_follow_expectations_and_each_act(world, called):
    event, mill = called
    stated = {"registration": mill, "expected_kw": 100, "first_hour": 16}
    ExpectedReductionForm.submit(world.by("csp"), stated)
    assert totals(world, "csp") == (2, "0.760000")  # 420 + (580 + 100) ÷ 2
    event = world.act("pjm", "extend", event, end="2026-06-11 18:00")
    assert totals(world, "csp") == (2, "0.640000")  # 420 + (580 + 3 × 100) ÷ 4
    event = world.act("pjm", "correct", event, leave_out=[mill], comment="It was not called.")
    assert totals(world, "csp") == (1, "0.420000")
    world.act("pjm", "cancel", event, comment="Entered in error.")
    assert totals(world, "pjm") == (0, None)
    assert audit().differences == []


def test_an_events_dispatches_are_listed_by_name(world, called):
    rows = rows_of(world.browser("pjm").get("/events/dispatched/?export=csv").content)
    assert [row["Registration"] for row in rows] == ["Forge", "Kiln", "Mill"]


def test_the_list_of_one_events_dispatches_names_it(world, called):
    event, browser = Event.objects.get(), world.browser("pjm")
    assert f"Dispatched registrations: {event}" in browser.get(f"/events/dispatched/?event={event.pk}").text
    assert "Dispatched registrations:" not in browser.get("/events/dispatched/?event=nonsense").text


@pytest.mark.parametrize("column", ["dispatched", "expected_watts"])
def test_events_are_sorted_by_their_totals_as_numbers(world, called, column):
    later = EVENT + timedelta(days=1)
    for _ in range(7):
        emergency_registration(world)
    world.move_to(later, "12:00")
    declare(world, later)
    for sign, expected in (("", ["3", "10"]), ("-", ["10", "3"])):
        rows = rows_of(world.browser("pjm").get(f"/events/?export=csv&sort={sign}{column}").content)
        assert [row["Registrations"] for row in rows] == expected
