"""Emergency settlements from the event to the ledger. 1,000 kWh falls to 600 in HE15–16 unless told."""

import csv
import json
import tomllib
from datetime import date, timedelta
from io import StringIO

import pytest
from django.core.files.base import ContentFile
from django.db import connection
from django.test.utils import CaptureQueriesContext
from django.urls import reverse

from core.models import WorkItem
from core.refusals import Conflict
from markets.prices.services import import_market_file
from registrations.locations.readings.services import import_meter_file
from registrations.models import BaselineChoice, EventDay
from settlements.audit import audit
from settlements.calculation.amounts import calculate_day
from settlements.calculation.drafts import load_draft_groups
from settlements.ledger.earnings.selectors import PagedEarnings
from settlements.missing_data.selectors import readings_owed
from settlements.models import Calculation, Settlement
from settlements.review.suspensions.services import suspend_csp
from tariff.numbers import to_cents
from tests.emergencies import cancel_event, declare, release_event
from tests.settlements.billing.months import balances
from tests.settlements.emergency.emergency_days import (
    NEXT_DAY,
    after_the_event,
    assert_all_agree,
    confirm,
    dropping,
    economic,
    full,
    page,
    plants,
    settled,
    totals,
    workbook,
)
from tests.settlements.reconciliation.test_shadow import ShadowWorld
from tests.shared import shared
from tests.world import EVENT, eastern

REDUCED = dropping({15: 600, 16: 600})
# The hour before is 1,100 kWh. The standard CBL is 1,000, since HE14 is not in its adjustment window.
RAISED_BEFORE = dropping({14: 1100, 15: 600, 16: 600})


def called(world, load=REDUCED, kind="emergency", **terms):
    [plant] = plants(world, 400)
    registration = full(world, [plant], **terms)
    declare(world, kind=kind)
    after_the_event(world, {plant: load})
    return registration, plant


def test_a_declared_event_drafts_a_settlement_that_is_due_in_sixty_days_and_lists_the_data_owed(world):
    [plant] = plants(world, 400)
    registration = full(world, [plant])
    declare(world)
    case = settled(world, registration)
    assert (case.status, case.due, case.current) == ("draft", date(2026, 8, 10), None)
    [owed] = readings_owed(Settlement.objects.all(), NEXT_DAY)
    assert (owed.row.location, owed.days, owed.is_blocking) == (plant, [EVENT], True)
    assert "Emergency settlement" in page(world, "csp", case)


@pytest.mark.parametrize("option", ["full", "energy_only"])
def test_the_reduction_is_paid_at_the_lmp_and_made_whole_to_the_offer(world, option):
    registration, _ = called(world, price=500, shutdown=75, option=option)
    # 0.8 MWh × $100 = $80, against 0.8 × $500 + $75 = $475.
    assert totals(world, registration) == {"emergency_energy": 8000, "emergency_make_whole": 39500}
    case = confirm(world, registration)
    assert balances(world) == {"csp": 47500}
    assert not EventDay.objects.filter(source=case.pk).exists()
    [row] = PagedEarnings(world.users["csp"])
    assert (row.reduction_millionths, row.energy_cents, row.make_whole_cents) == (800_000, 8000, 39500)
    assert_all_agree(world)


def test_every_emergency_case_settles_to_the_cent_through_uploads_and_the_job(world):
    folder = shared("cases/settlements")
    expected = json.loads((folder / "expected.json").read_text())
    cases = {name: tomllib.loads((folder / name).read_text()) for name in expected}
    cases = {name: case for name, case in cases.items() if case.get("method") == "hour-before"}
    assert cases
    registrations = {}
    for name, case in cases.items():
        location = world.location(pricing_point="48592", loss_factor=case["loss_factor"])
        offer = case["offer_price"], case.get("shutdown_cost", 0)
        registrations[name] = full(world, [location], *offer, option="energy_only", first_day="2026-05-01")
    for name, case in cases.items():
        first, last = eastern(case["date"], "00:00"), max(case["hours"])
        span = first + timedelta(hours=min(case["hours"]) - 1), first + timedelta(hours=last)
        declare(world, case["date"], *span, registrations=[registrations[name]])
    world.move_to(max(case["date"] for case in cases.values()) + timedelta(days=1))
    for prices in {case["real_time_prices"] for case in cases.values()}:
        import_market_file(world.by("pjm"), ContentFile((folder / prices).read_bytes(), "prices.csv"))
    for name, case in cases.items():
        file = ContentFile((folder / case["meter"]).read_bytes(), "meter.csv")
        import_meter_file(world.by("csp"), file, registrations[name].locations.get())
    for name, case in cases.items():
        found = settled(world, registrations[name], case["date"]).current.trace["totals"]
        assert found == {line: to_cents(dollars) for line, dollars in expected[name]["totals"].items()}, name


