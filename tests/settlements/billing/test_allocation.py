"""Who pays. The world's settlement earns $42.00 in each of HE15 and HE16, over a threshold of $25."""

from datetime import date, timedelta
from fractions import Fraction
from random import Random

import pytest
from django.db.models import Sum

from core.invalidation.subscribers import pending
from core.jobs.services import run_job
from core.models import Job, WorkItem, Zone
from markets.models import MemberDay, MemberSeries
from markets.prices.member_loads.selectors import values_of
from markets.prices.rates.forms import ThresholdForm, VoidThresholdForm
from settlements.audit import audit
from settlements.billing.allocation import services
from settlements.models import AllocatedHour, Bill, LedgerEntry, Posting
from tariff.hours import hours_of
from tests.settlements.billing.months import add_lse, aggregation, balances, close, load_file, load_members
from tests.world import EVENT, curtailed


@pytest.fixture
def case(world):
    add_lse(world, "other", "Other Supplier")
    return world.settlement("confirmed")


def zonal_prices(world, code, dollars, day=EVENT):
    world.prices(Zone.objects.get(code=code).node, day, dollars)
    world.work()


def waits():
    return {hour.label: hour.current.waiting_for for hour in AllocatedHour.objects.all()}


def test_load_in_zones_at_the_threshold_and_exports_share_each_hour(world, case):
    zonal_prices(world, "PPL", {15: 25, 16: 24.999999})
    load_members(world, {("lse", "PSEG"): 100, ("other", "PPL"): 200, ("rival", "export"): 100})

    # HE15: a quarter, a half and a quarter. HE16: PPL is under the threshold, so half each.
    assert balances(world) == {"csp": 8400, "lse": -1050 - 2100, "other": -2100, "rival": -1050 - 2100}


def test_make_whole_and_deviation_charges_are_not_shared_out(world):
    world.settlement("confirmed", offer_price="150")
    load_members(world, {("lse", "PSEG"): 1})

    assert balances(world) == {"csp": 12600, "lse": -8400}


def test_an_hour_names_what_it_waits_for_and_is_charged_when_that_comes(world, case):
    queue = WorkItem.objects.filter(subject_kind="allocation")
    assert waits()["HE15"] == ["No LSE's load is loaded for this hour."]
    assert queue.get().title == "Unallocated costs of 2 hours"

    load_members(world, {("lse", "PSEG"): 100, ("other", "PPL"): {15: 100}})
    no_price = "The real-time LMP of zone PPL is not loaded."
    no_load = "Other Supplier's load in PPL is not loaded."
    assert waits() == {"HE15": [no_price], "HE16": [no_price, no_load]}
    assert balances(world) == {"csp": 8400}

    zonal_prices(world, "PPL", 30)
    assert waits() == {"HE15": [], "HE16": [no_load]}
    assert "Other Supplier&#x27;s load in PPL" in world.browser("pjm").get("/allocations/?state=waiting").text

    load_members(world, {("other", "PPL"): {16: 0}})
    assert balances(world) == {"csp": 8400, "lse": -2100 - 4200, "other": -2100}
    assert not queue.exists()


def test_a_member_with_load_on_an_earlier_day_is_waited_for_until_a_day_of_zeros(world, case):
    load_members(world, {("lse", "PSEG"): 100})
    load_members(world, {("other", "PSEG"): 100}, EVENT - timedelta(days=20))
    assert waits()["HE15"] == ["Other Supplier's load in PSEG is not loaded."]
    assert balances(world) == {"csp": 8400}

    load_members(world, {("other", "PSEG"): 0}, EVENT - timedelta(days=19))
    assert balances(world) == {"csp": 8400, "lse": -8400}


def test_an_hour_with_nobody_to_charge_stays_visible_as_unallocated(world, case):
    zonal_prices(world, "PPL", -3)
    load_members(world, {("lse", "PPL"): 100})

    hours = [one["current"] for one in world.api("pjm").get("/api/v1/allocations/").json()["results"]]
    assert [(one["state"], one["unallocated"]) for one in hours] == [("unallocated", "-42.00")] * 2
    assert hours[0]["reasons"][0].startswith("Nobody to charge")


