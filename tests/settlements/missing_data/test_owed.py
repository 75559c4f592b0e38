from datetime import date

from settlements.audit import audit
from settlements.models import LackingReadings
from tests.metering.uploads.uploading import hourly, imported, whole_day
from tests.world import EVENT, curtailed


def owed(world, who="csp"):
    rows = world.api(who).get("/api/v1/data-owed/").json()["results"]
    return [(row["days"], row["is_blocking"], row["due"]) for row in rows]


def test_a_csp_owes_the_event_day_and_a_gap_in_its_baseline_until_it_uploads_them(world):
    registration = world.registration(first_day="2026-06-01")
    location, gap = registration.locations.get(), date(2026, 6, 9)
    world.move_to("2026-06-12")
    # A Saturday is no part of a Thursday's baseline.
    world.readings(location, lambda hour: None if hour.day in (gap, EVENT, date(2026, 6, 6)) else 1000)
    world.prices(registration.node, EVENT, 100)
    world.threshold()
    case = world.dispatch(registration)
    sixty_days_on = "2026-08-10"
    assert owed(world) == [(["2026-06-09", "2026-06-11"], True, sixty_days_on)]
    assert owed(world, "rival") == []
    browser, link = world.browser("csp"), f"?location={location.pk}"
    assert link in browser.get(case.get_absolute_url()).text
    assert "9 Jun, 11 Jun" in browser.get("/data-owed/?sort=-due").text
    assert f"2026-08-10,{location.name}," in browser.get("/data-owed/?export=csv").text

    imported(world, whole_day(1000, EVENT), location)
    assert owed(world) == [(["2026-06-09"], False, sixty_days_on)]
    imported(world, whole_day(1000, gap), location)
    assert owed(world) == []
    assert link not in browser.get(case.get_absolute_url()).text


def test_a_gap_is_owed_only_while_the_settlement_is_open_and_by_its_deadline_as_that_moves(world):
    registration = world.registration(first_day="2026-06-01")
    world.move_to("2026-06-12")
    load = curtailed(600)
    world.readings(registration.locations.get(), lambda h: None if h.day == date(2026, 6, 9) else load(h))
    world.prices(registration.node, EVENT, 100)
    world.threshold()
    case = world.dispatch(registration)
    world.move_to("2026-08-10")
    assert owed(world) == [(["2026-06-09"], False, "2026-08-10")]

    world.act("csp", "submit", case)
    assert owed(world) == []
    world.act("edc", "deny", case, reason="meter_data", comment="A day is missing.")
    case.refresh_from_db()
    assert case.submit_by > date(2026, 8, 10)
    assert f"{case.submit_by},Plant" in world.browser("csp").get("/data-owed/?export=csv").text
    assert audit().differences == []
    LackingReadings.objects.update(due=EVENT)
    [difference] = audit().differences
    assert "data owed" in difference

    world.move_to("2026-09-30")
    world.run_deadlines()
    assert (owed(world), audit().differences) == ([], [])


def test_a_settlement_that_waits_only_for_prices_owes_nothing(world):
    registration = world.registration(first_day="2026-06-01")
    world.move_to("2026-06-12")
    world.readings(registration.locations.get(), lambda hour: 1000)
    assert world.dispatch(registration).waiting_for
    assert owed(world) == []


def test_an_uploaded_correction_recalculates_the_settlement_without_naming_the_file(world):
    case = world.settlement()
    imported(world, hourly({14: 580, 15: 580}, EVENT), case.registration.locations.get())
    case.refresh_from_db()
    # 2 × 420 kWh × 1.05 at $100 a MWh.
    assert (case.current.total_cents, case.current.cause) == (8820, "Meter data was uploaded.")