def test_locations_are_summed_before_a_negative_hour_counts_as_zero(world):
    one, other = plants(world, 400, 90)
    registration = full(world, [one, other])
    declare(world)
    after_the_event(world, {one: REDUCED, other: dropping({15: 1100, 16: 1500})})
    assert totals(world, registration) == {"emergency_energy": 3000}  # (0.4 − 0.1) × $100, and nothing
    confirm(world, registration)
    assert sum(row.reduction_millionths for row in PagedEarnings(world.users["csp"])) == 300_000
    assert_all_agree(world)


@pytest.mark.parametrize(
    ("terms", "sentence"),
    [
        ({"option": "capacity_only"}, "Capacity Only earns no energy"),
        ({"kind": "test"}, "A test earns no energy"),
    ],
)
def test_capacity_only_and_tests_carry_their_data_to_the_edc_and_earn_nothing(world, terms, sentence):
    registration, _ = called(world, price=500, shutdown=75, **terms)
    case = confirm(world, registration)
    assert (case.status, case.current.total_cents, balances(world)) == ("confirmed", 0, {})
    assert sentence in page(world, "edc", case)
    assert_all_agree(world)


def test_a_gap_in_any_hour_of_the_day_keeps_it_from_being_submitted(world):
    registration, plant = called(world, dropping({3: None, 15: 600, 16: 600}))
    with pytest.raises(Conflict, match=r"\(HE3\). Every hour of an event's day is needed"):
        world.act("csp", "submit", settled(world, registration))
    assert [(one.days, one.is_blocking) for one in readings_owed(Settlement.objects.all(), NEXT_DAY)] == [
        ([EVENT], True)
    ]
    world.readings(plant, REDUCED, first=EVENT)
    assert totals(world, registration) == {"emergency_energy": 8000}


def test_all_the_missing_hours_are_named_at_once_and_not_only_those_that_the_baseline_reads(world):
    [plant] = plants(world, 400)
    registration = full(world, [plant])
    declare(world, start="00:00", end="02:00")
    gaps = {(EVENT - timedelta(days=1), 24), (EVENT, 1), (EVENT, 20)}
    after_the_event(world, {plant: lambda hour: None if (hour.day, hour.ending) in gaps else 1000})
    [problem] = settled(world, registration).waiting_for
    assert "missing hours on 2026-06-11 (HE1, HE20) and on 2026-06-10 (HE24). Every hour" in problem


def test_the_events_page_opens_while_none_of_its_drafts_is_calculated(world):
    full(world, plants(world, 400))
    event = declare(world)
    world.work()
    assert all("1 waiting for data" in page(world, who, event) for who in ("csp", "pjm"))


def test_data_is_in_time_on_the_sixtieth_day_and_earns_nothing_after_it(world):
    first, second = plants(world, 400, 400)
    in_time, late = full(world, [first], 500, 75), full(world, [second], 500, 75)
    declare(world)
    after_the_event(world, {first: REDUCED})
    world.move_to("2026-08-10", "23:59")
    world.act("csp", "submit", settled(world, in_time))
    world.move_to("2026-08-11", "00:00")
    world.readings(second, REDUCED, first=EVENT)
    with pytest.raises(Conflict, match="deadline passed"):
        world.act("csp", "submit", settled(world, late))
    world.run_deadlines()
    case = settled(world, late)
    assert (case.status, case.approved.total_cents) == ("expired", 0)
    assert "late data earns nothing" in page(world, "csp", case)
    assert_all_agree(world)


