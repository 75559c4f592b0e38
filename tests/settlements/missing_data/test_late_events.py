"""An emergency in HE15–16 that is recorded late. Plants drop by 400 kWh, at $100/MWh: $40 an hour."""

from datetime import date
from functools import partialmethod

import pytest

from compliance.models import CapacityResult
from core.jobs.services import enqueue
from markets.events.declaration.forms import PastEventForm
from markets.models import EventDispatch
from markets.offers.dispatches.forms import DispatchForm
from registrations.changes.corrections.forms import CorrectionForm
from settlements.emergency.posted import Posted
from settlements.upgrades import put_right_event_days
from tests.compliance.capacity.performing import commit, rates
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
)
from tests.shadows import become_shadow
from tests.world import EVENT

TIMES = {"notified_at": "2026-06-11T12:00", "start": "2026-06-11T14:00", "end": "2026-06-11T16:00"}
LATE, DUE = date(2026, 8, 12), date(2026, 10, 11)  # 62 days after the event, and 60 more.


def record(world, day=LATE, who="pjm", **values):
    world.move_to(day)
    return PastEventForm.submit(world.by(who), {"kind": "emergency", "zones": ["PSEG"]} | TIMES | values)


def pass_to(world, day):
    world.move_to(day)
    world.run_deadlines()


def by_program(world):
    world.work()
    return tuple(balances(world, item).get("csp", 0) for item in ("real_time_energy", "emergency_energy"))


def in_both_programs(world, hours="15-16", **terms):
    [plant] = plants(world, 400)
    emergency, market = full(world, [plant], **terms), economic(world, [plant])
    first, last = map(int, hours.split("-"))
    after_the_event(world, {plant: dropping(dict.fromkeys(range(first, last + 1), 600))})
    world.dispatch(market, hours=hours, mw="0.4", offer_price="0")
    return plant, emergency, market


def test_a_confirmed_economic_payment_stands_until_the_emergencys_is_posted(world):
    _, emergency, market = in_both_programs(world)
    confirm(world, market)
    event = record(world)
    pass_to(world, DUE)
    assert (settled(world, emergency).submit_by, by_program(world)) == (DUE, (8000, 0))
    assert "keeps them until" in page(world, "csp", settled(world, market))
    world.act("csp", "submit", settled(world, emergency))
    assert by_program(world) == (8000, 0)
    world.act("edc", "confirm", settled(world, emergency))
    assert (by_program(world), settled(world, market).status) == ((0, 8000), "confirmed")
    assert_all_agree(world)
    cancel_event(world.by("pjm"), event, "There was none.")
    assert by_program(world) == (8000, 0)
    world.act("pjm", "reinstate", event, comment="There was.")
    assert (by_program(world), settled(world, emergency).status) == ((0, 8000), "confirmed")
    assert_all_agree(world)


@pytest.mark.parametrize("is_live", [True, False])
def test_an_emergency_that_is_never_submitted_takes_nothing(world, is_live):
    _, emergency, market = in_both_programs(world)
    if is_live:
        declare(world)
    confirm(world, market)
    if not is_live:
        record(world)
    world.work()
    pass_to(world, "2026-10-12")
    assert (settled(world, emergency).status, by_program(world)) == ("expired", (8000, 0))
    assert_all_agree(world)


def test_a_pending_revision_is_not_posted_with_the_overlap(world):
    plant, emergency, market = in_both_programs(world, "14-16")
    confirm(world, market)
    record(world, date(2026, 6, 15))
    # HE14 now claims 1 MWh in place of 0.4, which is less in all than stands, and is not reviewed.
    world.readings(plant, dropping({14: 0, 15: 600, 16: 600}), first=EVENT)
    confirm(world, emergency)
    assert (by_program(world), settled(world, market).status) == ((4000, 8000), "edc_review")
    assert_all_agree(world)
    world.act("edc", "deny", settled(world, market), reason="meter_data")
    pass_to(world, "2026-08-20")
    assert by_program(world) == (4000, 8000)
    assert_all_agree(world)


def test_a_portfolios_shares_follow_together_and_a_returned_hour_is_charged_for_deviating(world):
    called, other = locations = plants(world, 400, 400)
    emergency, members = full(world, [called]), [economic(world, [one]) for one in locations]
    after_the_event(world, dict.fromkeys(locations, dropping({15: 600, 16: 600})))
    terms = {"day": EVENT, "hours": "15-16", "mw": "2", "offer_price": "0", "shutdown_cost": "0"}
    DispatchForm.submit(world.by("pjm"), {"portfolio": portfolio(world, *members)} | terms)
    for member in members:
        confirm(world, member)
    charged = {"csp": -2 * 240}  # (2 − 0.8) MWh × $2 an hour
    event = record(world, date(2026, 6, 15))
    assert (by_program(world), balances(world, "deviation_charge")) == ((16000, 0), charged)
    world.readings(other, dropping({15: 500, 16: 500}), first=EVENT)
    confirm(world, emergency)
    assert (by_program(world), balances(world, "deviation_charge")) == ((8000, 8000), {})
    assert_all_agree(world)
    cancel_event(world.by("pjm"), event, "There was none.")
    assert (by_program(world), balances(world, "deviation_charge")) == ((16000, 0), charged)
    assert_all_agree(world)


