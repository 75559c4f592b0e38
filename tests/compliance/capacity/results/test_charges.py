"""Shortfalls and their charges, from the event to the bill. The rate is $3,000/MWh, and an event 2 hours."""

from datetime import date, timedelta

import pytest

from compliance.capacity.results.breakdown import location_shares
from compliance.models import CapacityResult
from core.models import Installation, User, WorkItem
from core.refusals import Conflict, Invalid
from registrations.changes.forms import ChangeForm
from registrations.enrollment.products.forms import WinterFactorForm
from registrations.locations.forms import LocationForm
from settlements.models import LedgerEntry
from tests.compliance.capacity.performing import (
    DATA_DUE,
    DISPUTE_DUE,
    assert_audited,
    charge,
    charged,
    commit,
    fresh,
    happen,
    meter,
    pass_time,
    plant,
    rates,
)
from tests.emergencies import cancel_event, declare
from tests.settlements.billing.months import close
from tests.world import EVENT

DAY = timedelta(days=1)


@pytest.fixture
def mill(world):
    commit(world, "0.6"), rates(world)
    return plant(world)


@pytest.fixture
def short(world, mill):
    """Down to 500 kW, where 400 was due: 0.1 MW × 2 hours × $3,000 = $600."""
    return happen(world, {mill: 500})


def test_a_shortfall_is_provisional_then_open_to_dispute_and_only_then_billed(world, short):
    figures = short.current
    assert (figures.expected_watts, figures.performance_watts, figures.charge_cents) == (
        600_000,
        500_000,
        60_000,
    )
    pass_time(world, DATA_DUE - DAY)
    assert (fresh(short).status, fresh(short).due) == ("provisional", DATA_DUE)
    pass_time(world, DISPUTE_DUE - DAY)
    assert (fresh(short).status, fresh(short).due, charged(world)) == ("issued", DISPUTE_DUE, 0)
    world.move_to(DISPUTE_DUE + DAY)
    with pytest.raises(Conflict, match="deadline passed"):
        world.act("csp", "dispute", short, reason="peak", comment="Too late.")
    world.run_deadlines()
    assert (fresh(short).status, charged(world)) == ("final", 60_000)

    line = close(world, "2026-06")["csp"].lines.get(item="non_performance_charge")
    assert (line.subject, line.cents) == ("PSEG, event of 11 Jun 2026: 0.2 MWh short × $3,000.00", -60_000)
    assert (
        f"{short.get_absolute_url()}?calculation="
        in world.browser("csp").get(line.bill.get_absolute_url()).text
    )
    assert_audited()


def test_no_result_opens_before_the_dispatch_is_over(world, mill):
    declare(world)
    world.move_to(EVENT, "15:59")
    world.run_deadlines()
    assert not CapacityResult.objects.exists()
    world.move_to(EVENT, "16:00")
    world.run_deadlines()
    assert CapacityResult.objects.get().current.charge_cents == 360_000


@pytest.mark.parametrize(("other_kwh", "cents"), [(350, 30_000), (300, 0), (0, 0), (1500, 420_000)])
def test_registrations_net_and_neither_a_shortfall_nor_a_locations_hour_is_under_zero(
    world, other_kwh, cents
):
    """1.2 MW is due, and the first gives 0.5. The second gives 0.65, 0.7, 1, or nothing."""
    commit(world, "1.2"), rates(world)
    assert (
        charge(happen(world, {plant(world): 500, plant(world, option="capacity_only"): other_kwh})) == cents
    )


def test_a_rival_nets_nothing_and_sees_nothing(world, mill):
    result = happen(world, {mill: 500, plant(world, "rival"): 0})
    assert charge(result) == 60_000
    assert world.browser("rival").get(result.get_absolute_url()).status_code == 404
    assert [
        row["current"]["charge"]
        for row in world.api("rival").get("/api/v1/capacity-results/").json()["results"]
    ] == ["0.00"]


def test_the_dispatched_registrations_answer_only_for_their_share_of_the_commitment(world):
    """600 of 600 + 200 nominated kW is called: 0.75 of 0.72 MW is 0.54, and 0.5 came."""
    commit(world, "0.5"), commit(world, "0.22", auction_date="2026-02-20"), rates(world)
    called, _ = plant(world), plant(world, firm_level_kw=800, lead_minutes=120)
    result = happen(world, {called: 500}, lead_minutes=[30])
    assert (result.current.expected_watts, charge(result)) == (540_000, 24_000)
    assert "0.72 × 0.6 ÷ 0.8 = 0.54 MW" in world.browser("csp").get(result.get_absolute_url()).text