def test_a_csp_whose_data_is_whole_loses_nothing_while_pjm_lacks_the_prices(world):
    [plant] = plants(world, 400)
    registration = full(world, [plant])
    declare(world)
    world.move_to(NEXT_DAY)
    world.readings(plant, REDUCED, first=EVENT)
    world.work()
    assert WorkItem.objects.filter(title__startswith="Real-time LMPs").exists()
    world.move_to("2026-08-12")
    world.run_deadlines()
    world.prices(plant.node, EVENT, 100)
    assert confirm(world, registration).approved.total_cents == 8000


def test_a_suspended_csp_still_submits_its_emergency_data(world):
    registration, _ = called(world)
    suspend_csp(world.by("pjm"), world.organisations["csp"], "Stale baselines.")
    assert confirm(world, registration).status == "confirmed"


def test_the_edcs_silence_for_ten_business_days_confirms(world):
    registration, _ = called(world)
    case = world.act("csp", "submit", settled(world, registration))
    assert case.due == date(2026, 6, 29)  # From Friday 12 June, with Juneteenth between.
    world.move_to("2026-06-30", "00:00")
    world.run_deadlines()
    assert (settled(world, registration).status, balances(world)) == ("confirmed", {"csp": 8000})


def test_an_objection_goes_to_pjm_who_returns_or_confirms_the_settlement(world):
    registration, plant = called(world)
    case = world.act("csp", "submit", settled(world, registration))
    url, objection = f"/api/v1/settlements/{case.pk}/", {"reason": "meter_data", "comment": "HE16 was 700."}
    assert world.api("edc").get(url).json()["actions"] == ["confirm", "object"]
    assert world.api("edc").post(f"{url}deny/", objection).status_code == 409
    assert world.api("edc").post(f"{url}object/", objection).json()["status"] == "disputed"
    assert world.api("pjm").get(url).json()["actions"] == ["allow", "uphold"]
    world.act("pjm", "uphold", case, comment="Correct HE16.")
    assert "PJM has returned it" in page(world, "csp", case)
    world.readings(plant, dropping({15: 600, 16: 700}), first=EVENT)
    world.act("csp", "submit", settled(world, registration))
    world.act("edc", "object", case, **objection)
    world.act("pjm", "allow", case, comment="The data is right.")
    assert (case.status, balances(world)) == ("confirmed", {"csp": 7000})


def test_nobody_objects_to_an_economic_settlement(world):
    with pytest.raises(Conflict, match="only for an emergency"):
        world.act("edc", "object", world.settlement("edc_review"), reason="meter_data")


def test_the_edc_gets_nothing_of_the_offer_and_the_lse_nothing_at_all(world):
    registration, _ = called(world, price=517, shutdown="73.19")
    case = confirm(world, registration)
    url = f"/api/v1/settlements/{case.pk}/"

    def everything(who):
        lines = world.browser(who).get(reverse("settlement-lines"), {"type": "csv"})
        cells = [str(list(sheet.values)) for sheet in workbook(world, who, case)]
        api = [world.api(who).get(one).content.decode() for one in (url, f"{url}calculations/")]
        return " ".join([page(world, who, case), lines.getvalue().decode(), *cells, *api])

    # 0.8 × $517 + $73.19 = $486.79, of which $406.79 is make-whole.
    own, edcs = everything("csp"), everything("edc")
    for secret in ("517.00", "73.19", "406.79", "486.79"):
        assert secret in own
        assert secret not in edcs
    assert "$80.00" in edcs
    assert world.api("lse").get(url).status_code == 404
    assert not WorkItem.objects.filter(organisation=world.organisations["lse"]).exists()


def test_the_hourly_lines_file_and_the_api_list_both_programs(world):
    registration, _ = called(world, price=500)
    settled(world, registration)
    file = world.browser("csp").get(reverse("settlement-lines"), {"type": "csv"})
    rows = list(csv.DictReader(StringIO(file.getvalue().decode("utf-8-sig"))))
    assert [(row["Program"], row["Real-time energy ($)"], row["Total ($)"]) for row in rows] == [
        ("Emergency, Full", "40.00", "360.00"),
        ("Emergency, Full", "40.00", "40.00"),
    ]
    [found] = world.api("csp").get("/api/v1/settlements/?program=emergency").json()["results"]
    assert (found["program"], found["totals"]["total"]) == ("emergency", "400.00")
    assert [hour["reduction_mwh"] for hour in found["hours"]] == ["0.400000"] * 2
    assert world.api("csp").get("/api/v1/settlements/?program=economic").json()["results"] == []


