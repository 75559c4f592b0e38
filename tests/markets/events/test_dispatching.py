from datetime import date, datetime

import pytest

from core.models import Zone
from core.refusals import Conflict, Invalid
from markets.events.selectors import capabilities_on, dispatched_days, dispatched_on
from registrations.enrollment.products.forms import ProductForm
from registrations.models import EventDay
from tests.emergencies import (
    cancel_event,
    declare,
    emergency_registration,
    extend_event,
    minutes,
    release_event,
)
from tests.world import EVENT, eastern


def test_each_registration_starts_once_its_lead_time_has_run(world):
    quick, slow = emergency_registration(world), emergency_registration(world, lead_minutes=120)
    declare(world, notified="13:20", start="14:00", end="18:00")
    assert minutes(quick) == {"HE15": 60, "HE16": 60, "HE17": 60, "HE18": 60}
    assert minutes(slow) == {"HE16": 40, "HE17": 60, "HE18": 60}  # 13:20 + 120 minutes = 15:20


def test_a_request_lasts_two_hours_from_the_latest_start(world):
    emergency_registration(world, lead_minutes=120)
    with pytest.raises(Invalid, match="at least 120 minutes"):
        declare(world, end="15:59")
    with pytest.raises(Invalid, match="End it at 17:20"):
        declare(world, notified="13:20", end="17:19")


def test_an_event_is_extended_released_ended_and_cancelled(world):
    one = emergency_registration(world, option="energy_only")
    event = declare(world)
    world.move_to(EVENT, "15:00")
    extend_event(world.by("pjm"), event, eastern(EVENT, "19:00"))
    assert list(minutes(one)) == ["HE15", "HE16", "HE17", "HE18", "HE19"]
    release_event(world.by("pjm"), event)
    assert minutes(one) == {"HE15": 60, "HE16": 60}
    assert EventDay.objects.get().day == EVENT
    world.move_to(EVENT, "16:00")
    world.run_deadlines()
    event.refresh_from_db()
    assert event.status == "ended"
    assert world.browser("csp").get(event.get_absolute_url()).status_code == 200
    cancel_event(world.by("pjm"), event, "Entered twice.")
    assert not minutes(one)
    assert not EventDay.objects.exists()


def test_an_event_across_midnight_is_in_both_days(world):
    one = emergency_registration(world, capacity_method="gld")
    declare(world, start="21:30", end="00:45")
    after = date(2026, 6, 12)
    assert dispatched_days(None, EVENT, None) == {EVENT: {one.pk}, after: {one.pk}}
    assert minutes(one) == {"HE22": 30, "HE23": 60, "HE24": 60}
    assert minutes(one, after) == {"HE1": 45}
    # The summer window closes at 22:00.
    assert [hour.label for hour in dispatched_on([one.pk], EVENT)[one.pk][0].required_hours] == ["HE22"]


def test_capability_is_the_locations_own_reduction_until_one_is_declared(world):
    location = world.location()
    assert capabilities_on([location.pk], EVENT) == {location.pk: 400_000}


def called(event):
    return {row.registration for row in event.dispatches.filter(voided_at=None)}


def two_zones(world):
    return emergency_registration(world), emergency_registration(
        world, locations=[world.location(zone="JCPL")]
    )


def test_a_lead_time_that_would_outlast_the_event_is_refused_and_not_passed_over(world):
    emergency_registration(world), emergency_registration(world, lead_minutes=120)
    with pytest.raises(Invalid, match="lead time of 120 minutes start at 16:00"):
        declare(world, notified="14:00", start="14:00", end="16:00")


def test_each_kind_calls_its_own_programs(world):
    emergency = emergency_registration(world)
    early = emergency_registration(world, program="pre_emergency", option="capacity_only")
    volunteer = emergency_registration(world, option="energy_only")
    world.registration()
    assert called(declare(world)) == {emergency, early, volunteer}
    assert called(declare(world, "2026-06-12", kind="pre_emergency")) == {early}
    assert called(declare(world, "2026-06-13", kind="test")) == {emergency, early}
    assert dispatched_on([volunteer.pk], EVENT)[volunteer.pk][0].required_hours == ()


def test_zones_products_and_lead_times_narrow_the_call(world):
    summer = ProductForm.submit(world.by("pjm"), {"name": "Summer", "summer_from": 12, "summer_to": 20})
    here, _ = two_zones(world)
    slow = emergency_registration(world, lead_minutes=60)
    seasonal = emergency_registration(world, product="Summer")
    assert called(declare(world, lead_minutes=[30])) == {here, seasonal}
    assert called(declare(world, "2026-06-12", products=[summer])) == {seasonal}
    assert called(declare(world, "2026-06-13", registrations=[slow])) == {slow}


def test_an_emergency_passes_over_those_that_a_pre_emergency_holds(world):
    early, other = emergency_registration(world, program="pre_emergency"), emergency_registration(world)
    declare(world, kind="pre_emergency", end="18:00")
    assert called(declare(world, start="15:00", end="17:00")) == {other}
    with pytest.raises(Invalid, match="in another event"):
        declare(world, start="15:30", end="17:30", registrations=[early])


