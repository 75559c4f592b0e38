"""A CSP that sends just what Data owed lists is not charged for missing data, under any method.

Each site drops from 1,000 to 600 kWh in HE15–16, which is 420 kW with losses.
"""

from datetime import date

import pytest

from compliance.models import WeatherStation
from core.files.uploads.services import receive_file
from registrations.baselines.supplied_data.forms import SampleForm
from registrations.enrollment.products.forms import ProductForm
from registrations.models import Location
from settlements.models import LackingReadings
from tariff.hours import hours_of
from tests.compliance.capacity.comparison.test_comparison_methods import (
    DAY,
    load_drop,
    reductions,
    row_of,
    with_baseline,
)
from tests.compliance.capacity.performing import DATA_DUE, assert_audited, choose, happen, pass_time, plant
from tests.emergencies import emergency_registration
from tests.metering.uploads.test_taking_back import taken_back
from tests.metering.uploads.uploading import file_of
from tests.upgrades import RESULTS_OWED, SETTLEMENTS_OWED, upgrade
from tests.world import EVENT

WATTS = [420_000] * 2


def owed(world):
    return world.api("csp").get("/api/v1/data-owed/").json()["results"]


def send(world, series, location, days, event_hours=(15, 16)):
    usual, reduced = {"load": (1000, 600), "generator": (0, 400), "manual": (1000, 1000)}.get(
        series, (80, 80)
    )
    rows = [
        f"{hour.local_start.isoformat()},{reduced if day == EVENT and hour.ending in event_hours else usual}"
        for day in days
        for hour in hours_of(day)
    ]
    if series == "temperatures":
        upload = receive_file(
            world.by("csp"), "temperatures", file_of("timestamp,temp_f", rows), {"station": "Newark"}, True
        )
    else:
        kind, options = "meter" if series == "load" else series, {"location": str(location)}
        upload = receive_file(world.by("csp"), kind, file_of("timestamp,kwh", rows), options, import_now=True)
    world.work()
    return upload


def send_all_that_is_owed(world, **shape):
    """Send the list once, as it stands now. Give the series that were on it."""
    rows = owed(world)
    for row in rows:
        send(world, row["series"], row["location"], map(date.fromisoformat, row["days"]), **shape)
    assert owed(world) == []
    return {row["series"] for row in rows}


@pytest.mark.parametrize(
    ("method", "series"),
    [("standard", set()), ("same-day", set()), ("manual", {"manual"}), ("generation", {"generator"})],
)
def test_a_customer_baseline_owes_its_days_and_series(world, method, series):
    registration = load_drop(world, generator_kw=500, generator_has_permits=True)
    if method != "standard":
        with_baseline(world, registration, method)
    result = happen(world, {})
    assert send_all_that_is_owed(world) == {"load"} | series
    assert (reductions(result), row_of(result).is_gappy) == (WATTS, False)
    assert_audited()


def test_a_regression_owes_earlier_loads_and_temperatures(world):
    registration, result = load_drop(world), happen(world, {})
    send(world, "temperatures", None, [EVENT - 200 * DAY])
    choose(world, result, registration, "regression", station=WeatherStation.objects.get())
    assert send_all_that_is_owed(world) == {"load", "temperatures"}
    assert reductions(result) == WATTS


def test_the_generation_method_owes_the_generators_output(world):
    registration = load_drop(world, generator_kw=500, generator_has_permits=True)
    result = happen(world, {})
    choose(world, result, registration, "generation", generator_was_idle=True)
    assert send_all_that_is_owed(world) == {"load", "generator"}
    assert reductions(result) == WATTS


def test_a_comparable_day_is_owed_again_once_its_file_is_taken_back(world):
    registration, result = load_drop(world), happen(world, {})
    location, days = registration.locations.get().pk, [EVENT - ago * DAY for ago in range(10, 0, -1)]
    send(world, "load", location, [EVENT])
    earlier = send(world, "load", location, days)
    choose(world, result, registration, "comparable-day", comparable_day=EVENT - DAY)
    assert owed(world) == []
    taken_back(world, earlier)
    [row] = owed(world)
    assert (row["days"], row["capacity_result"], row["is_blocking"]) == (
        [*map(str, days)],
        str(result.pk),
        True,
    )


@pytest.mark.parametrize(
    ("method", "start", "end", "hours"),
    [("same-day-notice", "21:00", "23:00", (22, 23)), ("standard", "01:00", "03:00", (2, 3))],
)
def test_the_hours_that_a_method_reads_across_midnight_are_owed(world, method, start, end, hours):
    window = {"summer_from": 0, "summer_to": 24, "winter_from": 0, "winter_to": 24}
    ProductForm.submit(world.by("pjm"), {"name": "All day"} | window)
    site = {"loss_factor": "1.05"}
    registration = plant(world, location=site, capacity_method="gld", plc_kw=5000, product="All day")
    result = happen(world, {}, start=start, end=end, notified="00:00")
    world.move_to(EVENT + 2 * DAY)
    if method != "standard":
        choose(world, result, registration, method)
    send_all_that_is_owed(world, event_hours=hours)
    assert (reductions(result), row_of(result).days[0]["warnings"]) == (WATTS, [])


def test_a_samples_members_owe_their_own_load(world):
    pool, members = world.location(meter_type="none"), [world.location() for _ in range(2)]
    SampleForm.submit(world.by("csp"), {"location": pool, "accounts": 2, "members": members})
    registration = emergency_registration(world, locations=[pool], capacity_method="gld", plc_kw=5000)
    with_baseline(world, registration, "sample")
    result = happen(world, {})
    named = {row["location"] for row in owed(world)}
    assert set(Location.objects.filter(pk__in=named)) == set(members)
    send_all_that_is_owed(world)
    assert reductions(result) == [2 * watts for watts in WATTS]


def test_a_firm_service_level_is_listed_once(world):
    plant(world)
    happen(world, {})
    assert [(row["days"], row["capacity_result"]) for row in owed(world)] == [([str(EVENT)], None)]


def test_the_page_names_the_result_until_its_data_is_due_and_an_upgrade_finds_older_results(world):
    result = happen(world, {load_drop(world): 600})
    LackingReadings.objects.all().delete()
    upgrade(world, RESULTS_OWED)
    page = world.browser("csp").get("/data-owed/").text
    assert all(text in page for text in (result.get_absolute_url(), "8–10 Jun", "capacity counts as no"))
    assert [row["due"] for row in owed(world)] == [str(DATA_DUE)]
    pass_time(world, DATA_DUE)
    assert owed(world) == []


def test_an_upgrade_lists_what_settlements_lack_although_it_has_come_to_the_results_first(world):
    load_drop(world)
    happen(world, {})
    LackingReadings.objects.all().delete()
    upgrade(world, RESULTS_OWED, SETTLEMENTS_OWED)
    assert sorted(row["settlement"] is None for row in owed(world)) == [False, True]
