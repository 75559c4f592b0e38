"""A Delivery Year moves between rule sets, and what was decided about its results keeps its standing.

0.414 MW cleared is 414 kW by whole hours, at $3,000/MWh, and owes 600 kW at 69%, at $2,000/MWh in a PAI.
So a plant that falls to 700 kW for two hours costs 0.114 × 2 × 3,000 = $684, or 0.3 × 2 × 2,000 = $1,200.
"""

import pytest

from compliance.capacity.commitments.year_terms import capacity_rules
from compliance.models import CapacityResult, YearRules
from compliance.previews.year_rules import move_year
from core.models import Notice
from core.refusals import Conflict, Forbidden
from core.terms.forms import WithdrawalForm
from settlements.models import LedgerEntry
from tariff.delivery_years import year_period
from tariff.rulesets import rules_named
from tests.compliance.capacity.accredited import accredit, price_zone, say_pais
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

HOURLY, BY_INTERVAL = 684_00, 1200_00


@pytest.fixture
def mill(world):
    commit(world, "0.414"), rates(world), accredit(world), price_zone(world)
    return plant(world)


@pytest.fixture
def result(world, mill):
    """Open to dispute."""
    result = happen(world, {mill: 700})
    say_pais(world, result.event, PSEG="all")
    pass_time(world, DATA_DUE)
    return fresh(result)


def act(world, who, name, result, **data):
    return world.act(who, name, fresh(result), **{"comment": "As discussed."} | data)


def move(world, rule_set="2025.1"):
    assert_audited()
    entry = move_year(world.by("pjm"), 2026, rules_named(rule_set))
    world.work()
    assert_audited()
    return entry


def withdraw(world, entry):
    WithdrawalForm.submit(world.by("pjm"), {}, entry)
    world.work()
    assert_audited()


def test_a_dearer_charge_can_be_disputed_and_each_difference_is_an_adjustment(world, result):
    pass_time(world, DISPUTE_DUE)
    entry = move(world)
    assert (fresh(result).status, charge(result), charged(world)) == ("issued", BY_INTERVAL, HOURLY)
    act(world, "csp", "accept", result)
    assert_audited()
    withdraw(world, entry)
    assert (fresh(result).status, capacity_rules(2026).id) == ("final", "base.2")
    entries = LedgerEntry.objects.filter(item="non_performance_charge", member=result.csp).order_by("posting")
    assert [-entry.cents for entry in entries] == [HOURLY, BY_INTERVAL - HOURLY, HOURLY - BY_INTERVAL]
    told = Notice.objects.filter(text__startswith="Capacity money of 2026/27 is now settled")
    assert [notice.user.username for notice in told] == ["csp", "csp"]


def test_a_waiver_holds_through_a_move_and_back(world, result):
    act(world, "csp", "dispute", result, reason="meter_data")
    act(world, "pjm", "waive", result, amount="200")
    entry = move(world)
    assert (charge(result), charged(world)) == (BY_INTERVAL - 200_00, HOURLY - 200_00)
    withdraw(world, entry)
    assert (fresh(result).status, charged(world)) == ("final", HOURLY - 200_00)


def test_a_dispute_stays_open(world, result):
    act(world, "csp", "dispute", result, reason="meter_data")
    entry = move(world)
    assert (fresh(result).status, charge(result), charged(world)) == ("disputed", BY_INTERVAL, 0)
    withdraw(world, entry)
    assert (fresh(result).status, charge(result), charged(world)) == ("disputed", HOURLY, 0)


def test_late_data_still_waits_for_pjm(world, mill, result):
    meter(world, mill, 600)
    entry = move(world)
    moved = fresh(result)
    assert (moved.status, charge(result), moved.proposed.charge_cents) == ("correction", BY_INTERVAL, 800_00)
    withdraw(world, entry)
    back = fresh(result)
    assert (back.status, charge(result), back.proposed.charge_cents) == ("correction", HOURLY, 84_00)


@pytest.mark.parametrize("refused_after_the_move", [False, True])
def test_late_data_that_was_refused_stays_out(world, mill, result, refused_after_the_move):
    meter(world, mill, 600)
    entry = move(world) if refused_after_the_move else None
    act(world, "pjm", "refuse", result)
    entry = entry or move(world)
    assert (charge(result), fresh(result).proposed) == (BY_INTERVAL, None)
    withdraw(world, entry)
    assert (charge(result), fresh(result).proposed) == (HOURLY, None)


def test_late_data_that_was_admitted_stays_in(world, mill, result):
    meter(world, mill, 600)
    act(world, "pjm", "admit", result)
    move(world)
    assert (charge(result), fresh(result).proposed) == (800_00, None)


def test_late_data_stays_out_where_the_new_set_counts_more_hours(world, mill):
    """15:20–17:45 is one whole hour, or 29 intervals."""

    def load(kwh):
        return lambda hour: kwh if hour.ending in (16, 17, 18) else 1000

    result = happen(world, {mill: load(850)}, start="15:20", end="17:45")
    say_pais(world, result.event, PSEG="all")
    pass_time(world, DATA_DUE)
    meter(world, mill, load(400))
    act(world, "pjm", "refuse", result)
    assert charge(result) == 792_00  # 0.264 MW × $3,000
    move(world)
    # 150 kWh is 225 kW over 40 minutes and 200 kW over 45: (8 × 375 + 12 × 450 + 9 × 400) kW × $2,000 ÷ 12.
    assert (charge(result), fresh(result).proposed) == (2000_00, None)


def test_an_event_outside_the_window_gets_a_result_and_loses_it_again(world, mill):
    assert happen(world, {mill: 1000}, start="22:00", end="00:00") is None
    entry = move_year(world.by("pjm"), 2026, rules_named("2027.1"))
    world.work()
    result = CapacityResult.objects.get()
    assert charge(result) == 2400_00  # 0.6 MW × 2 hours × $2,000
    withdraw(world, entry)
    assert fresh(result).status == "void"


def test_only_pjm_moves_a_year_and_an_upgrades_entry_is_never_withdrawn(world):
    with pytest.raises(Forbidden):
        move_year(world.by("csp"), 2026, rules_named("2025.1"))
    year = YearRules.period(*year_period(2026))
    held = YearRules.objects.create(rule_set="base.2", recorded_at=world.now, **year)
    with pytest.raises(Conflict):
        WithdrawalForm.submit(world.by("pjm"), {}, held)


def test_a_ruling_on_doubtful_data_holds_through_a_move_and_back(world, mill):
    """The readings are in MWh, and so look like a reduction to nothing."""
    result = happen(world, {mill: lambda hour: 0.7 if hour.ending in (15, 16) else 1})
    say_pais(world, result.event, PSEG="all")
    pass_time(world, DATA_DUE)
    act(world, "pjm", "disallow_baselines", result)
    entry = move(world)
    assert (fresh(result).status, charge(result)) == ("issued", 2400_00)  # 0.6 MW × 2 hours × $2,000
    withdraw(world, entry)
    assert (fresh(result).status, charge(result)) == ("issued", 2484_00)  # 0.414 MW × 2 hours × $3,000
