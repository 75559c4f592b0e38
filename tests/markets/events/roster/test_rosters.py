"""Who is in an event, whatever came first. Plants drop from 1,000 kWh to 600, and energy is $100/MWh."""

import pytest

from compliance.models import AddBack, CapacityResult
from core.models import Notice, WorkItem, Zone
from core.refusals import Conflict, Invalid
from markets.events.declaration.forms import PastEventForm
from markets.models import Event
from registrations.enrollment.products.forms import ProductForm, WinterFactorForm
from registrations.models import EventDay, Product, Registration
from settlements.models import Settlement
from tests.compliance.capacity.performing import commit, rates
from tests.confirming import asked_on
from tests.emergencies import (
    cancel_event,
    declare,
    emergency_registration,
    extend_event,
    minutes,
    release_event,
)
from tests.pages import form_on
from tests.settlements.billing.months import balances, close
from tests.settlements.emergency.emergency_days import assert_all_agree, confirm, settled
from tests.shadows import become_shadow
from tests.spreadsheets import counts, errors, imported, send
from tests.world import EVENT, curtailed, eastern

PAST = {
    "kind": "emergency",
    "zones": ["PSEG"],
    "notified_at": "2026-06-11T12:00",
    "start": "2026-06-11T14:00",
    "end": "2026-06-11T16:00",
}
BOTH_HOURS = {"HE15": 60, "HE16": 60}
EVENTS = "Type,Zones,Date,Notification time,Start time,End time"
APPROVED = (
    "CSP,Customer,Location name,Load it can reduce (kW),EDC,Account number,Zone,Loss factor,Program,Option,"
    "Delivery Year,Capacity method,Product,Lead time,PLC (kW),WPL (kW),Firm level (kW),"
    "Minimum dispatch price\n"
    "Alpha Curtailment,Mills,Mill,400,Large Electric,777,PSEG,1,Emergency,"
    "Full,2026/27,FSL,Annual,30,1000,800,400,0"
)


def record(world, **values):
    world.move_to(max(world.now.date(), EVENT.replace(day=15)))
    return PastEventForm.submit(world.by("pjm"), PAST | values)


def import_mill(world):
    WinterFactorForm.submit(world.by("pjm"), {"zone": "PSEG", "delivery_year": 2026, "factor": 1})
    imported(world, "pjm", "approved-registrations", APPROVED)
    return Registration.objects.get(is_recorded=True)


def reduce(world, registration):
    world.readings(registration.locations.get(), curtailed(600), first=EVENT.replace(day=10))
    world.prices(registration.node, EVENT, 100)
    world.work()


def called(event):
    return {row.registration for row in event.dispatches.filter(voided_at=None)}


def tasks():
    return WorkItem.objects.filter(subject_kind="event_omission").count()


@pytest.mark.parametrize("is_event_first", [True, False])
def test_an_imported_registration_is_in_a_recorded_event_whichever_came_first(world, is_event_first):
    commit(world, "0.6")
    rates(world)
    world.move_to("2026-06-15")
    if is_event_first:
        assert not called(record(world))
    mill = import_mill(world)
    if not is_event_first:
        record(world)
    reduce(world, mill)
    confirm(world, mill)
    assert minutes(mill) == BOTH_HOURS
    assert balances(world) == {"csp": 2 * 4000}
    assert CapacityResult.objects.get().current.shortfall_watts == 600_000 - 400_000
    assert [row.watts for row in AddBack.objects.all()] == [400_000] * 2
    assert EventDay.objects.get().day == EVENT
    assert_all_agree(world)

    world.act("pjm", "terminate", mill, effective_on=EVENT, comment="It had left.")
    world.work()
    assert (called(Event.objects.get()), settled(world, mill).status) == (set(), "voided")
    assert (CapacityResult.objects.get().status, balances(world)) == ("void", {})
    assert not (AddBack.objects.exists() or EventDay.objects.exists())
    assert_all_agree(world)


def test_a_registration_follows_the_edcs_decisions(world):
    event = record(world)
    terms = {"program": "emergency", "option": "energy_only", "minimum_dispatch_price": 0}
    late = world.registration(first_day="2026-06-01", **terms)
    world.work()
    assert called(event) == {late}
    world.act("edc", "deny", late, reason="incorrect_data", comment="Not ours.")
    world.work()
    assert called(event) == set()
    world.act("edc", "approve", late)
    assert (settled(world, late).status, called(event)) == ("draft", {late})