def test_a_partly_covered_hour_does_not_count_and_lead_times_weigh_the_hours(world):
    """One has HE14–16 and gives 0.6 MW; the slower has only HE15–16 whole, and gives 0.4.

    0.2 MW × 2.5 hours × $3,000.
    """
    commit(world, "1.2"), rates(world)
    loads = {
        plant(world): lambda hour: 400 if 14 <= hour.ending <= 16 else 1000,
        plant(world, lead_minutes=60): 600,
    }
    result = happen(world, loads, start="13:00", notified="12:30")
    assert sorted(one.hours for one in result.current.deliveries) == [2, 3]
    assert charge(result) == 150_000
    assert_audited()


def test_hours_outside_the_products_window_are_not_assessed(world, mill):
    assert happen(world, {mill: 1000}, start="06:00", end="09:00") is None


def test_the_yearly_limit_cuts_later_events_and_gives_way_when_an_earlier_one_falls(world, mill):
    rates(world, limit=1500)  # $900 for 0.6 MW
    results = [happen(world, {mill: 500}, EVENT + days * DAY) for days in (0, 1, 4)]
    assert [charge(one) for one in results] == [60_000, 30_000, 0]
    meter(world, mill, 480)
    assert [charge(one) for one in results] == [48_000, 42_000, 0]
    meter(world, mill, 400)
    assert [charge(one) for one in results] == [0, 60_000, 30_000]
    assert_audited()


def test_missing_data_is_no_reduction_and_its_cost_is_shown_and_asked_for(world):
    """Of 1.2 MW, one gives 0.5. The other gives 0.4 in one hour and has no reading for the next: 0.2.

    $3,000 falls 1 : 4, and the missing hour is 0.3 of the second's 0.4 MW.
    """
    commit(world, "1.2"), rates(world)
    silent = plant(world)
    result = happen(
        world, {plant(world): 500, silent: lambda hour: {15: 600, 16: None}.get(hour.ending, 1000)}
    )
    costs = [(one.cents, one.missing_cents) for one in location_shares(result.current)]
    assert costs == [(240_000, 180_000), (60_000, 0)]
    page = world.browser("csp").get(result.get_absolute_url()).text
    assert '<b data-total="missing">$1,800.00</b>' in page
    assert "<td>The meter data has missing hours on 2026-06-11 (HE16)." in page
    cheapest_first = {"sort": "cents", "export": "csv"}
    exported = world.browser("csp").get(f"{result.get_absolute_url()}locations/", cheapest_first).text
    assert [line.split(",")[-2] for line in exported.splitlines()[1:]] == ["600.00", "2400.00"]
    listed = [
        world.api("csp").get("/api/v1/location-performances/", asked).json()["results"]
        for asked in ({}, {"with_days": "true"})
    ]
    assert [(one["performance_kw"], "days" in one) for one in listed[0]] == [
        ("200.000", False),
        ("500.000", False),
    ]
    assert len(listed[1][0]["days"][0]["hours"]) == 24
    item = WorkItem.visible_to(world.users["csp"]).get(subject_id=result.pk)
    assert (item.task, item.due) == ("Send the missing data of 1 location", DATA_DUE)

    meter(world, silent, lambda hour: {15: 600, 16: 400}.get(hour.ending, 1000))
    assert charge(result) == 300_000 - 180_000
    assert not WorkItem.objects.filter(subject_id=result.pk).exists()


def test_readings_that_change_nothing_make_no_calculation(world, mill, short):
    before = short.calculations.count()
    meter(world, mill, 900, EVENT - DAY)
    assert short.calculations.count() == before


def test_without_rates_a_shortfall_is_held_until_pjm_enters_them(world):
    commit(world, "0.6")
    result = happen(world, {plant(world): 500})
    pass_time(world, date(2026, 9, 13))
    assert fresh(result).status == "held"
    assert "charge rates" in WorkItem.visible_to(world.users["pjm"]).get(subject_id=result.pk).task
    rates(world)
    world.work()
    assert (fresh(result).status, fresh(result).due, charge(result)) == ("issued", date(2026, 9, 28), 60_000)