def test_a_later_load_price_or_threshold_posts_only_the_difference(world, case):
    def posted_by(change):
        before = Posting.objects.order_by("id").last().pk
        change()
        world.work()
        entries = LedgerEntry.objects.filter(posting__gt=before, member__isnull=False)
        return sorted(entries.values_list("member__name", "cents"))

    zonal_prices(world, "PPL", {15: 30, 16: 90})
    load_members(world, {("lse", "PSEG"): 100, ("other", "PPL"): 100})
    other, own = "Other Supplier", "Supply Company"

    assert posted_by(lambda: load_members(world, {("lse", "PSEG"): 100})) == []
    assert posted_by(lambda: load_members(world, {("lse", "PSEG"): {15: 300}})) == [
        (other, 1050),
        (own, -1050),
    ]
    assert posted_by(lambda: world.threshold(price="31")) == [(other, 1050), (own, -1050)]
    assert posted_by(lambda: zonal_prices(world, "PPL", {16: 30})) == [(other, 2100), (own, -2100)]
    assert audit().differences == []


def test_a_period_that_is_marked_while_the_job_runs_is_left_for_the_next(world, monkeypatch):
    by, later = world.by("pjm"), EVENT + timedelta(days=1)
    services.queue_allocation(by, EVENT, later)
    monkeypatch.setattr(services, "allocate_days", lambda *_: services.queue_allocation(by, later) or 0)
    jobs = Job.objects.filter(kind="allocate_costs", status=Job.Status.QUEUED)
    run_job(jobs.get().pk, world.now)
    assert ([change.first_day for change in pending(services.SUBSCRIBER)], jobs.count()) == ([later], 1)


def test_a_member_sees_its_own_arithmetic_and_nothing_of_the_others(world, case):
    load_members(world, {("lse", "PSEG"): 411.5, ("other", "PSEG"): 300, ("small", "export"): 188.5})
    hour = AllocatedHour.objects.last()
    series = MemberSeries.objects.get(member=world.organisations["lse"])

    page = world.browser("other").get(hour.get_absolute_url()).text
    api = world.api("other").get(f"/api/v1/allocations/{hour.pk}/versions/").content.decode()
    assert "Charged: $14.00 for 300 MWh, which is $0.046666…/MWh." in page
    assert "$42.00 × 300 MWh ÷ 900 MWh = $14.00." in world.browser("pjm").get(hour.get_absolute_url()).text
    for secret in (
        "411.5",
        "188.5",
        "42.00",
        "900 MWh",
        "Supply Company",
        "Small Coop",
        "Plant 1",
        "Alpha",
        str(case.pk),
    ):
        assert secret not in page + api
    assert world.browser("other").get(series.get_absolute_url()).status_code == 404
    assert world.browser("lse").get(series.get_absolute_url()).status_code == 200
    assert world.browser("csp").get(hour.get_absolute_url()).status_code == 404


def test_the_reserve_credit_of_a_day_ahead_variance_goes_to_the_locations_lse(world):
    # 0.1 MWh cleared and 0.05 delivered, in each of two hours: 2 × 0.05 MWh × $2 = $0.20.
    case, _ = aggregation(world, [70, 80], market="day_ahead")
    assert balances(world, "deviation_charge") == {"csp": -20}
    assert balances(world, "lse_reserve_credit") == {"lse": 20}
    assert audit().differences == []

    world.act("pjm", "disallow", case, reason="variable_demand", comment="No response to price.")
    assert balances(world, "lse_reserve_credit") == {}


def test_a_real_time_deviation_earns_the_lse_nothing(world):
    aggregation(world, [70, 80])
    assert (balances(world, "deviation_charge"), balances(world, "lse_reserve_credit")) == ({"csp": -20}, {})