def test_an_economic_registration_that_is_approved_later_unmakes_a_tests_event_day(world):
    one = emergency_registration(world)
    record(world, kind="test")
    assert EventDay.objects.count() == 1
    world.registration(locations=list(one.locations.all()), first_day="2026-06-01")
    world.work()
    assert not EventDay.objects.exists()


def test_pjm_is_warned_of_a_newcomer_to_a_hand_picked_event_and_can_add_it_and_take_it_out(world):
    picked, passed_over = emergency_registration(world), emergency_registration(world)
    event = record(world, registrations=[picked])
    mill = import_mill(world)
    url, browser = f"/api/v1/events/{event.pk}/", world.browser("pjm")
    assert (called(event), tasks()) == ({picked}, 1)
    assert Notice.objects.filter(user=world.users["pjm"], text__contains="not dispatched").count() == 1
    assert world.api("pjm").get(url).json()["undecided"] == [str(mill.pk)]
    assert world.api("rival").get(url).json()["undecided"] == []
    assert mill.name in browser.get(event.get_absolute_url()).text
    assert mill.name not in world.browser("rival").get(event.get_absolute_url()).text

    assert browser.post(f"/events/{event.pk}/act/add/", {"registrations": [mill.pk]}).status_code == 302
    assert (called(event), tasks(), settled(world, mill).status) == ({picked, mill}, 0, "draft")
    world.act("pjm", "correct", event, leave_out=[mill], comment="Not called after all.")
    WinterFactorForm.submit(world.by("pjm"), {"zone": "PSEG", "delivery_year": 2026, "factor": "1.1"})
    assert (settled(world, mill).status, called(event), tasks()) == ("voided", {picked}, 0)
    added = world.api("pjm").post(f"{url}add/", {"registrations": [mill.pk, passed_over.pk]})
    assert added.json()["dispatched"] == 3
    with pytest.raises(Invalid, match="valid choice"):
        world.act("pjm", "add", event, registrations=[picked])


def test_a_corrected_registration_has_the_times_and_the_price_that_it_should_have_had(world):
    event = record(world, notified_at="2026-06-11T13:30", lead_minutes=[30, 60])
    reduce(world, mill := import_mill(world))
    for lead, hours in [(120, {}), (60, {"HE15": 30, "HE16": 60})]:
        right = APPROVED.replace("Annual,30", f"Annual,{lead}").removesuffix("0") + "150"
        imported(world, "pjm", "approved-registrations", right)
        assert (minutes(mill), len(called(event))) == (hours, bool(hours))
    confirm(world, mill)
    assert balances(world) == {"csp": 12000}  # 0.8 MWh, made whole to $150
    assert_all_agree(world)


def test_a_lone_csp_is_asked_about_a_newcomer_to_a_picked_event_and_adds_it(world):
    picked = emergency_registration(world)
    event = record(world, registrations=[picked])
    late = emergency_registration(world, name="The late one")
    become_shadow(world)
    world.work()
    assert "Add or leave out" in world.browser("csp").get("/").text
    assert late.name in world.browser("csp").get(event.get_absolute_url()).text
    assert called(world.act("csp", "add", event, registrations=[late])) == {picked, late}


def test_a_flagged_registration_can_be_left_out(world):
    event = record(world, registrations=[emergency_registration(world)])
    world.act("pjm", "add", event, leave_out=[mill := import_mill(world)])
    assert (tasks(), minutes(mill)) == (0, {})


def test_one_that_is_approved_before_a_live_event_is_called_and_one_after_it_is_flagged(world):
    emergency_registration(world)
    event = declare(world, end="18:00")
    world.move_to(EVENT, "14:10")
    in_time = emergency_registration(world)
    world.work()
    assert minutes(in_time) == {"HE15": 20, "HE16": 60, "HE17": 60, "HE18": 60}  # 14:10 + 30 minutes
    world.move_to(EVENT, "19:00")
    never_told = emergency_registration(world)
    world.work()
    assert (never_told in called(event), tasks()) == (False, 1)


