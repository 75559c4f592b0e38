"""Availability and the other entries that users date: planned, replaced and withdrawn."""

from datetime import date
from decimal import Decimal

import pytest
from django.urls import reverse

from core.reference.parameters import parameters_on
from core.reference.services import set_parameter
from markets.events.selectors import capabilities_on
from markets.models import DeviationRate
from markets.selectors import deviation_rate_on
from registrations.enrollment.products.services import set_winter_factor
from registrations.models import WinterFactor
from settlements.audit import audit
from tests.confirming import post_and_confirm
from tests.emergencies import declare, emergency_registration
from tests.markets.events.inputs.test_inputs import enter
from tests.registrations.enrollment.capacity import last_entry
from tests.shadows import become_shadow
from tests.spreadsheets import imported
from tests.world import EVENT


def expected_kw(world, day):
    return declare(world, day).dispatches.get().expected_watts // 1000


@pytest.mark.parametrize("order", [(0, 1), (1, 0)])
@pytest.mark.parametrize("today", ["2026-06-01", "2026-06-11"])
def test_todays_availability_leaves_a_planned_outage(world, order, today):
    one = emergency_registration(world)
    world.move_to(today, "09:30")
    entries = [
        {"expected_kw": 0, "first_day": EVENT, "last_day": EVENT, "first_hour": 16},
        {"expected_kw": 300},
    ]
    for index in order:
        enter(world, "expected-reductions", registration=one, **entries[index])
    assert [expected_kw(world, day) for day in (EVENT, "2026-06-12")] == [150, 300]  # (300 + 0) ÷ 2


def test_a_period_that_would_replace_a_planned_outage_gets_a_warning(world):
    one = emergency_registration(world, name="Mill")
    enter(world, "expected-reductions", registration=one, expected_kw=0, first_day=EVENT, last_day=EVENT)
    answer = enter(world, "expected-reductions", registration=one, expected_kw=300, last_day="2026-06-30")
    assert answer.json()["warnings"] == ["Within its period, this replaces the entry for Thu 11 Jun 2026."]
    file = imported(world, "csp", "expected-reductions", "Registration,To,kW\nMill,2026-06-20,200")
    assert "replaces the entry for Thu 11 Jun 2026" in str(file.report["warnings"])


def test_an_outage_is_withdrawn_on_its_timeline(world):
    one, browser = emergency_registration(world), world.browser("csp")
    outage = enter(world, "expected-reductions", registration=one, expected_kw=0, first_day=EVENT).json()[
        "id"
    ]
    event = declare(world)
    timeline, withdraw = (
        reverse(f"term-{page}", args=["expected-reduction", outage]) for page in ("timeline", "withdraw")
    )
    assert timeline in browser.get("/availability/").text
    assert withdraw in browser.get(timeline).text
    assert withdraw not in browser.post(withdraw, follow=True).text
    assert event.dispatches.get().expected_watts == 580_000
    [listed] = world.api("csp").get("/api/v1/expected-reductions/").json()["results"]
    assert listed["withdrawn_from"] == "2026-06-11"


def test_withdrawing_an_entry_that_has_begun_leaves_its_past_days(world):
    location = world.location()
    entry = enter(world, "capabilities", location=location, capability_kw=250).json()["id"]
    world.move_to(EVENT)
    url = f"/api/v1/capabilities/{entry}/withdraw/"
    assert [world.api(who).post(url).status_code for who in ("rival", "pjm", "csp", "csp")] == [
        404,
        403,
        200,
        409,
    ]
    assert [capabilities_on([location.pk], date(2026, 6, day))[location.pk] for day in (10, 11)] == [
        250_000,
        400_000,
    ]


def test_a_price_that_is_withdrawn_after_the_notice_still_holds_for_that_event(world):
    one = emergency_registration(world)
    entry = enter(
        world, "dispatch-prices", registration=one, minimum_dispatch_price=900, shutdown_cost=0
    ).json()
    world.move_to(EVENT, "12:30")
    world.api("csp").post(f"/api/v1/dispatch-prices/{entry['id']}/withdraw/")
    declare(world, notified="12:00")
    declare(world, start="17:00", end="19:00")
    assert [row.minimum_price_millionths for row in one.event_dispatches.all()] == [900_000_000, 500_000_000]


def test_a_new_parameter_leaves_a_scheduled_one_and_a_withdrawn_one_still_repeats(world):
    by, days = world.by("pjm"), (EVENT, date(2026, 7, 1))
    set_parameter(by, "dispatch_band", Decimal("0.3"), days[1])
    mistaken = set_parameter(by, "dispatch_band", Decimal("0.1"), date(2026, 6, 5))
    assert [parameters_on(day).millionths("dispatch_band") for day in days] == [100_000, 300_000]
    world.settlement("confirmed")
    url = reverse("term-withdraw", args=["parameter", mistaken.pk])
    assert "$84.00" in world.browser("pjm").get(url).text
    post_and_confirm(world.browser("pjm"), url, {})
    world.work()
    assert [parameters_on(day).millionths("dispatch_band") for day in days] == [200_000, 300_000]
    assert parameters_on(EVENT, mistaken.pk).millionths("dispatch_band") == 100_000
    assert audit().differences == []


def test_a_withdrawn_reserve_rate_gives_way_to_the_one_before(world):
    world.threshold(deviation_rate="2")
    api = world.api("pjm")
    mistaken = api.post("/api/v1/deviation-rates/", {"first_day": str(EVENT), "rate": "20"}).json()["id"]
    api.post(f"/api/v1/deviation-rates/{mistaken}/withdraw/")
    assert deviation_rate_on(EVENT) == 2_000_000
    api.post(f"/api/v1/deviation-rates/{DeviationRate.standing().get().pk}/withdraw/")
    assert (deviation_rate_on(EVENT), api.get("/api/v1/deviation-rates/").json()["results"]) == (None, [])


def test_a_withdrawn_zwwaf_restores_the_nomination_with_history(world):
    one, api = emergency_registration(world), world.api("pjm")
    mistaken = set_winter_factor(world.by("pjm"), one.zone, 2026, 1_500_000)
    api.post(f"/api/v1/winter-factors/{mistaken.pk}/withdraw/")
    one.refresh_from_db()
    # 800 × 1.5 × 1.05 − 400 × 1.05, and the same with a factor of 1.
    assert (one.winter_watts, "from 840 kW to 420 kW" in last_entry(one).text) == (420_000, True)
    assert [row["id"] for row in api.get("/api/v1/winter-factors/").json()["results"]] == [
        WinterFactor.standing().get().pk
    ]


def test_a_lone_csp_withdraws_a_past_price_from_its_event_and_a_rate_of_pjms(world):
    one = emergency_registration(world)
    entry = enter(
        world, "dispatch-prices", registration=one, minimum_dispatch_price=900, shutdown_cost=0
    ).json()
    event = declare(world)
    world.threshold()
    world.move_to("2026-06-20")
    become_shadow(world)
    for url in (f"dispatch-prices/{entry['id']}", f"deviation-rates/{DeviationRate.objects.get().pk}"):
        assert world.api("csp").post(f"/api/v1/{url}/withdraw/").status_code == 200
    assert (event.dispatches.get().minimum_price_millionths, deviation_rate_on(EVENT)) == (500_000_000, None)
