"""Hourly capacity reductions from stored readings, for any hours. The loss factor is 1.05."""

from datetime import date

from compliance.performance.measuring import measure
from tariff.hours import hours_named
from tests.emergencies import emergency_registration
from tests.world import EVENT, curtailed

WINTER = date(2026, 12, 10)


def measured(registration, day=EVENT, hours="15-16"):
    [found] = measure(day, {registration.pk: hours_named(hours, day)})[registration.pk]
    return found


def test_firm_service_level_is_the_plc_less_the_load_and_a_missing_hour_is_nothing(world):
    registration = emergency_registration(world)
    world.readings(registration.locations.get(), lambda hour: {15: 400, 16: None}.get(hour.ending, 1000))
    found = measured(registration, hours="15-17")
    assert list(found.watts.values()) == [1_000_000 - 420_000, 0, 0]
    assert [hour.ending for hour in found.missing] == [16]


def test_a_load_drop_with_no_chosen_method_has_its_customer_baseline(world):
    registration = emergency_registration(world, capacity_method="gld", plc_kw=2000)
    world.readings(registration.locations.get(), curtailed(600))
    found = measured(registration)
    assert list(found.watts.values()) == [420_000] * 2
    assert found.trace["day_comparison"] == [1_000_000] * 24
    assert found.trace["day_load"] == [1_000_000] * 14 + [600_000] * 2 + [1_000_000] * 8


def test_in_winter_the_peak_is_the_wpl_with_its_factors_and_the_cbl_figure_is_beside_it(world):
    registration = emergency_registration(world)
    world.readings(registration.locations.get(), curtailed(600, [WINTER]), date(2026, 11, 20), WINTER)
    found = measured(registration, WINTER)
    assert list(found.watts.values()) == [(800 - 600) * 1050] * 2
    assert found.trace["cbl"]["mean"] == (1000 - 600) * 1050


def test_an_energy_only_registration_is_left_out(world):
    registration = emergency_registration(world, option="energy_only")
    assert measure(EVENT, {registration.pk: hours_named("15", EVENT)}) == {}
