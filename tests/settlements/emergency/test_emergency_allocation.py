"""Who is charged for an emergency. HE15 costs $100.00 and HE16 $300.00 unless told, make-whole included."""

import pytest
from django.urls import reverse

from core.models import WorkItem
from core.refusals import Forbidden, Invalid
from settlements.audit import audit
from settlements.emergency.purchases.forms import NetPurchaseForm
from settlements.emergency.purchases.services import standing_purchases
from settlements.models import AllocatedHour, LedgerEntry, NetPurchase
from tests.emergencies import cancel_event, declare
from tests.settlements.billing.months import add_lse, balances, close, load_members
from tests.settlements.emergency.emergency_days import (
    after_the_event,
    confirm,
    dropping,
    economic,
    full,
    page,
    plants,
)
from tests.spreadsheets import counts, errors, export, imported, send
from tests.world import EVENT

CHARGE = "emergency_charge"


@pytest.fixture
def event(world):
    """0.1 and 0.3 MWh at $100 earn $40, and are made whole to $1,000/MWh: $360, spread as $90 and $270."""
    add_lse(world, "other", "Another Supplier")
    add_lse(world, "third", "Third Supplier")
    [plant] = plants(world, 400)
    registration, declared = full(world, [plant], 1000), declare(world)
    after_the_event(world, {plant: dropping({15: 900, 16: 700})})
    confirm(world, registration)
    return declared


def purchase(world, who, day_ahead, real_time, reduction=None, hours=(15, 16), by="pjm"):
    for hour in hours:
        figures = {"day_ahead_mw": day_ahead, "real_time_mw": real_time, "dispatch_reduction_mw": reduction}
        NetPurchaseForm.submit(
            world.by(by), {"buyer": world.organisations[who], "day": EVENT, "hour": hour} | figures
        )
    world.work()


def hour(ending):
    return next(
        one for one in AllocatedHour.objects.filter(program="emergency") if one.label == f"HE{ending}"
    )


def test_buyers_pay_by_their_increase_less_their_dispatch_reduction_and_a_fall_pays_nothing(world, event):
    purchase(world, "lse", 100, 140, 10)
    purchase(world, "other", -25, -15)
    purchase(world, "third", 100, 105, 6)
    assert balances(world, CHARGE) == {"lse": -30000, "other": -10000}
    assert [hour(ending).current.paid_cents for ending in (15, 16)] == [10000, 30000]
    assert sum(LedgerEntry.objects.filter(clearing="emergency").values_list("cents", flat=True)) == 0
    assert "is no increase, so this buyer pays nothing" in page(world, "pjm", hour(15))
    assert audit().differences == []


def test_odd_cents_go_by_largest_remainder_and_then_by_name(world, event):
    for who in ("lse", "other", "third"):
        purchase(world, who, 0, 7)
    assert balances(world, CHARGE) == {"other": -13334, "lse": -13333, "third": -13333}


def test_an_hour_waits_in_sight_until_every_buyer_of_the_day_has_it(world, event):
    assert (hour(15).current.unallocated_cents, balances(world, CHARGE)) == (-10000, {})
    assert (
        WorkItem.objects.get(subject_kind="emergency_allocation").title
        == "Unallocated emergency costs of 2 hours"
    )
    purchase(world, "other", 0, 10, hours=[15])
    purchase(world, "lse", 0, 10)
    assert balances(world, CHARGE) == {"lse": -5000, "other": -5000}
    assert "Another Supplier are not entered" in page(world, "pjm", hour(16))
    purchase(world, "other", 0, 0, hours=[16])
    assert balances(world, CHARGE) == {"lse": -35000, "other": -5000}
    assert not WorkItem.objects.filter(subject_kind="emergency_allocation").exists()
    assert audit().differences == []


def test_an_hour_in_which_nobody_bought_more_stays_unallocated(world, event):
    purchase(world, "lse", 100, 90)
    assert "Nobody to charge: no buyer" in page(world, "pjm", hour(15))
    found = world.api("pjm").get("/api/v1/allocations/?state=unallocated&program=emergency").json()["results"]
    assert [one["current"]["unallocated"] for one in found] == ["-300.00", "-100.00"]


def test_a_buyer_sees_its_own_arithmetic_and_no_sum_that_holds_make_whole(world, event):
    purchase(world, "other", 0, 47)
    purchase(world, "lse", 100, 140, 10)
    text = (
        page(world, "lse", hour(16)) + world.browser("lse").get(reverse("allocation-list")).content.decode()
    )
    # $300 × 30 MW ÷ 77 MW.
    assert "140 MW in real time − 100 MW day-ahead − 10 MW of dispatch reduction = 30 MW" in text
    assert "$116.88 for 30 MWh, which is $3.896/MWh" in text
    assert [one for one in ("300.00", "77.000", "77 MWh", "Another Supplier") if one in text] == []
    current = world.api("lse").get(f"/api/v1/allocations/{hour(16).pk}/").json()["current"]
    assert (current["charged"], current["paid"], current["total_mwh"]) == ("-116.88", None, None)
    own = world.api("lse").get("/api/v1/net-purchases/").json()["results"]
    assert {(one["buyer_name"], one["increase_mw"]) for one in own} == {("Supply Company", "30.000000")}