def test_an_extension_stops_where_the_next_event_takes_over(world):
    one = emergency_registration(world)
    first = declare(world)
    declare(world, start="17:30", end="19:30")
    world.move_to(EVENT, "15:45")
    extend_event(world.by("pjm"), first, eastern(EVENT, "19:00"))
    assert minutes(one) == dict.fromkeys(["HE15", "HE16", "HE17", "HE18", "HE19"], 60) | {"HE20": 30}


def test_zones_are_extended_and_released_one_by_one(world):
    here, there = two_zones(world)
    event, pjm = declare(world, end="18:00", zones=["PSEG", "JCPL"]), lambda: world.by("pjm")
    world.move_to(EVENT, "16:20")
    release_event(pjm(), event, zones=[there.zone])
    extend_event(pjm(), event, eastern(EVENT, "19:00"))
    assert (sum(minutes(here).values()), sum(minutes(there).values())) == (300, 140)
    assert (event.status, event.end) == ("declared", eastern(EVENT, "19:00"))
    with pytest.raises(Invalid, match="JCPL ended at 16:20"):
        extend_event(pjm(), event, eastern(EVENT, "20:00"), [there.zone])
    with pytest.raises(Invalid, match="valid choice"):
        release_event(pjm(), event, zones=[Zone.objects.get(code="PPL")])
    misspelt = world.api("pjm").post(f"/api/v1/events/{event.pk}/release/", {"zone": "PSEG"})
    assert (misspelt.status_code, list(misspelt.json())) == (400, ["zone"])
    page = world.browser("pjm").get(f"/events/{event.pk}/act/release/").content.decode()
    assert "JCPL: 14:00–16:20" in page
    world.move_to(EVENT, "18:30")
    assert release_event(pjm(), event).status == "ended"


def test_an_early_release_leaves_each_lead_time_its_own_two_hours(world):
    quick, slow = emergency_registration(world), emergency_registration(world, lead_minutes=120)
    event = declare(world, notified="13:30", end="20:00")
    world.move_to(EVENT, "16:10")
    release_event(world.by("pjm"), event)
    assert minutes(quick) == {"HE15": 60, "HE16": 60, "HE17": 10}
    assert minutes(slow) == {"HE16": 30, "HE17": 60, "HE18": 30}


def test_an_event_that_is_over_cannot_be_extended_even_before_the_scheduler_has_run(world):
    emergency_registration(world)
    event = declare(world)
    world.move_to(EVENT, "16:00")
    with pytest.raises(Conflict, match="It ended at 16:00"):
        extend_event(world.by("pjm"), event, eastern(EVENT, "18:00"))


def test_two_hours_are_elapsed_hours_when_the_clocks_change(world):
    one = emergency_registration(world)
    autumn, spring = date(2026, 11, 1), date(2027, 3, 14)
    declare(world, autumn, "00:30", datetime.fromisoformat("2026-11-01 01:30-05:00"))
    assert minutes(one, autumn) == {"HE1": 30, "HE2": 60, "HE2*": 30}
    with pytest.raises(Invalid, match="End it at 04:00"):
        declare(world, spring, "01:00", "03:30", notified=eastern("2027-03-13"))
    declare(world, spring, "01:00", "04:00", notified=eastern("2027-03-13"))
    assert minutes(one, spring) == {"HE2": 60, "HE4": 60}


def test_at_the_turn_of_the_delivery_year_each_registration_has_its_own_side_of_midnight(world):
    old = emergency_registration(world)
    new = emergency_registration(world, locations=list(old.locations.all()), delivery_year=2027)
    last, first = date(2027, 5, 31), date(2027, 6, 1)
    declare(world, last, "22:00", "01:00")
    assert (minutes(old, last), minutes(old, first)) == ({"HE23": 60, "HE24": 60}, {})
    assert (minutes(new, last), minutes(new, first)) == ({}, {"HE1": 60})


def test_a_correction_moves_the_times_and_the_event_day_and_takes_registrations_out(world):
    kept, dropped = emergency_registration(world), emergency_registration(world)
    event, after = declare(world), date(2026, 6, 12)
    world.move_to("2026-06-15")
    times = {"notified_at": "2026-06-12 14:45", "start": "2026-06-12 15:00", "end": "2026-06-12 18:00"}
    world.act("pjm", "correct", event, leave_out=[dropped], comment="The wrong day.", **times)
    assert (minutes(kept), minutes(kept, after)) == ({}, {"HE16": 45, "HE17": 60, "HE18": 60})
    assert minutes(dropped) == minutes(dropped, after) == {}
    assert list(EventDay.objects.values_list("site", "day")) == [(kept.locations.get().site_id, after)]
    assert event.status == "ended"
    with pytest.raises(Invalid, match="Cancel the event instead"):
        world.act("pjm", "correct", event, leave_out=[kept], comment="Nobody.")
