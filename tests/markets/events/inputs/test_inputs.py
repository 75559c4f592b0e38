from datetime import date

import pytest

from markets.events.selectors import capabilities_on
from tests.emergencies import declare, emergency_registration
from tests.spreadsheets import as_csv, counts, errors, export, imported, rows_of, send
from tests.world import EVENT


def enter(world, route, who="csp", **values):
    values = {name: str(getattr(value, "pk", value)) for name, value in values.items()}
    return world.api(who).post(f"/api/v1/{route}/", values)


def test_the_expected_reduction_is_the_mean_of_what_holds_in_each_dispatched_minute(world):
    one = emergency_registration(world)
    enter(world, "expected-reductions", registration=one, expected_kw=300, last_day=EVENT)
    enter(world, "expected-reductions", registration=one, expected_kw=100, first_hour=17, last_hour=17)
    # (120 × 300 + 30 × 100) ÷ 150 minutes, and on the next day the nominated 580 kW again.
    assert declare(world, end="16:30").dispatches.get().expected_watts == 260_000
    assert declare(world, "2026-06-12").dispatches.get().expected_watts == 580_000


def test_an_event_follows_the_expected_reduction_and_its_own_hours_until_it_is_over(world):
    one = emergency_registration(world)
    event = declare(world)
    world.move_to(EVENT, "14:30")
    enter(world, "expected-reductions", registration=one, expected_kw=100, first_hour=16)
    assert event.dispatches.get().expected_watts == 340_000  # (580 + 100) ÷ 2
    world.act("pjm", "extend", event, end="2026-06-11 18:00")
    assert event.dispatches.get().expected_watts == 220_000  # (580 + 3 × 100) ÷ 4
    world.move_to(EVENT, "18:00")
    enter(world, "expected-reductions", registration=one, expected_kw=0)
    assert event.dispatches.get().expected_watts == 220_000


def test_winter_expects_the_winter_nomination(world):
    emergency_registration(world)
    # 800 × 1 × 1.05 − 400 × 1.05
    assert declare(world, "2027-01-12").dispatches.get().expected_watts == 420_000


def test_a_new_price_rewrites_no_event_that_pjm_had_announced(world):
    one = emergency_registration(world, shutdown_cost=10)
    world.move_to(EVENT, "12:30")
    offer = {"registration": one, "minimum_dispatch_price": "900", "shutdown_cost": "25.50"}
    assert enter(world, "dispatch-prices", **offer).status_code == 201
    assert (
        "today at the earliest"
        in enter(world, "dispatch-prices", first_day="2026-06-10", **offer).json()["first_day"][0]
    )
    declare(world, notified="12:00")
    declare(world, start="17:00", end="19:00")
    terms = [(row.minimum_price_millionths, row.shutdown_cents) for row in one.event_dispatches.all()]
    assert terms == [(500_000_000, 1000), (900_000_000, 2550)]


def test_an_energy_only_price_may_set_the_lmp_only_with_telemetry(world):
    full, unpaid = emergency_registration(world), emergency_registration(world, option="capacity_only")
    wired, plain = (emergency_registration(world, option="energy_only") for _ in range(2))
    assert enter(world, "telemetry", registration=wired, meets_requirements=True).status_code == 201
    assert enter(world, "telemetry", registration=full, meets_requirements=True).status_code == 400
    may = {row.registration: row.may_set_price for row in declare(world).dispatches.all()}
    assert may == {full: True, unpaid: False, wired: True, plain: False}


def test_capability_holds_for_its_own_days(world):
    location = world.location()
    enter(world, "capabilities", location=location, capability_kw="250.5", first_day=EVENT, last_day=EVENT)
    days = [date(2026, 6, day) for day in (10, 11, 12)]
    assert [capabilities_on([location.pk], day)[location.pk] for day in days] == [400_000, 250_500, 400_000]


def test_nobody_enters_or_reads_a_rivals_inputs(world):
    one = emergency_registration(world)
    assert enter(world, "expected-reductions", "rival", registration=one, expected_kw=0).status_code == 400
    enter(world, "expected-reductions", registration=one, expected_kw=0)
    readers = [
        who for who in world.users if world.api(who).get("/api/v1/expected-reductions/").json()["results"]
    ]
    assert readers == ["pjm", "csp"]


@pytest.mark.parametrize(
    ("kind", "heading", "value", "page", "shown"),
    [
        ("expected-reductions", "Expected reduction (kW)", "123.5", "/availability/", "123.5"),
        ("dispatch-prices", "Minimum dispatch price ($/MWh)", "812", "/availability/prices/", "812.00"),
        ("capabilities", "Capability (kW)", "321", "/availability/capability/", "321"),
        ("telemetry", "Meets the requirements", "Yes", "/availability/telemetry/", ">Yes<"),
    ],
)
def test_each_export_can_be_edited_and_sent_back(world, kind, heading, value, page, shown):
    first, _ = (emergency_registration(world, option="energy_only") for _ in range(2))
    rows = rows_of(export(world, "csp", kind))
    assert counts(imported(world, "csp", kind, as_csv(rows))) == (0, 0, 2)
    rows[0][heading] = value
    kept = imported(world, "csp", kind, as_csv(rows))
    assert counts(kept) == (0, 1, 1)
    [change] = kept.report["changes"]
    assert (rows[0].get("Registration") or rows[0]["Location"]) in change["record"]
    assert rows_of(export(world, "csp", kind))[0][heading] == value
    browser = world.browser("csp")
    assert shown in browser.get(page).content.decode()
    assert b"If it is called today" in browser.get(first.get_absolute_url()).content


@pytest.mark.parametrize("kind", ["expected-reductions", "dispatch-prices", "telemetry"])
def test_a_file_whose_value_column_is_unknown_is_refused_and_not_taken_as_unchanged(world, kind):
    emergency_registration(world, name="Mill", option="energy_only")
    assert send(world, "csp", kind, "Registration,Expected MW\nMill,0.5").status == "unreadable"


def test_capabilities_are_found_by_account_number(world):
    location = world.location()
    imported(world, "csp", "capabilities", f"Account number,kW\n{location.account_number},10")
    assert capabilities_on([location.pk], EVENT) == {location.pk: 10_000}


def test_a_file_with_a_row_that_reaches_back_stores_nothing(world):
    one = emergency_registration(world, name="Mill")
    file = "Registration,From,kW\nMill,2026-06-05,100\nMill,2026-05-20,200"
    assert list(errors(send(world, "csp", "expected-reductions", file))) == [(3, "first_day")]
    assert declare(world).dispatches.get(registration=one).expected_watts == 580_000