def test_energy_only_keeps_its_hours_until_the_economic_settlement_is_posted(world):
    _, emergency, market = in_both_programs(world, option="energy_only")
    record(world, date(2026, 6, 15))
    confirm(world, emergency)
    assert by_program(world) == (0, 8000)
    confirm(world, market)
    assert (by_program(world), settled(world, emergency).status) == ((8000, 0), "confirmed")
    assert_all_agree(world)


def test_a_day_that_lapsed_for_a_test_is_open_again_for_an_emergency_that_is_recorded_late(world):
    [plant] = plants(world, 400)
    emergency = full(world, [plant])
    declare(world, kind="test", start="10:00", end="12:00")
    after_the_event(world, {plant: dropping({15: 600, 16: 600})})
    world.work()
    pass_to(world, LATE)
    assert settled(world, emergency).status == "expired"
    record(world)
    assert (settled(world, emergency).status, settled(world, emergency).due) == ("draft", DUE)
    confirm(world, emergency)
    assert by_program(world) == (0, 8000)
    assert_all_agree(world)


def test_capacity_data_is_due_sixty_days_after_the_recording(world):
    full(world, plants(world, 400))
    record(world)
    world.work()
    assert (CapacityResult.objects.get().status, CapacityResult.objects.get().due) == ("provisional", DUE)


def test_a_registration_that_joins_late_makes_an_issued_result_provisional_again(world):
    commit(world, "0.8")
    rates(world)
    first, second = locations = plants(world, 400, 400)
    picked, other = (full(world, [one], firm_level_kw=600) for one in locations)
    event = record(world, EVENT.replace(day=12), registrations=[picked])
    after_the_event(world, {first: dropping({15: 600, 16: 600})})
    world.work()
    pass_to(world, LATE)
    assert CapacityResult.objects.get().status == "issued"
    world.act("pjm", "add", event, registrations=[other])
    world.work()
    assert (CapacityResult.objects.get().status, CapacityResult.objects.get().due) == ("provisional", DUE)
    world.readings(second, dropping({15: 600, 16: 600}), first=EVENT)
    world.work()
    assert CapacityResult.objects.get().current.shortfall_watts == 0
    assert_all_agree(world)


def test_a_lone_csps_sixty_days_run_from_the_event(world):
    emergency = full(world, plants(world, 400))
    become_shadow(world)
    record(world, who="csp")
    assert settled(world, emergency).submit_by == date(2026, 8, 10)


def test_the_economic_hours_return_when_the_option_is_corrected_to_capacity_only(world):
    _, emergency, market = in_both_programs(world)
    record(world, date(2026, 6, 15))
    confirm(world, market), confirm(world, emergency)
    emergency.refresh_from_db()
    CorrectionForm.submit(world.by("pjm"), {"option": "capacity_only", "comment": "A typo."}, emergency)
    assert by_program(world) == (0, 8000)
    world.act("edc", "confirm", settled(world, emergency))
    assert by_program(world) == (8000, 0)
    assert_all_agree(world)


def test_a_day_that_lapsed_is_as_it_was_once_its_events_cancellation_is_undone(world):
    _, emergency, market = in_both_programs(world)
    confirm(world, market)
    event = record(world, date(2026, 6, 15))
    world.work()
    pass_to(world, DUE)
    cancel_event(world.by("pjm"), event, "The wrong one.")
    world.work()
    world.act("pjm", "reinstate", event, comment="It did take place.")
    assert (settled(world, emergency).status, by_program(world)) == ("expired", (8000, 0))
    assert_all_agree(world)


def test_the_upgrade_gives_back_the_payment_and_the_time_that_a_late_recording_took(world, monkeypatch):
    _, emergency, market = in_both_programs(world)
    confirm(world, market)
    with monkeypatch.context() as released:
        # That release left the hours to any emergency, and counted its 60 days from the event.
        released.setattr(Posted, "__init__", partialmethod(Posted.__init__, unsubmitted={market.pk}))
        record(world)
        EventDispatch.objects.update(entered_on=None)
        world.work()
        world.run_deadlines()
    assert (settled(world, emergency).status, by_program(world)) == ("expired", (0, 0))
    EventDispatch.objects.update(entered_on=LATE)
    enqueue(world.by("pjm").system, put_right_event_days, "Upgrade")
    assert (settled(world, emergency).due, by_program(world)) == (DUE, (8000, 0))
    assert_all_agree(world)