@pytest.mark.parametrize(("ticked", "is_zone_wide"), [(2, True), (1, False)])
def test_the_page_records_whole_zones_unless_a_box_is_unticked(world, ticked, is_zone_wide):
    emergency_registration(world), emergency_registration(world)
    world.move_to("2026-06-15")
    browser = world.browser("pjm")
    form = form_on(browser.post("/events/record/", PAST))
    form |= {"declare": "1", "registrations": form["registrations"][:ticked]}
    assert browser.post("/events/record/", form).status_code == 302
    assert Event.objects.get().is_zone_wide == is_zone_wide


def test_the_page_records_an_event_before_any_registration(world):
    world.move_to("2026-06-15")
    browser = world.browser("pjm")
    shown = browser.post("/events/record/", PAST)
    assert 'name="declare"' in shown.text
    browser.post("/events/record/", form_on(shown) | {"declare": "1"})
    assert minutes(import_mill(world)) == BOTH_HOURS


@pytest.mark.parametrize("is_picked", [True, False])
def test_recording_an_event_again_makes_no_duplicate(world, is_picked):
    first, second = emergency_registration(world), emergency_registration(world)
    event = record(world, registrations=[first] * is_picked)
    for again in (PAST, PAST | {"zones": ["PSEG", "JCPL"]}, PAST | {"registrations": [second.pk]}):
        answer = world.api("pjm").post("/api/v1/events/", again)
        assert (answer.status_code, event.reference in answer.text) == (409, True)
    assert event.reference in world.browser("pjm").post("/events/record/", PAST).text
    row = "Emergency,{},2026-06-11,12:00,14:00,16:00"
    assert counts(imported(world, "pjm", "events", f"{EVENTS}\n{row.format('PSEG')}")) == (0, 0, 1)
    assert event.reference in str(
        errors(send(world, "pjm", "events", f"{EVENTS}\n{row.format('PSEG;JCPL')}"))
    )
    imported(world, "pjm", "events", f"{EVENTS},Registration\n{row.format('PSEG')},{second.name}")
    assert called(Event.objects.get()) == {second}


def test_each_lead_time_may_have_an_event_of_its_own(world):
    quick, slow = emergency_registration(world), emergency_registration(world, lead_minutes=60)
    assert (called(record(world, lead_minutes=[30])), called(record(world, lead_minutes=[60]))) == (
        {quick},
        {slow},
    )


@pytest.mark.parametrize("order", [1, -1])
def test_of_two_recorded_events_that_overlap_the_earlier_notice_has_the_registration(world, order):
    early, other = emergency_registration(world, program="pre_emergency"), emergency_registration(world)
    later = {"notified_at": "2026-06-11T14:00", "start": "2026-06-11T15:00", "end": "2026-06-11T17:00"}
    first, second = [record(world, **one) for one in [{"kind": "pre_emergency"}, later][::order]][::order]
    assert (called(first), called(second)) == ({early}, {other})
    cancel_event(world.by("pjm"), first, "There was none.")
    assert called(second) == {early, other}
    world.act("pjm", "reinstate", first, comment="There was.")
    assert (called(first), called(second)) == ({early}, {other})


def test_a_past_event_has_the_length_that_it_had(world):
    quick, slow = emergency_registration(world), emergency_registration(world, lead_minutes=120)
    event = record(world, notified_at="2026-06-11T13:00", end="2026-06-11T15:30")
    assert (minutes(quick), minutes(slow)) == ({"HE15": 60, "HE16": 30}, {"HE16": 30})
    world.act("pjm", "correct", event, end="2026-06-11T14:45", comment="It was shorter.")
    assert (minutes(quick), minutes(slow)) == ({"HE15": 45}, {})
    world.act("pjm", "correct", event, end="2026-06-11T16:00", comment="It was longer.")
    assert (minutes(quick), minutes(slow)) == (BOTH_HOURS, {"HE16": 60})
    with pytest.raises(Invalid, match="end after it starts"):
        world.act("pjm", "correct", event, end="2026-06-11T14:00", comment="A slip.")
    assert_all_agree(world)


