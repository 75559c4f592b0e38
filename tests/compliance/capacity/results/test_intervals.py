"""Results by the rules from 2025/26. A plant owes 600 kW, and a MWh short in a PAI costs $2,000."""

from datetime import timedelta

import pytest

from compliance.capacity.results.breakdown import location_shares
from compliance.models import CapacityResult
from tests.compliance.capacity.accredited import accredit, price_zone, say_pais
from tests.compliance.capacity.performing import (
    DATA_DUE,
    DISPUTE_DUE,
    assert_audited,
    charged,
    clear,
    fresh,
    happen,
    meter,
    pass_time,
    plant,
)
from tests.emergencies import cancel_event
from tests.world import EVENT

DAY = timedelta(days=1)


@pytest.fixture
def mill(world):
    accredit(world), price_zone(world), clear(world, "0.414", 300)
    return plant(world)


@pytest.fixture
def kiln(world, mill):
    """A second zone, in which a MWh short costs $3,000."""
    price_zone(world, "BGE", net_cone=90_000), clear(world, "0.414", 300, zone="BGE")
    return plant(world, location={"zone": "BGE"})


def in_zone(zone):
    return CapacityResult.objects.filter(zone__code=zone).latest("start")


def both(world, loads, **pais):
    event = happen(world, loads, zones=("PSEG", "BGE")).event
    say_pais(world, event, **{"PSEG": "all", "BGE": "all"} | pais)
    return event


def charges():
    return [in_zone(zone).current.charge_cents for zone in ("PSEG", "BGE")]


def by_hour(day=EVENT, **loads):
    return lambda hour: loads.get(hour.label, 1000) if hour.day == day else 1000


def test_a_result_waits_for_its_pais_and_shows_what_all_would_cost(world, mill):
    result = happen(world, {mill: 500})
    pass_time(world, DISPUTE_DUE)

    # 0.1 MW × 2 hours × $2,000
    assert (fresh(result).status, fresh(result).current.charge_cents) == ("held", 40_000)
    assert (fresh(result).current.problems, charged(world)) == (["the event's PAIs"], 0)

    say_pais(world, result.event, PSEG="14:30-15:15")
    world.act("csp", "accept", fresh(result))

    assert charged(world) == 15_000  # 0.1 MW × 9 intervals × $2,000 ÷ 12
    assert_audited()


@pytest.mark.parametrize(
    ("missing", "problem"),
    [(accredit, "the year's accreditation"), (price_zone, "the zone's auction figures")],
)
def test_a_missing_term_is_named_and_the_charge_follows_when_it_comes(world, missing, problem):
    clear(world, "0.414", 300), (price_zone if missing is accredit else accredit)(world)
    result = happen(world, {plant(world): 500})
    say_pais(world, result.event, PSEG="all")

    assert (fresh(result).current.problems, fresh(result).current.known_charge_cents) == ([problem], None)
    missing(world)
    assert fresh(result).current.known_charge_cents == 40_000
    assert_audited()


def test_part_hours_count_by_their_intervals_and_their_minutes(world, mill):
    # HE15 has 40 minutes and 8 intervals: 300 × 60 ÷ 40 = 450 kW. HE17 has 4 intervals, and does not count.
    loads = by_hour(HE15=700, HE16=400, HE17=1000)
    result = happen(world, {mill: loads}, start="14:20", end="16:20")
    say_pais(world, result.event, PSEG="all")

    assert fresh(result).current.charge_cents == 20_000  # 0.15 MW × 8 × $2,000 ÷ 12


def test_a_good_hour_earns_a_bonus_and_does_not_pay_for_a_bad_one(world, mill):
    result = happen(world, {mill: by_hour(HE15=300, HE16=500)})
    say_pais(world, result.event, bonus_rate=500, PSEG="all")
    pass_time(world, DISPUTE_DUE)

    assert (charged(world), charged(world, "performance_bonus")) == (20_000, -5_000)

    say_pais(world, result.event, bonus_rate=800, PSEG="all")
    assert (fresh(result).status, charged(world, "performance_bonus")) == ("final", -8_000)
    say_pais(world, result.event, bonus_rate=100, PSEG="all")
    assert (fresh(result).status, charged(world, "performance_bonus")) == ("issued", -8_000)
    world.act("csp", "accept", fresh(result))
    assert (charged(world), charged(world, "performance_bonus")) == (20_000, -1_000)

    cancel_event(world.by("pjm"), result.event, "It never happened."), world.work()
    assert (charged(world), charged(world, "performance_bonus")) == (0, 0)
    assert_audited()


def test_a_charge_falls_on_the_sites_that_were_short_in_the_pai(world, mill):
    clear(world, "0.414", 300, auction_date="2026-02-01")
    other = plant(world)
    result = happen(world, {mill: by_hour(HE15=500, HE16=400), other: by_hour(HE15=400, HE16=900)})
    say_pais(world, result.event, PSEG="14:00-15:00")

    shares = {share.row.registration: share.cents for share in location_shares(fresh(result).current)}
    assert shares == {mill: 20_000, other: 0}