def test_a_day_that_nobody_submitted_is_shared_out_net_of_its_forfeit(world):
    case, _ = aggregation(world, [70, 80], status="draft", market="day_ahead")
    world.prices(case.registration.node, EVENT, 40)
    load_members(world, {("lse", "PSEG"): 5})
    world.move_to("2026-09-01")
    world.run_deadlines()

    # $20.00 day-ahead, less $8.00 bought back and a $0.40 charge: the $11.60 left is forfeited.
    assert balances(world, "load_charge") == {"lse": -40}
    assert balances(world, "lse_reserve_credit") == {"lse": 40}
    assert audit().differences == []
    bill = close(world, "2026-06")["lse"]
    for line in world.api("lse").get(f"/api/v1/bills/{bill.pk}/lines/").json()["results"]:
        assert world.browser("lse").get(line["url"]).status_code == 200


def test_each_he2_of_the_autumn_change_is_shared_by_its_own_loads(world):
    day = date(2026, 11, 1)
    add_lse(world, "other", "Other Supplier")
    registration = world.registration(first_day="2026-06-01")
    world.move_to("2026-11-02")
    dips = lambda hour: 600 if (hour.day, hour.ending) == (day, 2) else 1000  # noqa: E731
    world.readings(registration.locations.get(), dips, day - timedelta(days=50), day)
    world.prices(registration.node, day, 100)
    world.threshold(day)
    world.act("edc", "confirm", world.act("csp", "submit", world.dispatch(registration, day, hours="2")))
    rows = [f"11/1/2026 1:00,{who},PSEG,{mwh}" for who, *passes in LOADS_IN_HE2 for mwh in passes]
    load_file(world, "\n".join(["datetime_beginning_ept,lse,zone,mw", *rows]))

    assert balances(world) == {"csp": 8400, "lse": -1050 - 2100, "other": -3150 - 2100}


LOADS_IN_HE2 = [("Supply Company", 1, 5), ("Other Supplier", 3, 5)]


@pytest.mark.parametrize("seed", range(4))
def test_charges_equal_credits_to_the_cent_whatever_changes_and_in_whatever_order(world, case, seed):
    dice, location = Random(seed), case.registration.locations.get()
    payers = [("lse", "PSEG"), ("other", "PSEG"), ("other", "PPL"), ("rival", "export"), ("lse", "export")]
    loads = {payer: {he: dice.randrange(1, 10**6) for he in (15, 16)} for payer in payers}
    prices = {he: dice.choice([-5, 24, 25, 80]) for he in (15, 16)}

    def correct_readings():
        world.readings(location, curtailed(dice.randrange(300_000, 1_300_000) / 1000))
        world.work()
        case.refresh_from_db()
        world.act("edc", "confirm", case)

    steps = [lambda payer=payer: load_members(world, {payer: loads[payer]}) for payer in payers]
    steps += [correct_readings, correct_readings, lambda: zonal_prices(world, "PPL", prices)]
    world.move_to("2026-07-01")
    dice.shuffle(steps)
    steps.insert(dice.randrange(len(steps)), lambda: close(world, "2026-06"))
    for step in steps:
        step()
        world.work()
        unallocated = AllocatedHour.objects.aggregate(sum=Sum("current__unallocated_cents"))["sum"]
        assert LedgerEntry.objects.filter(clearing="energy").aggregate(sum=Sum("cents"))["sum"] == unallocated

    exact = dict.fromkeys(("lse", "other", "rival"), Fraction(0))
    for line, he in zip(case.approved.lines.all(), (15, 16), strict=True):
        counted = {payer: mwh[he] for payer, mwh in loads.items() if payer[1] != "PPL" or prices[he] >= 25}
        for (who, _), mwh in counted.items():
            exact[who] -= Fraction(line.real_time_energy_cents * mwh, sum(counted.values()))
    held = balances(world)
    assert sum(held[who] for who in exact) == -balances(world, "real_time_energy")["csp"]
    assert all(abs(held[who] - cents) < 4 for who, cents in exact.items())  # Under a cent for each share.
    world.move_to("2026-08-01")
    close(world, "2026-07")
    billed = dict(Bill.objects.values_list("member").annotate(Sum("total_cents")).order_by())
    assert billed == {world.organisations[who].pk: cents for who, cents in held.items()}
    assert audit().differences == []