def test_an_economic_registration_of_the_same_locations_lends_its_baseline_even_if_it_starts_later(world):
    registration, plant = called(world, RAISED_BEFORE)
    assert totals(world, registration) == {"emergency_energy": 10000}
    assert "The last full hour before the reduction is HE14" in page(
        world, "csp", settled(world, registration)
    )
    economic(world, [plant], first_day="2026-07-01")
    assert totals(world, registration) == {"emergency_energy": 8000}
    assert "so its baseline applies" in page(world, "csp", settled(world, registration))
    assert_all_agree(world)


def test_one_approved_after_the_submission_counts_only_for_a_new_submission(world):
    registration, plant = called(world, RAISED_BEFORE)
    case = world.act("csp", "submit", settled(world, registration))
    economic(world, [plant])
    assert totals(world, registration) == {"emergency_energy": 10000}
    world.act("csp", "withdraw", case)
    assert confirm(world, registration).approved.total_cents == 8000
    world.prices(plant.node, EVENT, 200)
    assert totals(world, registration) == {"emergency_energy": 16000}


def test_one_with_other_locations_or_that_is_not_approved_lends_nothing(world):
    one, small, alone = plants(world, 400, 90, 400)
    both, pending = full(world, [one, small]), full(world, [alone])
    economic(world, [one])
    economic(world, [alone], status="edc_review")
    declare(world)
    after_the_event(world, {one: RAISED_BEFORE, small: dropping({}), alone: RAISED_BEFORE})
    assert totals(world, both) == totals(world, pending) == {"emergency_energy": 10000}


def test_a_method_that_bars_the_hours_gives_way_to_the_hour_before(world):
    [plant] = plants(world, 400)
    registration, lender = full(world, [plant]), economic(world, [plant])
    BaselineChoice.objects.create(
        registration=lender, method="same-day", valid_from=lender.start, recorded_at=world.now
    )
    declare(world, start="21:00", end="23:00")
    after_the_event(world, {plant: dropping({22: 600, 23: 600})})
    assert totals(world, registration) == {"emergency_energy": 8000}


@pytest.mark.parametrize(
    ("hours", "window"),
    [("12-14", [7, 8, 9]), ("11-13", [6, 7, 8]), ("9-10", [10, 11, 12])],
    ids=["until the emergency starts", "when the notice came", "not any more"],
)
def test_a_site_that_is_responding_economically_keeps_that_events_adjustment_window(world, hours, window):
    [plant] = plants(world, 400)
    registration, lender = full(world, [plant]), economic(world, [plant])
    declare(world)  # Notified at 12:00, in HE13.
    first, last = map(int, hours.split("-"))
    after_the_event(world, {plant: dropping(dict.fromkeys([*range(first, last + 1), 15, 16], 600))})
    world.dispatch(lender, hours=hours, mw="0.4")
    assert totals(world, registration) == {"emergency_energy": 8000}
    assert settled(world, registration).current.baselines.get().trace["window"] == window
    assert_all_agree(world)


def test_an_event_over_midnight_keeps_its_hour_before_and_has_one_shutdown_cost(world):
    [plant] = plants(world, 400)
    registration = full(world, [plant], 100, 75)
    declare(world, start="22:30", end="02:00")
    loads = {(EVENT, 22): 900, (EVENT, 23): 750, (EVENT, 24): 600, (NEXT_DAY, 1): 600, (NEXT_DAY, 2): 500}
    after_the_event(world, {plant: lambda hour: loads.get((hour.day, hour.ending), 1000)}, last=NEXT_DAY)
    assert totals(world, registration) == {"emergency_energy": 1500 + 3000, "emergency_make_whole": 7500}
    assert totals(world, registration, NEXT_DAY) == {"emergency_energy": 3000 + 4000}
    assert settled(world, registration, NEXT_DAY).due == date(2026, 8, 11)
    assert_all_agree(world)


