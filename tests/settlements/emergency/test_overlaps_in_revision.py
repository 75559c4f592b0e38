"""What stands keeps its own hours while PJM's correction of them is undecided or denied, and its overlap too.

Each site uses 1,000 kWh and drops by its capability in HE14–17. Energy is $100/MWh, so 0.4 MWh is $40.
"""

from datetime import timedelta

import pytest

from markets.models import Dispatch
from markets.offers.dispatches.forms import DispatchForm, RestoreDispatchForm, VoidDispatchForm
from registrations.changes.forms import ChangeForm
from settlements.audit import audit
from tests.emergencies import declare
from tests.markets.offers.offering import portfolio
from tests.settlements.emergency.emergency_days import (
    assert_all_agree,
    confirm,
    dropping,
    economic,
    full,
    plants,
    settled,
)
from tests.settlements.emergency.test_overlaps import reduce
from tests.settlements.review.test_review import refreshed
from tests.settlements.review.test_revisions import WRONG, dispute, lapse, uphold
from tests.world import EVENT

TERMS = {"day": EVENT, "hours": "14-16", "mw": "0.4", "offer_price": "100", "shutdown_cost": "0"}


def standing(world, case):
    return refreshed(world, case).standing_for(world.users["csp"])


def correct_hours(world, hours):
    DispatchForm.submit(world.by("pjm"), {"hours": hours}, Dispatch.objects.filter(voided_at=None).first())


def one_site(world, option="full"):
    locations = plants(world, 400)
    emergency, market = full(world, locations, option=option), economic(world, locations)
    event = declare(world)
    reduce(world, locations, (14, 15, 16, 17))
    DispatchForm.submit(world.by("pjm"), TERMS | {"registration": market})
    return event, emergency, market


@pytest.mark.parametrize("is_emergency_posted_first", [True, False])
@pytest.mark.parametrize("hours", ["14", "14-15", "14, 17"])
def test_correcting_a_dispatch_away_from_an_emergency_pays_no_hour_twice(
    world, hours, is_emergency_posted_first
):
    _, emergency, market = one_site(world)
    if is_emergency_posted_first:
        confirm(world, emergency)
    case = confirm(world, market)
    world.prices(market.node, EVENT, {14: 200, 15: 100, 16: 100, 17: 100})
    correct_hours(world, hours)
    if not is_emergency_posted_first:
        confirm(world, emergency)
    # Of HE14–16 the emergency pays for two, which leaves 0.4 MWh at the $100 that stood.
    assert standing(world, case) == 4000
    assert standing(world, uphold(world, case)) == 4000
    assert_all_agree(world)


def test_energy_only_yields_the_hours_that_stand_while_the_events_correction_is_undecided(world):
    event, emergency, market = one_site(world, "energy_only")
    correct_hours(world, "16")
    confirm(world, market)
    case = confirm(world, emergency)
    world.act("pjm", "correct", event, start=f"{EVENT} 13:00", end=f"{EVENT} 15:00", comment="Wrong times.")
    # HE14–15 would pay $80. Of the HE15–16 that stand, the economic settlement pays for HE16.
    assert (standing(world, case), case.current.total_cents) == (4000, 8000)
    world.act("edc", "object", case, **WRONG)
    assert standing(world, world.act("pjm", "uphold", case, comment="It began at 14:00.")) == 4000
    assert_all_agree(world)


@pytest.mark.parametrize(("disallowed", "cents"), [(0, 3 * 1000), (1, 1 * 3000)])
@pytest.mark.parametrize("hours", ["14-17", "14-15"])
def test_a_portfolio_keeps_no_denied_price_when_its_hours_change_and_a_member_is_disallowed(
    world, hours, disallowed, cents
):
    """The first member, of 0.3 MW, keeps HE14 alone. The second, of 0.1 MW, is not in the emergency."""
    called, other = locations = plants(world, 300, 100)
    emergency, members = full(world, [called]), [economic(world, [one]) for one in locations]
    declare(world)
    reduce(world, locations, (14, 15, 16, 17))
    world.threshold(deviation_rate="0")
    DispatchForm.submit(world.by("pjm"), TERMS | {"portfolio": portfolio(world, *members)})
    _, *cases = (confirm(world, one) for one in (emergency, *members))
    world.prices(other.node, EVENT, 200)
    correct_hours(world, hours)
    world.act("pjm", "disallow", refreshed(world, cases.pop(disallowed)), reason="generator")
    assert standing(world, uphold(world, refreshed(world, cases[0]))) == cents
    assert_all_agree(world)


def disallow(world, case):
    world.act("pjm", "disallow", refreshed(world, case), reason="generator")