def test_missing_data_costs_what_its_upload_saves(world, mill):
    clear(world, "0.414", 300, auction_date="2026-02-01")
    silent = plant(world)
    result = happen(world, {mill: 350})
    say_pais(world, result.event, bonus_rate=1000, PSEG="all")

    # 0.55 MW short costs $2,200, and the 0.05 MW that the mill is over would earn $100.
    assert (fresh(result).current.charge_cents, fresh(result).current.missing_cents) == (220_000, 230_000)
    meter(world, silent, 400)
    assert (fresh(result).current.charge_cents, fresh(result).current.bonus_cents) == (0, 10_000)


def test_zones_are_netted_and_follow_each_others_readings(world, mill, kiln):
    both(world, {mill: 500, kiln: 360})
    assert charges() == [24_000, 0]  # (0.1 − 0.04) MW × 2 hours × $2,000

    meter(world, kiln, 450)
    assert charges() == [40_000, 30_000]
    pass_time(world, DISPUTE_DUE)
    assert charged(world) == 70_000
    assert_audited()


def test_a_zone_outside_the_pai_is_not_netted_with_one_in_it(world, mill, kiln):
    both(world, {mill: 500, kiln: 300}, BGE="none")

    assert charges() == [40_000, 0]


def test_the_dollars_shown_before_pais_change_are_netted_as_they_will_be(world, mill, kiln):
    both(world, {mill: 500, kiln: 360}, BGE="none")
    event = in_zone("BGE").event
    values = {"case": f"{event.pk}:{event.version}", "pais": "BGE: 14:00-15:00"}
    page = world.browser("pjm").post(f"{event.get_absolute_url()}act/pais/", values)

    # (0.1 − 0.04) MW in the first hour and 0.1 MW in the second, at $2,000
    assert "comes to $320.00 in charges" in page.text
    assert charges() == [40_000, 0]
    say_pais(world, event, BGE="14:00-15:00")
    assert charges() == [32_000, 0]


def test_zones_that_are_measured_together_are_each_calculated_once(world, mill, kiln):
    meter(world, mill, 500), meter(world, kiln, 360)
    happen(world, {}, zones=("PSEG", "BGE"))

    assert charges() == [24_000, 0]
    assert [in_zone(zone).calculations.count() for zone in ("PSEG", "BGE")] == [1, 1]


def test_late_data_that_would_lower_another_zones_charge_needs_pjm(world, mill, kiln):
    both(world, {mill: 500, kiln: 400})
    pass_time(world, DISPUTE_DUE)
    meter(world, kiln, 300)
    assert (in_zone("BGE").status, charged(world)) == ("correction", 40_000)

    world.act("pjm", "admit", in_zone("BGE"))
    assert (in_zone("PSEG").status, charged(world)) == ("final", 0)
    assert_audited()


def test_late_data_cannot_move_a_reduction_into_the_pai(world, mill):
    result = happen(world, {mill: by_hour(HE15=600, HE16=400)})
    say_pais(world, result.event, PSEG="14:00-15:00")
    pass_time(world, DISPUTE_DUE)
    meter(world, mill, by_hour(HE15=400, HE16=700))

    assert (fresh(result).status, charged(world)) == ("correction", 40_000)


def test_a_zone_is_held_while_the_one_it_is_netted_with_rests_on_doubtful_data(world, mill, kiln):
    both(world, {mill: 500, kiln: lambda hour: 1})
    pass_time(world, DATA_DUE)
    assert [in_zone(zone).status for zone in ("PSEG", "BGE")] == ["held", "held"]
    assert in_zone("PSEG").current.problems == ["the outcome in another zone"]

    world.act("pjm", "disallow_baselines", in_zone("BGE"), comment="These are MWh.")
    assert (in_zone("PSEG").status, charges()) == ("issued", [40_000, 360_000])
    assert_audited()


def test_earlier_events_use_the_stop_loss_first(world, mill):
    price_zone(world, auction_price=3)  # 1.5 × $3 × 365 days × 0.414 MW = $679.995
    first = happen(world, {mill: 500})
    second = happen(world, {mill: 500}, day=EVENT + DAY)
    for result in (first, second):
        say_pais(world, result.event, PSEG="all")
    assert [fresh(result).current.charge_cents for result in (first, second)] == [40_000, 28_000]

    say_pais(world, first.event, PSEG="none")
    assert [fresh(result).current.charge_cents for result in (first, second)] == [0, 40_000]


def test_a_retest_posts_the_difference_and_leaves_the_others_on_their_own_test(world, mill):
    clear(world, "0.414", 300, auction_date="2026-02-01")
    other = plant(world)
    happen(world, {mill: 500, other: 450}, kind="test")
    happen(world, {mill: 400}, day=EVENT + DAY, kind="test", registrations=[mill])
    pass_time(world, DISPUTE_DUE + DAY)

    # A MW short costs 0.69 × ($300 + $60) × 365 days = $90,666. It was 0.15 MW, and is now 0.05.
    tests = CapacityResult.objects.order_by("start")
    assert [test.approved.charge_cents for test in tests] == [1_359_990, 453_330 - 1_359_990]
    assert charged(world, "test_failure_charge") == 453_330
    assert_audited()
