"""3.3A.2(a)(i)(3): which emergencies and tests are left out of later baselines."""

from datetime import date

import pytest

from registrations.models import EventDay
from tests.emergencies import cancel_event, declare, emergency_registration
from tests.world import EVENT


def has_event_day(location):
    return EventDay.objects.filter(site=location.site, day=EVENT).exists()


@pytest.mark.parametrize(
    ("is_economic", "option", "kind", "counts"),
    [
        (True, "full", "emergency", True),
        (True, "capacity_only", "emergency", True),
        (True, "energy_only", "emergency", False),  # It is no Demand Resource.
        (True, "full", "test", False),
        (False, "full", "test", True),
        (False, "energy_only", "emergency", True),
    ],
)
def test_an_economic_location_counts_only_emergencies_as_a_demand_resource(
    world, is_economic, option, kind, counts
):
    location = emergency_registration(world, option=option).locations.get()
    if is_economic:
        world.registration(locations=[location])
    declare(world, kind=kind)
    assert has_event_day(location) == counts


def test_every_location_of_the_economic_registration_must_be_dispatched_that_day(world):
    large = emergency_registration(world)
    first, second = large.locations.get(), world.location(reduction_kw=60)
    small = emergency_registration(world, locations=[second, world.location(reduction_kw=60)])
    world.registration(locations=[first, second])
    declare(world, registrations=[large])
    assert (has_event_day(first), has_event_day(second)) == (False, False)
    later = declare(world, start="17:00", end="19:00", registrations=[small])
    assert (has_event_day(first), has_event_day(second)) == (True, True)
    cancel_event(world.by("pjm"), later, "A mistake.")
    assert (has_event_day(first), has_event_day(second)) == (False, False)


def test_ending_the_economic_registration_first_makes_a_test_count(world):
    location = emergency_registration(world).locations.get()
    economic = world.registration(locations=[location])
    declare(world, kind="test")
    assert not has_event_day(location)
    world.act("csp", "terminate", economic, effective_on=date(2026, 6, 5), comment="It leaves.")
    assert has_event_day(location)


def test_a_settlement_is_recalculated_when_an_earlier_day_becomes_an_event_day_and_when_it_stops(world):
    location, earlier = emergency_registration(world).locations.get(), date(2026, 6, 10)
    economic = world.registration(locations=[location])
    world.move_to("2026-06-12")
    afternoons = {EVENT: 600, earlier: 1400}
    world.readings(location, lambda hour: afternoons.get(hour.day, 1000) if hour.ending in (15, 16) else 1000)
    world.prices(economic.node, EVENT, 100)
    world.threshold()
    case = world.dispatch(economic)

    def reduction():
        world.work()
        case.refresh_from_db()
        return case.current.trace["reduction"]

    # (1,400 + 3 × 1,000) ÷ 4 − 600 = 500 kWh, and without that day 400 kWh; each × 1.05.
    assert reduction() == [525_000] * 2
    event = declare(world, earlier)
    assert reduction() == [420_000] * 2
    cancel_event(world.by("pjm"), event, "A mistake.")
    assert reduction() == [525_000] * 2