@pytest.mark.parametrize(
    ("option", "kwh", "cents"),
    [("full", 560, 2 * 4000), ("energy_only", 560, 2 * 4000), ("full", 640, 2 * 3600)],
)
def test_hours_that_come_back_pay_no_rise_that_nobody_has_accepted(world, option, kwh, cents):
    """The settlement that gives way is at $0.00 before and after the new readings, so it has no review."""
    _, emergency, market = one_site(world, option)
    correct_hours(world, "15-16")
    paying, giving_way = (
        confirm(world, one) for one in (emergency, market)[:: 1 if option == "full" else -1]
    )
    world.readings(market.locations.get(), dropping({15: kwh, 16: kwh}), first=EVENT)
    disallow(world, paying)
    assert standing(world, giving_way) == cents
    assert giving_way.status == ("edc_review" if kwh < 600 else "confirmed")
    assert audit().differences == []


def test_a_disputed_rise_is_not_the_lower_amount_merely_because_it_had_given_up_hours(world):
    _, emergency, market = one_site(world)
    called, case = confirm(world, emergency), confirm(world, market)
    world.readings(market.locations.get(), dropping({14: 550, 15: 600, 16: 600, 17: 600}), first=EVENT)
    dispute(world, refreshed(world, case))
    disallow(world, called)
    assert standing(world, case) == standing(world, uphold(world, case)) == 3 * 4000


@pytest.mark.parametrize("is_pooled", [False, True])
def test_what_stands_takes_no_hours_back_when_its_registration_is_terminated(world, is_pooled):
    locations = plants(world, 400, 100)
    emergency, members = full(world, locations[:1]), [economic(world, [one]) for one in locations]
    declare(world)
    reduce(world, locations, (14, 15, 16))
    whose = (
        {"portfolio": portfolio(world, *members), "mw": "0.5"} if is_pooled else {"registration": members[0]}
    )
    DispatchForm.submit(world.by("pjm"), TERMS | whose)
    _, case = confirm(world, emergency), confirm(world, members[0])
    world.act("pjm", "terminate", members[0], effective_on=EVENT)
    assert (standing(world, case), case.status, audit().differences) == (4000, "withdrawn", [])


def test_a_location_that_turns_out_to_have_left_is_paid_once_while_the_revision_is_reviewed(world):
    called, other = locations = plants(world, 50, 450)
    emergency, market = full(world, [called, *plants(world, 60)]), economic(world, locations)
    values = {"registration": market, "first_day": EVENT, "remove_locations": [called]}
    change = ChangeForm.submit(world.by("csp"), values)
    declare(world)
    reduce(world, {*locations, *emergency.locations.all()})
    world.readings(other, dropping({15: 500, 16: 500}), first=EVENT)
    DispatchForm.submit(world.by("pjm"), TERMS | {"registration": market, "hours": "15-16", "mw": "0.5"})
    _, case = confirm(world, emergency), confirm(world, market)
    world.act("edc", "approve", change)
    # It keeps nine tenths of 0.55 MWh in each hour.
    assert (standing(world, case), case.status, audit().differences) == (2 * 4950, "edc_review", [])


def test_a_confirmed_amount_of_nothing_stands_again_once_its_reversal_is_undone(world):
    _, emergency, market = one_site(world)
    correct_hours(world, "15-16")
    _, case = confirm(world, emergency), confirm(world, market)
    disallow(world, case)
    assert world.act("pjm", "reinstate", case, comment="A mistake.").status == "confirmed"

    correct_hours(world, "14-16")
    lapse(world, uphold(world, refreshed(world, case)))
    voided = VoidDispatchForm.submit(
        world.by("pjm"), {"comment": "Wrong."}, Dispatch.objects.get(voided_at=None)
    )
    world.work()
    voided.refresh_from_db()
    RestoreDispatchForm.submit(world.by("pjm"), {}, voided)
    # Settled with no reduction, it would be charged for HE14.
    assert (standing(world, case), case.status, audit().differences) == (0, "denied", [])


def test_hours_come_back_when_the_emergency_is_moved_off_a_day_that_has_a_test(world):
    event, emergency, market = one_site(world)
    confirm(world, emergency)
    case = confirm(world, market)
    declare(world, start="19:00", end="21:00", kind="test")
    day = EVENT - timedelta(days=1)
    times = {"notified_at": f"{day} 12:00", "start": f"{day} 14:00", "end": f"{day} 16:00"}
    world.act("pjm", "correct", event, comment="It was the day before.", **times)
    assert standing(world, case) == 4000
    world.act("edc", "confirm", settled(world, emergency))
    assert standing(world, case) == 3 * 4000
