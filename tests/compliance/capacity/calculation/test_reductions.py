"""Hourly capacity reductions from stored readings, for any hours. The loss factor is 1.05."""

from datetime import date

from django.db import connection
from django.test.utils import CaptureQueriesContext

from compliance.capacity.calculation.reductions import measure_dispatches, measure_hours
from core.reference.parameters import parameters_on
from registrations.models import BaselineChoice
from tariff.hours import hours_named
from tariff.rulesets import rules_on
from tests.emergencies import declare, emergency_registration
from tests.world import EVENT, curtailed

WINTER = date(2026, 12, 10)


def measured(registration, day=EVENT, hours="15-16"):
    [found] = measure_hours(day, {registration: hours_named(hours, day)}, {})[registration.pk]
    return found


def test_firm_service_level_is_the_plc_less_the_load_and_a_missing_hour_is_nothing(world):
    registration = emergency_registration(world)
    world.readings(registration.locations.get(), lambda hour: {15: 400, 16: None}.get(hour.ending, 1000))
    found = measured(registration, hours="15-17")
    assert found.trace["reduction"] == [1_000_000 - 420_000, 0, 0]
    assert found.trace["load"] == [400_000, None, 1_000_000]


def test_a_load_drop_with_no_chosen_method_has_its_customer_baseline(world):
    registration = emergency_registration(world, capacity_method="gld", plc_kw=2000)
    world.readings(registration.locations.get(), curtailed(600))
    found = measured(registration)
    assert found.trace["reduction"] == [420_000] * 2
    assert found.trace["day_comparison"] == [1_000_000] * 24
    assert found.trace["day_load"] == [1_000_000] * 14 + [600_000] * 2 + [1_000_000] * 8


def test_in_winter_the_peak_is_the_wpl_with_its_factors_and_the_cbl_figure_is_beside_it(world):
    registration = emergency_registration(world)
    world.readings(registration.locations.get(), curtailed(600, [WINTER]), date(2026, 11, 20), WINTER)
    found = measured(registration, WINTER)
    assert found.trace["reduction"] == [(800 - 600) * 1050] * 2
    dispatches = list(declare(world, WINTER).dispatches.all())
    [found] = measure_dispatches(WINTER, dispatches, parameters_on(WINTER), rules_on(WINTER))[registration.pk]
    assert found.trace["cbl"]["mean"] == (1000 - 600) * 1050


def test_an_energy_only_registration_is_left_out(world):
    registration = emergency_registration(world, option="energy_only")
    assert measure_hours(EVENT, {registration: hours_named("15", EVENT)}, {}) == {}


def test_a_site_that_was_reducing_economically_is_adjusted_from_before_that(world):
    registration = emergency_registration(world, capacity_method="gld", plc_kw=2000)
    location = registration.locations.get()
    economic = world.registration(locations=[location], first_day="2026-06-01")
    world.move_to("2026-06-12")
    world.readings(location, lambda hour: 600 if hour.day == EVENT and 11 <= hour.ending <= 16 else 1000)
    assert measured(registration).trace["reduction"] == [0, 0]
    world.dispatch(economic, hours="11-14")
    assert measured(registration).trace["reduction"] == [420_000] * 2


def test_same_day_reads_the_hours_after_an_economic_reduction_that_outlasts_the_event(world):
    registration = emergency_registration(world, capacity_method="gld", plc_kw=2000)
    location = registration.locations.get()
    economic = world.registration(locations=[location], first_day="2026-06-01")
    BaselineChoice.objects.create(
        registration=economic, method="same-day", valid_from=economic.start, recorded_at=world.now
    )
    world.move_to("2026-06-12")
    world.readings(location, lambda hour: 600 if hour.day == EVENT and 15 <= hour.ending <= 20 else 1000)
    world.dispatch(economic, hours="15-20")
    assert measured(registration).trace["reduction"] == [420_000] * 2


def test_the_autumn_clock_change_day_has_a_load_and_a_comparison_load_for_25_hours(world):
    day = date(2026, 11, 1)
    registration = emergency_registration(world, capacity_method="gld", wpl_kw=2000)
    world.readings(registration.locations.get(), curtailed(600, [day]), date(2026, 10, 1), day)
    found = measured(registration, day)
    assert found.trace["reduction"] == [420_000] * 2
    assert found.trace["day_comparison"] == [1_000_000] * 25
    assert found.trace["day_load"][14:18] == [1_000_000, 600_000, 600_000, 1_000_000]


def test_more_registrations_take_no_more_queries(world):
    cases = [emergency_registration(world, capacity_method="gld") for _ in range(4)]
    counts = []
    for some in (cases[:1], cases[1:]):
        with CaptureQueriesContext(connection) as queries:
            measure_hours(WINTER, dict.fromkeys(some, hours_named("15-16", WINTER)), {})
        counts.append(len(queries))
    assert counts[0] == counts[1]
