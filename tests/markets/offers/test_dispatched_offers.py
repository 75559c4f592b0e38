"""An offer that has a dispatch, in either order of entry."""

import pytest

from core.models import Installation, Notice
from core.refusals import Conflict
from markets.models import Dispatch
from markets.offers.dispatches.forms import DispatchForm, VoidDispatchForm
from markets.offers.forms import OfferForm
from settlements.audit import audit
from settlements.models import Settlement
from tests.settlements.billing.months import balances
from tests.world import EVENT, curtailed


@pytest.fixture
def schedule(world):
    registration = world.registration(first_day="2026-06-01")
    world.move_to("2026-06-10", "10:00")
    return {"registration": registration, "day": EVENT, "hours": "15-16"}


def offer(world, schedule, **values):
    terms = {"max_mw": "0.42", "price": "150", "shutdown_cost": "10"}
    return OfferForm.submit(world.by("csp"), schedule | terms | values)


def dispatch(world, schedule, who="pjm", **values):
    return DispatchForm.submit(world.by(who), schedule | {"mw": "0.42"} | values)


def settled(world, registration):
    world.move_to("2026-06-12")
    world.readings(registration.locations.get(), curtailed(600))
    world.prices(registration.node, EVENT, 100)
    world.threshold()
    world.work()
    world.act("edc", "confirm", world.act("csp", "submit", Settlement.objects.get()))
    world.work()
    return balances(world)["csp"]


def told_to_pjm(world, words):
    return Notice.objects.filter(user=world.users["pjm"], text__contains=words).count()


@pytest.mark.parametrize(
    "typed_first", [None, {"offer_price": "60"}, {"offer_price": "150", "shutdown_cost": "10"}]
)
def test_either_order_gives_the_same_ledger(world, schedule, typed_first):
    if typed_first:
        dispatch(world, schedule, **typed_first)
    made = offer(world, schedule)
    if not typed_first:
        dispatch(world, schedule)
    assert Dispatch.objects.get(voided_at=None).offer == made
    assert told_to_pjm(world, "made an offer after") == bool(typed_first)
    assert settled(world, schedule["registration"]) == 136_00  # 0.84 MWh at $150, and $10.
    assert audit().differences == []


@pytest.mark.parametrize("market", ["real_time", "day_ahead"])
def test_it_cannot_be_repriced_or_withdrawn_until_pjm_voids_the_dispatch(world, schedule, market):
    made = offer(world, schedule, market=market)
    recorded = dispatch(world, schedule)
    for change in ({"price": "900"}, {"shutdown_cost": "900"}):
        with pytest.raises(Conflict, match="only if PJM voids"):
            OfferForm.submit(world.by("csp"), change, made)
    with pytest.raises(Conflict, match="only if PJM voids"):
        world.act("csp", "withdraw", made)
    VoidDispatchForm.submit(world.by("pjm"), {"comment": "Too early."}, recorded)
    assert world.act("csp", "withdraw", made).status == "withdrawn"


def test_pjm_is_told_when_its_mw_change(world, schedule):
    made = offer(world, schedule)
    dispatch(world, schedule)
    OfferForm.submit(world.by("csp"), {"max_mw": "0.1"}, made)
    assert told_to_pjm(world, "0 to 0.1 MW") == 1


def test_a_shadow_s_repricing_corrects_the_dispatch(world, schedule):
    Installation.objects.update(shadow_of=world.organisations["csp"])
    world.users["csp"] = type(world.users["csp"]).objects.get(username="csp")
    made = offer(world, schedule, price="15")
    dispatch(world, schedule, who="csp")
    OfferForm.submit(world.by("csp"), {"price": "150"}, made)
    world.users["pjm"] = world.users["edc"] = world.users["csp"]
    assert settled(world, schedule["registration"]) == 136_00
