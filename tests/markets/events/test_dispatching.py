from datetime import date

import pytest

from core.refusals import Invalid
from markets.events.selectors import capabilities_on, dispatched_days, dispatched_on
from markets.events.services import cancel_event, extend_event, release_event
from registrations.models import EventDay
from tests.emergencies import declare, emergency_registration
from tests.world import EVENT, eastern


def minutes(registration, day=EVENT):
    found = dispatched_on([registration.pk], day).get(registration.pk)
    return {hour.label: count for hour, count in found.minutes.items()} if found else {}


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
    assert [hour.label for hour in dispatched_on([one.pk], EVENT)[one.pk].required_hours] == ["HE22"]


def test_capability_is_the_locations_own_reduction_until_one_is_declared(world):
    location = world.location()
    assert capabilities_on([location.pk], EVENT) == {location.pk: 400_000}