def test_it_is_billed_and_a_correction_and_a_cancellation_are_adjusted_on_later_bills(world, event):
    def items(bill):
        return sorted(bill.lines.filter(item__startswith="emergency").values_list("item_name", "cents"))

    purchase(world, "lse", 0, 10)
    world.move_to("2026-07-02")
    bills = close(world, "2026-06")
    assert items(bills["csp"]) == [("Emergency energy", 4000), ("Emergency make-whole", 36000)]
    assert items(bills["lse"]) == [("Cost share: emergency", -30000), ("Cost share: emergency", -10000)]
    purchase(world, "other", 0, 30)
    world.move_to("2026-08-04")
    bills = close(world, "2026-07")
    assert (bills["lse"].adjustment_cents, bills["other"].adjustment_cents) == (30000, -30000)
    cancel_event(world.by("pjm"), event, "Declared in error.")
    world.work()
    assert balances(world) == {}
    assert audit().differences == []


def test_an_overlapping_hour_charges_each_program_its_own_payers(world):
    add_lse(world, "other", "Another Supplier")
    large, small = plants(world, 320, 80)
    emergency, market = full(world, [large]), economic(world, [large, small])
    declare(world)
    after_the_event(world, {large: dropping({15: 680, 16: 680}), small: dropping({15: 920, 16: 920})})
    world.dispatch(market, mw="0.4", offer_price="0")
    confirm(world, emergency)
    confirm(world, market)
    load_members(world, {("lse", "PSEG"): 10})
    purchase(world, "other", 0, 5)
    assert balances(world) == {"csp": 8000, "lse": -1600, "other": -6400}
    assert audit().differences == []


def test_purchases_come_by_spreadsheet_and_by_api_and_export_as_they_stand(world, event):
    header = "Market buyer,Date,HE,DA MW,RT MW,RT dispatch reduction MW\n"
    rows = 'supply company,2026-06-11,15,"1,000","1,030",\nSupply Company,2026-06-11,HE16,0,40,10\n'
    imported(world, "pjm", "net-purchases", header + rows)
    world.work()
    assert balances(world, CHARGE) == {"lse": -40000}
    for ending in (15, 16):
        body = {"buyer": world.organisations["other"].pk, "day": EVENT, "hour": ending}
        answer = world.api("pjm").post(
            "/api/v1/net-purchases/", body | {"day_ahead_mw": 0, "real_time_mw": 90}
        )
        assert (answer.status_code, answer.json()["increase_mw"]) == (201, "90.000000")
    world.work()
    assert balances(world, CHARGE) == {"lse": -10000, "other": -30000}
    again = imported(world, "pjm", "net-purchases", export(world, "pjm", "net-purchases"))
    assert (standing_purchases(world.users["pjm"]).count(), counts(again)) == (4, (0, 0, 4))


def test_bad_purchases_are_refused_with_their_field_named(world):
    world.move_to(EVENT)
    with pytest.raises(Forbidden):
        purchase(world, "lse", 0, 1, by="lse")
    for values, field in (({"hours": [25]}, "hour"), ({"reduction": -1}, "dispatch_reduction_mw")):
        with pytest.raises(Invalid) as refused:
            purchase(world, "lse", 0, 1, **values)
        assert list(refused.value.errors) == [field]
    assert not NetPurchase.objects.exists()


def test_purchases_of_a_day_still_to_come_are_refused(world):
    world.move_to("2026-06-10")
    body = {
        "buyer": world.organisations["lse"].pk,
        "day": EVENT,
        "hour": 15,
        "day_ahead_mw": 0,
        "real_time_mw": 1,
    }
    sheet = "Buyer,Date,HE,DA MW,RT MW\nSupply Company,2026-06-11,15,0,1\n"

    answer = world.api("pjm").post("/api/v1/net-purchases/", body)
    refused = send(world, "pjm", "net-purchases", sheet)

    assert (answer.status_code, list(answer.json())) == (400, ["day"])
    assert "11 Jun 2026 is still to come" in answer.json()["day"][0]
    assert list(errors(refused)) == [(2, "day")]
    assert not NetPurchase.objects.exists()
    world.move_to(EVENT)
    assert world.api("pjm").post("/api/v1/net-purchases/", body).status_code == 201


def test_a_file_of_purchases_is_taken_back_to_what_the_other_entries_say_and_restored(world, event):
    def file(*rows):
        lines = [f"{buyer},{EVENT},{ending},0,{mw}" for buyer, mw in rows for ending in (15, 16)]
        kept = imported(world, "pjm", "net-purchases", "\n".join(["Buyer,Date,HE,DA MW,RT MW", *lines]))
        world.work()
        return kept

    def act(name, kept):
        answer = world.api("pjm").post(f"/api/v1/uploads/{kept.pk}/{name}/", {"reason": "Another day's."})
        assert answer.status_code == 200
        world.work()

    purchase(world, "lse", 0, 10)
    wrong = file(("Supply Company", 20), ("Another Supplier", 30), ("Third Supplier", 50))
    file(("Another Supplier", 30))
    assert balances(world, CHARGE) == {"lse": -8000, "other": -12000, "third": -20000}
    assert "Take it back" in page(world, "pjm", wrong)
    asked = world.browser("pjm").get(f"/uploads/{wrong.pk}/take-back/").text
    assert "Hours left with no value: 2. Hours changed: 2." in asked

    act("take_back", wrong)
    assert {who: cents for who, cents in balances(world, CHARGE).items() if cents} == {
        "lse": -10000,
        "other": -30000,
    }
    assert (standing_purchases(world.users["pjm"]).count(), audit().differences) == (4, [])
    act("restore", wrong)
    assert balances(world, CHARGE) == {"lse": -8000, "other": -12000, "third": -20000}