def test_two_events_in_a_day_each_have_their_hour_before_and_their_make_whole(world):
    [plant] = plants(world, 400)
    registration = full(world, [plant], 200, 10)
    declare(world, start="07:00", end="09:00")
    declare(world, start="16:00", end="18:00")
    load = dropping({7: 500, 8: 400, 9: 400, 17: 600, 18: 600})
    after_the_event(world, {plant: load}, lmp={8: 50, 9: 50, 17: 900, 18: 900})
    # The morning's 0.2 MWh earns $10 of its $50. The evening's 0.8 MWh earns $720, more than its $170.
    assert totals(world, registration) == {"emergency_energy": 73000, "emergency_make_whole": 4000}
    assert "is the baseline of HE17–18" in page(world, "csp", settled(world, registration))
    assert_all_agree(world)


def test_both_second_hours_of_the_autumn_clock_change_are_paid(world):
    day, [plant] = date(2026, 11, 1), plants(world, 400)
    registration = full(world, [plant])
    declare(world, day, "00:00", "02:00")
    world.move_to("2026-11-02")
    world.readings(plant, dropping({1: 600, 2: 600}, day=day), day - timedelta(days=1), day)
    world.prices(plant.node, day, 100)
    assert totals(world, registration, day) == {"emergency_energy": 12000}
    assert_all_agree(world)


def test_an_early_release_voids_the_next_day_and_a_cancellation_the_rest(world):
    [plant] = plants(world, 400)
    registration = full(world, [plant])
    event = declare(world, start="20:00", end="02:00")
    world.move_to(EVENT, "20:30")
    assert settled(world, registration, NEXT_DAY).status == "draft"
    release_event(world.by("pjm"), event, eastern(EVENT, "23:00"))
    assert [settled(world, registration, day).status for day in (EVENT, NEXT_DAY)] == ["draft", "voided"]
    cancel_event(world.by("pjm"), event, "Declared in error.")
    assert settled(world, registration).status == "voided"


def test_corrected_readings_send_a_confirmed_settlement_back_while_its_amount_stands(world):
    registration, plant = called(world)
    confirm(world, registration)
    world.readings(plant, dropping({15: 600, 16: 500}), first=EVENT)
    case = settled(world, registration)
    assert (case.status, balances(world)) == ("edc_review", {"csp": 8000})
    world.act("edc", "confirm", case)
    assert balances(world) == {"csp": 9000}
    assert_all_agree(world)


def test_the_audit_finds_an_offer_that_is_not_the_dispatchs(world):
    registration, _ = called(world, price=500)
    confirm(world, registration)
    registration.event_dispatches.update(minimum_price_millionths=1)
    assert any("no emergency offer on record" in difference for difference in audit().differences)


def test_a_days_calculation_makes_no_query_for_each_registration(world):
    locations = plants(world, *[400] * 4)
    pairs = [(full(world, [one]), economic(world, [one])) for one in locations]
    declare(world)
    after_the_event(world, dict.fromkeys(locations, REDUCED))
    for _, lender in pairs:
        world.dispatch(lender, mw="0.4")
    assert Calculation.objects.exists()

    def queries(some):
        with CaptureQueriesContext(connection) as made:
            calculate_day(EVENT, load_draft_groups(EVENT, [one.pk for pair in some for one in pair]))
        return len(made)

    assert queries(pairs) == queries(pairs[:1])


def test_the_events_page_sums_the_settlements_that_each_party_may_see(world):
    registration, _ = called(world, price=500)
    confirm(world, registration)
    event = registration.event_dispatches.get().event
    assert "$400.00" in page(world, "csp", event)
    assert ("$80.00" in page(world, "edc", event), "$400.00" in page(world, "edc", event)) == (True, False)
    assert "this event's settlements" not in page(world, "rival", event)
    assert len(world.api("csp").get(f"/api/v1/settlements/?event={event.pk}").json()["results"]) == 1


def test_a_shadow_compares_an_emergency_with_pjms_figures_however_old_it_is(db, clock):
    shadow = ShadowWorld(clock)
    registration, _ = called(shadow, price=500)
    shadow.move_to("2027-06-14")
    shadow.run_deadlines()
    assert confirm(shadow, registration).status == "confirmed"
    shadow.report(
        f"{registration.reference},{EVENT},15,0.4,40,320", f"{registration.reference},{EVENT},16,0.4,39,"
    )
    assert shadow.differences() == [(16, "0.000000", "-1.00", "Differs")]  # HE15 and the make-whole agree.