@pytest.mark.parametrize(
    ("act", "data", "cents"), [("uphold", {}, 60_000), ("waive", {"amount": "250"}, 35_000), ("waive", {}, 0)]
)
def test_a_dispute_stops_the_bill_until_pjm_decides(world, short, act, data, cents):
    pass_time(world, DATA_DUE)
    world.act("csp", "dispute", short, reason="dispatch", comment="The notice came late.")
    pass_time(world, DISPUTE_DUE + 30 * DAY)
    assert charged(world) == 0
    with pytest.raises(Invalid, match=r"only \$600.00"):
        world.act("pjm", "waive", short, amount="600.01", comment="Too much.")
    assert world.act("pjm", act, short, comment="Decided.", **data).status == "final"
    assert charged(world) == cents
    assert_audited()


def test_a_correction_that_raises_a_billed_charge_can_be_disputed_and_is_an_adjustment(world, mill, short):
    pass_time(world, DISPUTE_DUE)
    june = close(world, "2026-06")["csp"]
    meter(world, mill, 550)
    assert (fresh(short).status, charged(world)) == ("issued", 60_000)
    world.act("csp", "accept", short)
    line = close(world, "2026-07")["csp"].lines.get(item="non_performance_charge")
    assert (line.is_adjustment, line.cents) == (True, -30_000)
    assert line.subject.endswith("0.3 MWh short × $3,000.00, less $600.00 charged before")
    assert june.lines.get(item="non_performance_charge").cents == -60_000
    assert_audited()


def test_late_data_lowers_a_charge_only_if_pjm_admits_it(world, mill, short):
    pass_time(world, DISPUTE_DUE)
    meter(world, mill, 400)
    assert (fresh(short).status, charge(short)) == ("correction", 60_000)
    assert world.act("pjm", "refuse", short, comment="No evidence.").status == "final"
    meter(world, mill, 900, EVENT - DAY)
    assert (fresh(short).status, charged(world)) == ("final", 60_000)

    meter(world, mill, 450)
    assert world.act("pjm", "admit", short).status == "final"
    assert charged(world) == 30_000
    assert_audited()


def test_data_is_late_even_if_the_scheduler_has_not_run(world, mill, short):
    world.move_to(DATA_DUE + DAY, "00:01")
    meter(world, mill, 400)
    assert (fresh(short).status, charge(short)) == ("correction", 60_000)


def test_an_event_entered_months_late_still_leaves_the_days_to_dispute(world, mill):
    world.move_to("2026-11-02")
    declare(world)
    world.run_deadlines()
    pass_time(world, date(2026, 11, 2))
    result = CapacityResult.objects.get()
    assert (result.status, result.due) == ("issued", date(2026, 11, 17))  # Veterans Day is no business day.


def test_cancelling_the_event_voids_the_result_and_refunds_it(world, short):
    pass_time(world, DISPUTE_DUE)
    cancel_event(world.by("pjm"), short.event, "Entered by mistake.")
    world.work()
    assert (fresh(short).status, charged(world)) == ("void", 0)
    assert world.browser("csp").get(short.get_absolute_url()).status_code == 200
    assert_audited()


def test_a_charge_touches_no_energy_account(world, short):
    pass_time(world, DISPUTE_DUE)
    assert set(LedgerEntry.objects.values_list("clearing", flat=True)) == {"", "capacity"}


def test_a_failed_test_is_charged_for_the_year_and_a_retest_of_the_failures_earns_a_credit(world):
    """0.65 + 0.3 of 1.2 MW, at $50 for 365 days. Then the second alone gives 0.5, and 0.05 stays short."""
    commit(world, "1.2"), rates(world, limit=1)
    good, bad = plant(world), plant(world)
    first = happen(world, {good: 350, bad: 700}, kind="test")
    assert charge(first) == 25 * 50 * 365
    world.act("csp", "request_retest", first)
    assert WorkItem.visible_to(world.users["pjm"]).filter(subject_kind="capacitytestrequest").count() == 1

    second = happen(world, {bad: 500}, EVENT + 7 * DAY, kind="test", registrations=[bad])
    assert (second.current.shortfall_watts, charge(second)) == (50_000, 5 * 50 * 365)
    assert not WorkItem.objects.filter(subject_kind="capacitytestrequest").exists()
    pass_time(world, DISPUTE_DUE + 8 * DAY)
    assert charged(world, "test_failure_charge") == 5 * 50 * 365
    assert charge(second) == -20 * 50 * 365
    assert_audited()