def test_a_renamed_product_keeps_its_registrations_in_the_event(world):
    one = emergency_registration(world)
    event = record(world, products=["Annual"])
    ProductForm.submit(world.by("pjm"), {"name": "All year"}, Product.objects.get())
    world.act("pjm", "correct", event, end="2026-06-11T17:00", comment="It was longer.")
    assert called(event) == {one}


def two_zones(world):
    return emergency_registration(world), emergency_registration(
        world, locations=[world.location(zone="JCPL")]
    )


def test_a_mistaken_zone_is_corrected(world):
    here, there = two_zones(world)
    event = record(world)
    with pytest.raises(Invalid, match="leaves no zone"):
        world.act("pjm", "correct", event, remove_zones=["PSEG"], comment="The wrong zone.")
    world.act("pjm", "correct", event, add_zones=["JCPL"], remove_zones=["PSEG"], comment="The wrong zone.")
    assert (event.zone_codes, minutes(here), minutes(there)) == (["JCPL"], {}, BOTH_HOURS)
    assert EventDay.objects.get().site_id == there.locations.get().site_id
    assert_all_agree(world)


def test_extending_with_no_zone_ticked_leaves_a_released_zone_alone(world):
    here, there = two_zones(world)
    event = declare(world, end="18:00", zones=["PSEG", "JCPL"])
    world.move_to(EVENT, "15:00")
    release_event(world.by("pjm"), event, zones=[there.zone])
    extend_event(world.by("pjm"), event, eastern(EVENT, "19:00"))
    assert (len(minutes(here)), minutes(there)) == (5, BOTH_HOURS)
    release_event(world.by("pjm"), event, zones=[here.zone])
    with pytest.raises(Invalid, match="Tick those that you call back"):
        extend_event(world.by("pjm"), event, eastern(EVENT, "19:00"))
    extend_event(world.by("pjm"), event, eastern(EVENT, "17:00"), [there.zone])
    assert len(minutes(there)) == 3


def test_one_zone_is_called_off_before_it_starts_and_called_again(world):
    here, there = two_zones(world)
    event = declare(world, zones=["PSEG", "JCPL"])
    world.move_to(EVENT, "12:30")
    with pytest.raises(Invalid, match="cancel the event"):
        release_event(world.by("pjm"), event)
    release_event(world.by("pjm"), event, zones=[Zone.objects.get(code="JCPL")])
    assert (event.status, event.zone_codes, minutes(here), minutes(there)) == (
        "declared",
        ["PSEG"],
        BOTH_HOURS,
        {},
    )
    assert Notice.objects.filter(user=world.users["csp"], text__contains="No longer dispatched").exists()
    world.act("pjm", "correct", event, add_zones=["JCPL"], comment="It is needed after all.")
    assert minutes(there) == BOTH_HOURS


def test_cancelling_a_billed_event_shows_the_dollars_first_and_can_be_undone(world):
    one, left_out = (emergency_registration(world, minimum_dispatch_price=0) for _ in range(2))
    event = world.act("pjm", "correct", record(world), leave_out=[left_out], comment="Not called.")
    reduce(world, one)
    confirm(world, one)
    world.move_to("2026-07-02")
    close(world, "2026-06")
    browser, url, why = world.browser("pjm"), f"/events/{event.pk}/act/cancel/", {"comment": "A mistake."}
    assert "$84.00" in browser.get(url).text  # 2 × 0.4 MWh × 1.05 × $100
    shown = browser.post(url, why)
    assert (shown.status_code, Event.objects.get().status) == (200, "ended")
    browser.post(url, why | asked_on(shown))
    assert (settled(world, one).status, balances(world, "emergency_energy")) == ("voided", {})

    twin = record(world)
    with pytest.raises(Conflict, match=twin.reference):
        world.act("pjm", "reinstate", event, comment="It did happen.")
    cancel_event(world.by("pjm"), twin, "Entered twice.")
    world.act("pjm", "reinstate", event, comment="It did happen.")
    assert (event.status, called(event)) == ("ended", {one})
    assert settled(world, one).status == "confirmed"
    assert balances(world, "emergency_energy") == {"csp": 8400}
    assert not Settlement.objects.filter(registration=left_out).exclude(status="voided").exists()
    assert_all_agree(world)
