"""Hours that are dispatched both economically and in an emergency, which is in HE15–16 unless told.

Each site uses 1,000 kWh and drops by its declared capability. Energy is $100/MWh, so 0.4 MWh is $40.
"""

import pytest

from core.jobs.services import run_queued_jobs
from markets.models import Dispatch
from markets.offers.dispatches.forms import DispatchForm, VoidDispatchForm
from settlements.billing import services
from settlements.billing.forms import CloseMonthForm
from settlements.ledger.earnings.selectors import PagedEarnings
from settlements.models import Bill
from tests.emergencies import cancel_event, declare
from tests.markets.offers.offering import portfolio
from tests.settlements.billing.months import balances
from tests.settlements.emergency.emergency_days import (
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
from tests.world import EVENT

OFFER = {"offer_price": "100", "shutdown_cost": "60"}


def reduce(world, locations, hours=(15, 16)):
    after_the_event(
        world, {one: dropping(dict.fromkeys(hours, 1000 - one.reduction_watts // 1000)) for one in locations}
    )


def beside(world, market, emergency):
    """Give the economic totals once the emergency's settlement is posted."""
    confirm(world, emergency)
    return totals(world, market)


def same_locations(world, hours=(15, 16), **terms):
    """Both offers are at the LMP, so that a make-whole is the shutdown cost: $500 in the emergency's."""
    locations = plants(world, 400)
    emergency, market = full(world, locations, 100, 500, **terms), economic(world, locations)
    event = declare(world)
    reduce(world, locations, hours)
    return emergency, market, event


def test_the_same_locations_are_paid_once_by_the_emergency_with_the_economic_shutdown_cost(world):
    emergency, market, _ = same_locations(world)
    assert totals(world, emergency) == {"emergency_energy": 8000, "emergency_make_whole": 50000}
    world.dispatch(market, mw="1", **OFFER)  # Far more than it delivered, yet nothing is charged.
    assert totals(world, emergency) == {"emergency_energy": 8000, "emergency_make_whole": 6000}
    assert beside(world, market, emergency) == {}
    one, other = settled(world, emergency), confirm(world, market)
    assert balances(world) == {"csp": 14000}
    assert [row.reduction_millionths for row in PagedEarnings(world.users["csp"])] == [800_000]
    assert "whose settlement pays for it" in page(world, "csp", other)
    assert "$60.00 × 400 kW ÷ 400 kW" in page(world, "csp", one)
    assert other.get_absolute_url() in page(world, "csp", one)
    assert one.get_absolute_url() in page(world, "edc", other)
    assert one.get_absolute_url() not in page(world, "lse", other)
    for who, case in (("edc", one), ("edc", other), ("lse", other)):
        assert "60.00" not in page(world, who, case)
        assert "hutdown" not in str([list(sheet.values) for sheet in workbook(world, who, case)])
    assert_all_agree(world)


def test_economic_locations_that_are_a_subset_leave_the_economic_settlement_nothing(world):
    large, small = plants(world, 320, 80)
    emergency, market = full(world, [large, small], 100, 500), economic(world, [large])
    declare(world)
    reduce(world, [large, small])
    world.dispatch(market, mw="0.32", **OFFER)
    # The economic $60, and 80 ÷ 400 of its own $500.
    assert totals(world, emergency) == {"emergency_energy": 8000, "emergency_make_whole": 6000 + 10000}
    assert beside(world, market, emergency) == {}
    assert_all_agree(world)


def test_economic_locations_that_are_a_superset_keep_their_share_of_the_declared_capability(world):
    large, small = plants(world, 320, 80)
    emergency, market = full(world, [large], 100, 500), economic(world, [large, small])
    declare(world)
    after_the_event(world, {large: dropping({15: 650, 16: 650}), small: dropping({15: 950, 16: 950})})
    world.dispatch(market, mw="0.4", **OFFER)
    # The measured 0.4 MWh × 80 ÷ 400 stays, whichever location made it, with a fifth of the $60.
    assert beside(world, market, emergency) == {"real_time_energy": 1600, "real_time_make_whole": 1200}
    assert totals(world, emergency) == {"emergency_energy": 7000, "emergency_make_whole": 4800}
    case = confirm(world, market)
    assert "80 kW ÷ 400 kW" in page(world, "edc", case)
    by_location = {
        row.location: row.energy_cents for row in PagedEarnings(world.users["csp"], by_location=True)
    }
    assert by_location == {large: 7000, small: 1600}  # The large one's is all the emergency's.
    assert_all_agree(world)


def test_locations_that_overlap_in_part_are_each_paid_once(world):
    shared, only_economic, only_emergency = locations = plants(world, 90, 30, 60)
    emergency = full(world, [shared, only_emergency], 100, 500, plc_kw=1000)
    market = economic(world, [shared, only_economic])
    declare(world)
    reduce(world, locations)
    world.dispatch(market, mw="0.12", **OFFER)
    assert beside(world, market, emergency) == {"real_time_energy": 600, "real_time_make_whole": 1500}
    # 90 ÷ 120 of $60, and 60 ÷ 150 of $500.
    assert totals(world, emergency) == {"emergency_energy": 3000, "emergency_make_whole": 4500 + 20000}
    assert_all_agree(world)


def test_a_site_that_began_economically_has_the_hour_before_that_and_no_charge_in_a_prorated_hour(world):
    large, small = plants(world, 320, 80)
    emergency, market = full(world, [large]), economic(world, [large, small])
    declare(world)
    reduce(world, [large, small], (14, 15, 16))
    world.dispatch(market, hours="14-16", mw="1", offer_price="0")
    assert totals(world, emergency) == {"emergency_energy": 6400}
    # Only HE14 is charged: (1 − 0.4) MWh × $2.
    assert beside(world, market, emergency) == {
        "real_time_energy": 4000 + 800 + 800,
        "deviation_charge": -120,
    }
    assert_all_agree(world)


@pytest.mark.parametrize(("hours", "reduced"), [("13-15", range(13, 17)), ("16-18", range(15, 19))])
def test_only_the_hours_in_both_leave_the_economic_settlement(world, hours, reduced):
    emergency, market, _ = same_locations(world, reduced)
    world.dispatch(market, hours=hours, mw="0.4", **OFFER)
    assert beside(world, market, emergency) == {"real_time_energy": 8000}
    assert totals(world, emergency) == {"emergency_energy": 8000, "emergency_make_whole": 6000}
    assert_all_agree(world)


def test_an_economic_event_that_starts_during_the_emergency_is_measured_from_before_it(world):
    locations = plants(world, 400)
    emergency, market = full(world, locations), economic(world, locations)
    declare(world, start="12:00", end="17:00")
    reduce(world, locations, range(13, 20))
    world.dispatch(market, hours="17-19", mw="0.4", offer_price="0")
    assert beside(world, market, emergency) == {"real_time_energy": 8000}
    assert_all_agree(world)


def test_hours_apart_are_settled_apart(world):
    emergency, market, _ = same_locations(world, (15, 16, 21, 22))
    world.dispatch(market, hours="21-22", mw="0.4", **OFFER)
    assert totals(world, market) == {"real_time_energy": 8000, "real_time_make_whole": 6000}
    assert totals(world, emergency) == {"emergency_energy": 8000, "emergency_make_whole": 50000}


def test_a_cleared_hour_loses_its_day_ahead_energy_and_its_variance_and_gives_its_own_shutdown_cost(world):
    emergency, market, _ = same_locations(world, (14, 15, 16))
    world.prices(market.node, EVENT, 70, "day_ahead")
    world.dispatch(market, market="day_ahead", hours="14-15", mw="0.35", offer_price="80", shutdown_cost="25")
    world.dispatch(market, hours="14-16", mw="0.4", **OFFER)
    # HE14 alone: 0.35 × $70, (0.4 − 0.35) × $100, and 0.35 × ($80 − $70) to make it whole.
    expected = {"day_ahead_energy": 2450, "real_time_energy": 500, "day_ahead_make_whole": 350}
    assert beside(world, market, emergency) == expected
    assert totals(world, emergency) == {"emergency_energy": 8000, "emergency_make_whole": 2500}
    confirm(world, market)
    assert_all_agree(world)


def test_an_economic_day_that_is_never_submitted_is_charged_only_for_its_own_hours(world):
    _, market, _ = same_locations(world, (14, 15, 16))
    world.dispatch(market, hours="14-16", mw="0.4", **OFFER)
    world.move_to("2026-08-11")
    world.run_deadlines()
    assert totals(world, market) == {"deviation_charge": -80}
    assert_all_agree(world)


def test_one_economic_shutdown_across_two_events_is_paid_once(world):
    locations = plants(world, 400)
    emergency, market = full(world, locations, 100, 500), economic(world, locations)
    declare(world, start="12:00", end="14:00")
    declare(world, start="16:00", end="18:00")
    reduce(world, locations, range(13, 19))
    world.dispatch(market, hours="13-18", mw="0.4", **OFFER)
    assert totals(world, emergency) == {"emergency_energy": 16000, "emergency_make_whole": 6000}
    assert beside(world, market, emergency) == {"real_time_energy": 8000}
    assert_all_agree(world)


def test_a_portfolio_leaves_out_the_member_that_is_in_the_emergency(world):
    called, other = locations = plants(world, 300, 100)
    emergency, members = full(world, [called], 100, 500), [economic(world, [one]) for one in locations]
    together = portfolio(world, *members)
    event = declare(world)
    reduce(world, [called, other], (14, 15, 16))
    DispatchForm.submit(
        world.by("pjm"), {"portfolio": together, "day": EVENT, "hours": "14-16", "mw": "0.4"} | OFFER
    )
    confirm(world, emergency)
    # A quarter of the $60 stays, and is shared by the 0.3 MWh that each delivered.
    assert totals(world, members[0]) == {"real_time_energy": 3000, "real_time_make_whole": 750}
    assert totals(world, members[1]) == {"real_time_energy": 3000, "real_time_make_whole": 750}
    assert totals(world, emergency) == {"emergency_energy": 6000, "emergency_make_whole": 4500}
    for member in members:
        confirm(world, member)
    assert_all_agree(world)
    cancel_event(world.by("pjm"), event, "Declared in error.")
    assert totals(world, members[1]) == {"real_time_energy": 3000, "real_time_make_whole": 1500}


def test_energy_only_leaves_the_shared_locations_to_the_economic_settlement(world):
    large, small = plants(world, 320, 80)
    emergency = full(world, [large, small], 100, 500, option="energy_only")
    market = economic(world, [large])
    declare(world)
    reduce(world, [large, small])
    world.dispatch(market, hours="15", mw="0.32", **OFFER)
    assert totals(world, market) == {"real_time_energy": 3200, "real_time_make_whole": 6000}
    confirm(world, market)
    assert totals(world, emergency) == {"emergency_energy": 800 + 4000, "emergency_make_whole": 10000}
    assert "The economic settlement pays for 320 kW" in page(world, "edc", confirm(world, emergency))
    assert_all_agree(world)


def test_capacity_only_takes_nothing_from_the_economic_settlement(world):
    emergency, market, _ = same_locations(world, option="capacity_only")
    world.dispatch(market, mw="1", offer_price="0")
    assert totals(world, market) == {"real_time_energy": 8000, "deviation_charge": -240}
    assert totals(world, emergency) == {}


def test_a_test_takes_nothing_from_the_economic_settlement(world):
    locations = plants(world, 400)
    _, market = full(world, locations), economic(world, locations)
    declare(world, kind="test")
    reduce(world, locations)
    world.dispatch(market, mw="0.4", **OFFER)
    assert totals(world, market) == {"real_time_energy": 8000, "real_time_make_whole": 6000}


def test_voiding_the_economic_dispatch_gives_the_emergency_its_own_shutdown_cost_again(world):
    emergency, market, _ = same_locations(world)
    world.dispatch(market, mw="0.4", **OFFER)
    confirm(world, emergency)
    VoidDispatchForm.submit(world.by("pjm"), {"comment": "Never sent."}, Dispatch.objects.get())
    assert totals(world, emergency) == {"emergency_energy": 8000, "emergency_make_whole": 50000}
    assert [settled(world, one).status for one in (emergency, market)] == ["edc_review", "voided"]
    assert_all_agree(world)


def test_cancelling_the_event_gives_the_hours_back_to_the_economic_settlement(world):
    emergency, market, event = same_locations(world)
    world.dispatch(market, mw="0.4", **OFFER)
    confirm(world, emergency)
    confirm(world, market)
    cancel_event(world.by("pjm"), event, "Declared in error.")
    assert totals(world, market) == {"real_time_energy": 8000, "real_time_make_whole": 6000}
    assert (settled(world, emergency).status, balances(world)) == ("voided", {"csp": 14000})
    assert_all_agree(world)


def test_a_site_that_two_csps_have_is_paid_once_and_neither_learns_of_the_other(world):
    [own] = plants(world, 400)
    [rivals] = plants(world, 400, who="rival", account_number=own.account_number)
    emergency, market = full(world, [own], 100, 500), economic(world, [rivals], who="rival")
    reduce(world, [own, rivals])
    world.dispatch(market, mw="0.4", **OFFER)
    assert totals(world, market) == {"real_time_energy": 8000, "real_time_make_whole": 6000}
    declare(world)
    assert beside(world, market, emergency) == {}
    assert totals(world, emergency) == {"emergency_energy": 8000, "emergency_make_whole": 50000}
    mine, theirs = page(world, "csp", settled(world, emergency)), page(world, "rival", settled(world, market))
    assert not any(secret in mine for secret in ("60.00", "Rival Response", str(market.pk)))
    assert not any(secret in theirs for secret in ("500.00", "Alpha Curtailment", str(emergency.pk)))
    assert_all_agree(world)


@pytest.mark.parametrize("while_closing", [False, True])
@pytest.mark.parametrize("option", ["full", "energy_only"])
def test_closing_the_month_before_the_other_settlement_has_followed_bills_the_hours_once(
    world, monkeypatch, option, while_closing
):
    locations = plants(world, 400)
    emergency, market = full(world, locations, option=option), economic(world, locations)
    declare(world), reduce(world, locations)
    world.dispatch(market, mw="0.4")
    first, second = (market, emergency) if option == "full" else (emergency, market)
    confirm(world, first)
    world.move_to("2026-07-01")
    waiting, allocate = [world.act("csp", "submit", settled(world, second))], services.allocate_days

    def confirm_second():
        while waiting:
            world.act("edc", "confirm", waiting.pop())

    def allocate_and_confirm(*arguments):
        allocate(*arguments)
        confirm_second()

    world.work()
    if while_closing:
        monkeypatch.setattr(services, "allocate_days", allocate_and_confirm)
    else:
        confirm_second()
    CloseMonthForm.submit(world.by("pjm"), {"month": "2026-06"})
    run_queued_jobs(world.now, but_for=["recalculate"])
    assert Bill.objects.get().total_cents == 8000
    assert_all_agree(world)
