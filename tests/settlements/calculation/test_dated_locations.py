"""A settlement reads its locations' customer, supplier, pricing point and kW as of its operating day."""

import html
import re
from datetime import timedelta

import pytest

from core.models import PricingNode, WorkItem
from markets.offers.dispatches.forms import DispatchForm
from registrations.changes.forms import ChangeForm
from registrations.locations.forms import CustomerForm, LocationForm
from settlements.audit import audit
from settlements.ledger.earnings.selectors import PagedEarnings
from tests.confirming import post_and_confirm
from tests.emergencies import declare
from tests.markets.offers.offering import offer, portfolio
from tests.pages import form_on
from tests.settlements.billing.months import add_lse, aggregation, balances
from tests.settlements.emergency.emergency_days import (
    NEXT_DAY,
    confirm,
    economic,
    full,
    plants,
    settled,
    totals,
)
from tests.settlements.emergency.test_overlaps import reduce
from tests.shadows import become_shadow
from tests.world import EVENT


def approve(world, registration, first_day, **values):
    kind = "correction" if str(first_day) < str(world.now.date()) else "change"
    values |= {"registration": registration, "first_day": first_day, "kind": kind}
    change = world.act("edc", "approve", ChangeForm.submit(world.by("csp"), values))
    world.work()
    return change


def sees(world, who, case):
    return world.api(who).get(f"/api/v1/settlements/{case.pk}/").status_code == 200


def earned(world):
    return {row.customer.name: row.total_cents for row in PagedEarnings(world.users["csp"])}


def test_editing_the_kw_of_a_location_whose_registrations_have_ended_leaves_their_overlap_alone(world):
    large, small = plants(world, 900, 90)
    emergency, market = full(world, [large]), economic(world, [large, small])
    declare(world)
    reduce(world, [large, small])
    world.dispatch(market, mw="0.99", offer_price="0")
    confirm(world, emergency)
    for one in (emergency, market):
        world.act("pjm", "terminate", one, effective_on=NEXT_DAY, reason="other", comment="Closed.")
    LocationForm.submit(world.by("csp"), {"reduction_kw": 9000}, small)
    earlier = EVENT - timedelta(days=1)
    world.readings(small, lambda hour: 999 if hour.ending == 2 else 1000, earlier, earlier)
    # 2 hours at $100 of 0.9 MWh, and of 0.99 MWh × 90 ÷ 990.
    assert (totals(world, emergency), totals(world, market)) == (
        {"emergency_energy": 18000},
        {"real_time_energy": 1800},
    )
    for row in (small, market):
        row.refresh_from_db()
    assert (small.reduction_watts, market.reduction_watts) == (9_000_000, 990_000)

    approve(world, market, EVENT, last_day=EVENT, location=small, reduction_kw=100)
    assert totals(world, market) == {"real_time_energy": 1980}  # 2 × 0.99 MWh × 100 ÷ 1,000
    assert audit().differences == []


def test_a_corrected_customer_gets_the_days_of_the_correction_until_that_is_withdrawn(world):
    _, (first, second) = aggregation(world, [40, 60])
    api, url = world.api("csp"), f"/api/v1/locations/{second.pk}/"
    period = {"first_day": "2026-06-10", "last_day": str(EVENT)}
    changed = api.post(f"{url}change/", {"customer": first.customer_id} | period).json()
    assert (changed["customer_name"], earned(world)) == ("Customer 2", {"Customer 1": 2000})
    assert audit().differences == []

    timeline = api.get(f"{url}timeline/").json()
    [customers] = [one for one in timeline["results"] if one["name"] == "customer"]
    assert [(one["last_day"], one["value"]) for one in customers["periods"]] == [
        ("2026-06-09", "Customer 2"),
        ("2026-06-11", "Customer 1"),
        (None, "Customer 2"),
    ]
    newest, original = ({"name": "customer", "entry": one["id"]} for one in customers["entries"])
    assert [api.post(f"{url}withdraw/", one).status_code for one in (original, newest, newest)] == [
        409,
        200,
        409,
    ]
    assert earned(world) == {"Customer 1": 1200, "Customer 2": 800}