def test_a_file_may_have_a_title_its_own_headings_and_loose_names(world):
    text = (
        "Real-time loads, June\n\nLSE Name;Transmission Zone;Hour Beginning;Load (MWh);Exports (MWh)\n"
        "SUPPLY  company.;pseg;2026-06-11 14:00;12,5;\nSupply Company;;2026-06-11 14:00;;3,25\n"
        "Nobody Known;PSEG;2026-06-11 14:00;1,5;\nRival Response;PSEG;2026-06-11 14:00;1,5;\n"
    )
    upload = load_file(world, text)

    api = world.api("lse")
    stored = {
        series["zone"]: [(h["hour_ending"], h["value"]) for h in hours["results"]]
        for series in api.get("/api/v1/member-loads/").json()["results"]
        if (hours := api.get(f"/api/v1/member-loads/{series['id']}/hours/").json())
    }
    assert stored == {"PSEG": [(15, "12.500000")], None: [(15, "3.250000")]}
    assert "Series left out: 2." in upload.message


@pytest.mark.parametrize(
    ("row", "problem"),
    [
        ("2026-06-11 14:00,Supply Company,,5", "a load needs its zone"),
        ("2026-06-11 14:00,,PSEG,5", "the member is missing"),
        ("2026-06-11 14:00,Supply Company,PSEG,lots", "lots"),
        ("2026-06-11 14:30,Supply Company,PSEG,5", "Hourly MWh are needed"),
        ("2026-06-11 14:00,Supply Company,MARS,5", "No zone has this code"),
    ],
)
def test_a_bad_file_is_refused_with_its_cause_and_stores_nothing(world, row, problem):
    assert problem in load_file(world, f"Hour beginning,Member,Zone,MWh\n{row}").outcome
    assert not MemberDay.objects.exists()


def test_the_template_loads_once_its_mwh_are_filled_in(world):
    template = world.browser("pjm").get("/member-loads/template/").content.decode()
    upload = load_file(world, template.replace(",\r\n", ",7\r\n"))

    assert upload.report["added"] == 2 * len(hours_of(date(2026, 5, 31)))


def test_a_file_may_give_a_date_and_an_hour_ending(world):
    rows = [f"6/11/2026,{ending},Supply Company,PSEG,{mwh}" for ending, mwh in (("1", 7), ("HE24", 9))]
    load_file(world, "\n".join(["Date,Hour Ending,LSE,Zone,MW", *rows, "Total,,,,16"]))

    (stored,) = values_of(MemberSeries.objects.get())
    assert [(hour.day, hour.ending, mwh) for hour, mwh in stored.hours()] == [
        (EVENT, 1, 7e6),
        (EVENT, 24, 9e6),
    ]
    for header, row, problem in [
        ("Date,HE", "6/11/2026,0", "from 1 to 24"),
        ("Date,HE", "6/11/2026,", "from 1 to 24"),
        ("Date", "6/11/2026", "no time of day"),
    ]:
        assert problem in load_file(world, f"{header},LSE,Zone,MW\n{row},Supply Company,PSEG,1").outcome


def test_charges_stand_like_their_credits_while_the_threshold_is_voided(world, case):
    zonal_prices(world, "PPL", 30)
    load_members(world, {("lse", "PSEG"): 100, ("other", "PPL"): 100})
    VoidThresholdForm.submit(world.by("pjm"), {"month": "2026-06", "note": "A typing error."})
    world.work()
    assert balances(world) == {"csp": 8400, "lse": -4200, "other": -4200}
    assert not audit().differences

    ThresholdForm.submit(world.by("pjm"), {"month": "2026-06", "price": "31", "note": "Put right."})
    world.work()
    assert balances(world) == {"csp": 8400, "lse": -8400}