def test_a_leap_delivery_year_charges_366_days_and_a_passed_test_has_no_retest(world):
    commit(world, "0.6", delivery_year=2027), rates(world, year=2027)
    registration = plant(world, delivery_year=2027, first_day="2027-06-01")
    result = happen(world, {registration: 500}, date(2027, 6, 10), kind="test")
    assert charge(result) == 10 * 50 * 366
    meter(world, registration, 400, date(2027, 6, 10))
    with pytest.raises(Conflict, match="Only a failed test"):
        world.act("csp", "request_retest", result)


def test_a_winter_result_is_measured_from_the_wpl_with_the_cbl_figure_beside_it(world, mill):
    result = happen(world, {mill: 500}, date(2026, 12, 10), days_before=14)
    assert (result.current.performance_watts, result.current.locations.get().cbl_watts) == (300_000, 500_000)
    assert "the reduction was <b>0.500 MW</b>" in world.browser("csp").get(result.get_absolute_url()).text
    assert_audited()


def test_a_corrected_zwwaf_reaches_a_winter_result_which_says_why(world, mill):
    """The peak goes from 800 to 880 kW, against a load of 500."""
    result = happen(world, {mill: 500}, date(2026, 12, 10))
    WinterFactorForm.submit(world.by("pjm"), {"zone": "PSEG", "delivery_year": 2026, "factor": "1.1"})
    world.work()
    assert (charge(result), "ZWWAF" in fresh(result).current.cause) == ((600 - 380) * 2 * 300, True)
    assert_audited()


def test_a_higher_plc_reaches_a_result_only_once_the_edc_has_approved_it(world, mill, short):
    location = mill.locations.get()
    with pytest.raises(Invalid):
        LocationForm.submit(world.by("csp"), {"delivery_year": 2026, "plc_kw": 1060}, location)
    terms = {"registration": mill, "location": location, "first_day": "2026-06-01", "plc_kw": 1060}
    change = ChangeForm.submit(world.by("csp"), terms | {"kind": "correction", "explanation": "Restated."})
    world.work()
    assert charge(short) == 60_000
    world.act("edc", "approve", change)
    world.work()
    assert charge(short) == (600 - 560) * 2 * 300
    assert_audited()


def test_a_shadow_has_no_deadlines_and_records_each_step(world, short):
    Installation.objects.update(shadow_of=world.organisations["csp"])
    world.users["csp"] = world.users["pjm"] = User.objects.get(username="csp")
    result = happen(world, {}, EVENT + 4 * DAY)
    pass_time(world, date(2027, 1, 1))
    assert (fresh(result).status, fresh(result).due) == ("provisional", None)
    world.act("csp", "record_silence", result)
    world.act("csp", "dispute", result, reason="meter_data", comment="As sent to PJM.")
    assert (
        world.act("csp", "waive", result, amount="600", comment="As PJM decided.").approved.charge_cents
        == 300_000
    )


def test_the_api_drills_down_from_the_result_to_every_hour(world, short):
    api = world.api("csp")
    shown = api.get(f"/api/v1/capacity-results/{short.pk}/").json()
    assert (shown["current"]["shortfall_mwh"], shown["current"]["charge"], shown["billed"]) == (
        "0.200000",
        "600.00",
        None,
    )
    [location] = api.get(f"/api/v1/capacity-results/{short.pk}/locations/").json()["results"]
    assert (location["performance_kw"], location["cost"]) == ("500.000", "600.00")
    [listed] = api.get(f"/api/v1/location-performances/?result={short.pk}").json()["results"]
    assert listed["id"] == location["id"]
    [day] = api.get(f"/api/v1/location-performances/{listed['id']}/").json()["days"]
    assert [hour["load_kw"] for hour in day["hours"]] == ["1000.000"] * 14 + ["500.000"] * 2 + [
        "1000.000"
    ] * 8
    assert api.get(f"/api/v1/capacity-results/{short.pk}/locations/?calculation=x").status_code == 404
    exported = world.browser("csp").get(f"{short.get_absolute_url()}locations/?export=csv&sort=method")
    assert "600.000,500.000,,0,600.00,0.00" in exported.getvalue().decode()