def test_a_new_supplier_neither_sees_nor_is_credited_for_earlier_days(world):
    add_lse(world, "other", "Other Supplier")
    case, stores = aggregation(world, [70, 80], market="day_ahead")
    for store in stores:
        approve(world, case.registration, NEXT_DAY, location=store, lse=world.organisations["other"])
    assert balances(world, "lse_reserve_credit") == {"lse": 20}  # 2 × 0.05 MWh × $2
    later = world.dispatch(case.registration, NEXT_DAY, mw="0.1")
    world.move_to("2026-06-13")
    for store in stores:
        world.readings(store, lambda hour: 100, NEXT_DAY, NEXT_DAY)
    world.prices(case.registration.node, NEXT_DAY, 100)
    world.act("csp", "submit", settled(world, case.registration, NEXT_DAY))
    assert [(sees(world, who, case), sees(world, who, later)) for who in ("lse", "other")] == [
        (True, False),
        (False, True),
    ]
    asked = WorkItem.objects.filter(subject_id=later.pk, organisation__role="lse")
    assert [item.organisation.name for item in asked] == ["Other Supplier"]
    assert len(world.api("lse").get("/api/v1/dispatches/").json()["results"]) == 1
    for url in (stores[0].get_absolute_url(), case.registration.get_absolute_url()):
        assert "Other Supplier" not in world.browser("lse").get(url).text
    url = f"/api/v1/locations/{stores[0].pk}/"
    assert world.api("lse").get(url).json()["lse"] is None
    hours = [
        world.api(who).get(f"{url}hours/", {"first_day": NEXT_DAY}).json()["results"]
        for who in ("lse", "other")
    ]
    assert list(map(len, hours)) == [0, 24]


def test_correcting_the_supplier_or_the_kw_moves_the_reserve_credit_and_nothing_of_the_csps(world):
    add_lse(world, "other", "Other Supplier")
    case, (first, second) = aggregation(world, [70, 80], market="day_ahead")
    paid = balances(world)["csp"]
    approve(world, case.registration, "2026-06-01", location=first, lse=world.organisations["other"])
    assert balances(world, "lse_reserve_credit") == {"lse": 10, "other": 10}
    approve(world, case.registration, "2026-06-01", location=first, reduction_kw=90)
    assert balances(world, "lse_reserve_credit") == {"lse": 8, "other": 12}  # 60 and 90 of 150 kW
    approve(world, case.registration, "2026-06-01", location=second, supplied_by_edc=True)
    assert balances(world, "lse_reserve_credit") == {"other": 12}
    assert (balances(world)["csp"], settled(world, case.registration).status) == (paid, "confirmed")
    assert not sees(world, "lse", case)
    assert world.api("lse").get("/api/v1/locations/").json()["results"] == []
    assert audit().differences == []


def test_a_new_pricing_point_leaves_earlier_days_at_the_old_one_and_its_price_corrections(world):
    case = world.settlement()
    old = case.registration.node
    approve(world, case.registration, NEXT_DAY, pricing_point="777")
    world.prices(old, EVENT, 50)
    assert totals(world, case.registration)["real_time_energy"] == 4200  # 0.84 MWh
    case.registration.refresh_from_db()
    assert case.registration.node.pnode_id == 777
    assert f"priced at {old}" in world.browser("csp").get(case.get_absolute_url()).text
    assert audit().differences == []


def test_a_corrected_pricing_point_waits_for_its_prices_and_then_revises(world):
    case = world.settlement("confirmed")
    PricingNode.objects.create(pnode_id=777, name="MILL")
    approve(world, case.registration, "2026-06-01", last_day=EVENT, pricing_point="777")
    world.run_deadlines()
    assert "MILL" in settled(world, case.registration).waiting_for[0]
    assert WorkItem.objects.filter(title__contains="LMPs at MILL").exists()
    world.prices(PricingNode.objects.get(pnode_id=777), EVENT, 200)
    assert balances(world) == {"csp": 8400}
    world.act("edc", "confirm", settled(world, case.registration))
    assert balances(world) == {"csp": 16800}  # 0.84 MWh at $200
    assert audit().differences == []


def test_a_scheduled_pricing_point_reprices_the_days_offer_and_shows_from_its_day(world):
    registration = world.registration()
    made, location = offer(world, registration), registration.locations.get()
    approve(world, registration, "2026-06-10", pricing_point="777")
    shown = []
    for day in ("2026-06-09", "2026-06-10"):
        world.move_to(day)
        world.run_deadlines()
        for row in (made, location, registration):
            row.refresh_from_db()
        shown.append([row.node.pnode_id for row in (made, location, registration)])
    assert shown == [[777, 51301, 51301], [777, 777, 777]]


def test_a_portfolio_waits_while_its_members_have_different_pricing_points(world):
    locations = plants(world, 400, 400)
    members = [economic(world, [one]) for one in locations]
    values = {"day": EVENT, "hours": "15-16", "mw": "0.8", "offer_price": "0", "shutdown_cost": "0"}
    block = portfolio(world, *members)
    reduce(world, locations)
    DispatchForm.submit(world.by("pjm"), {"portfolio": block} | values)
    approve(world, members[0], "2026-06-01", pricing_point="777")
    assert "different pricing points" in settled(world, members[1]).waiting_for[0]
    approve(world, members[1], "2026-06-01", pricing_point="777")
    world.prices(PricingNode.objects.get(pnode_id=777), EVENT, 50)
    assert [totals(world, one) for one in members] == [{"real_time_energy": 4000}] * 2  # 2 × 0.4 MWh × $50


@pytest.mark.parametrize(
    "value", [{"pricing_point": "777"}, {"supplied_by_edc": True}, {"reduction_kw": 500}]
)
def test_a_csp_changes_reviewed_values_by_itself_only_for_days_outside_its_registrations(world, value):
    location = world.registration(last_day="2026-06-30").locations.get()
    api, url = world.api("csp"), f"/api/v1/locations/{location.pk}/change/"
    refused = api.post(url, value | {"first_day": "2026-06-30"})
    assert (refused.status_code, "Ask for a change" in refused.text) == (400, True)
    assert api.post(url, value | {"first_day": "2026-07-01"}).status_code == 200


def test_a_lone_csp_records_a_past_change_and_withdraws_it(world):
    case, (first, _) = aggregation(world, [70, 80], market="day_ahead")
    become_shadow(world)
    browser = world.browser("csp")
    values = {
        "registration": case.registration_id,
        "kind": "change",
        "first_day": EVENT,
        "location": first.pk,
    }
    browser.post(f"{case.registration.get_absolute_url()}change/", values | {"supplied_by_edc": "on"})
    change = world.act("csp", "approve", case.registration.changes.get())
    assert "Supply Company → <b>the EDC itself</b>" in browser.get(change.get_absolute_url()).text
    assert balances(world, "lse_reserve_credit") == {"lse": 10}
    world.act("csp", "withdraw", change)
    assert balances(world, "lse_reserve_credit") == {"lse": 20}


@pytest.mark.parametrize("is_ticked", [True, False])
def test_a_location_that_was_added_under_the_wrong_customer_takes_its_earnings_to_the_right_one(
    world, is_ticked
):
    location, csp = world.settlement("confirmed").registration.locations.get(), world.browser("csp")
    right = {"customer": CustomerForm.submit(world.by("csp"), {"name": "Right"}).pk}
    url = f"{location.get_absolute_url()}edit/"
    post_and_confirm(
        csp, url, form_on(csp.get(url)) | right | ({"corrects_customer": "on"} if is_ticked else {})
    )
    if not is_ticked:
        assert earned(world) == {"Customer 1": 8400}
        url = html.unescape(
            re.findall(r'href="([^"]+)">Correct<', csp.get(location.get_absolute_url()).text)[0]
        )
        post_and_confirm(csp, url, form_on(csp.get(url)) | right)
    assert earned(world) == {"Right": 8400}
