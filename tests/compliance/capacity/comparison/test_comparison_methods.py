"""Each comparison method through the database. The loss factor is 1.05, and the PLC too high to bind."""

import tomllib
from datetime import date, timedelta

import pytest
from django.core.files.base import ContentFile

from compliance.capacity.comparison.forms import DirectTemperatureForm
from compliance.models import ComparisonChoice, WeatherStation
from core.files.uploads.services import receive_file
from core.models import WorkItem
from core.refusals import Invalid
from metering.models import Upload
from registrations.baselines.supplied_data.forms import SampleForm
from registrations.enrollment.products.forms import ProductForm, WinterFactorForm
from registrations.locations.readings.services import import_meter_file
from registrations.models import BaselineChoice, GeneratorAmount
from tariff.calendars import delivery_year
from tariff.hours import days_from, hours_of
from tests.compliance.capacity.performing import (
    DATA_DUE,
    assert_audited,
    charge,
    choose,
    commit,
    fresh,
    happen,
    meter,
    pass_time,
    plant,
    rates,
)
from tests.emergencies import emergency_registration
from tests.shared import shared, shared_cases
from tests.spreadsheets import counts, errors, export, imported, send
from tests.world import EVENT

DAY = timedelta(days=1)


def load_drop(world, **location):
    return plant(world, location={"loss_factor": "1.05"} | location, capacity_method="gld", plc_kw=5000)


def row_of(result):
    return fresh(result).current.locations.get()


def reductions(result):
    return [watts for day in row_of(result).days for watts in day["reduction"]]


def csv_file(heading, value, first, last):
    hours = [hour for day in days_from(first, last + DAY) for hour in hours_of(day)]
    rows = [f"{hour.local_start.isoformat()},{value(hour)}" for hour in hours]
    return ContentFile("\n".join([f"timestamp,{heading}", *rows]).encode(), "hours.csv")


def by_days_ago(hour):
    """600 kWh in the event, and otherwise 1,000 plus 10 for each day back, plus the hour ending."""
    if hour.day == EVENT and hour.ending in (15, 16):
        return 600
    return 1000 + 10 * (EVENT - hour.day).days + hour.ending


def test_a_comparable_day_gives_the_same_clock_hours_of_that_day_for_the_whole_day(world):
    registration = load_drop(world)
    result = happen(world, {registration: by_days_ago}, days_before=10)
    choice = choose(world, result, registration, "comparable-day", comparable_day=EVENT - 10 * DAY)

    assert choice.status == "in_use"
    assert reductions(result) == [(1115 - 600) * 1050, (1116 - 600) * 1050]
    assert row_of(result).days[0]["day_comparison"] == [(1100 + ending) * 1000 for ending in range(1, 25)]
    assert_audited()


def test_an_eleventh_day_counts_only_once_pjm_has_approved_it(world):
    registration = load_drop(world)
    result = happen(world, {registration: by_days_ago}, days_before=11)
    first = choose(world, result, registration, "comparable-day", comparable_day=EVENT - DAY)
    with pytest.raises(Invalid, match=r"not one of the 10 days.*give a reason"):
        choose(world, result, registration, "comparable-day", comparable_day=EVENT - 11 * DAY)
    asked = choose(
        world, result, registration, "comparable-day", comparable_day=EVENT - 11 * DAY, reason="Heat."
    )
    assert WorkItem.visible_to(world.users["pjm"]).filter(subject_id=asked.pk).exists()
    assert reductions(result)[0] == (1025 - 600) * 1050

    world.act("pjm", "approve", asked)
    world.work()
    assert reductions(result)[0] == (1125 - 600) * 1050
    assert ComparisonChoice.objects.get(pk=first.pk).status == "replaced"
    assert_audited()


def test_a_comparable_day_needs_all_ten_days_and_cannot_be_the_event_day(world):
    registration = load_drop(world)
    result = happen(world, {registration: by_days_ago}, days_before=9)
    with pytest.raises(Invalid, match="lacks readings on 2026-06-01"):
        choose(world, result, registration, "comparable-day", comparable_day=EVENT - DAY)
    with pytest.raises(Invalid, match="event itself"):
        choose(world, result, registration, "comparable-day", comparable_day=EVENT, reason="Why not?")
    with pytest.raises(Invalid, match="Pick the day"):
        choose(world, result, registration, "comparable-day")


@pytest.mark.parametrize(("kind", "before"), [("emergency", (10, 11)), ("test", (12, 13))])
def test_same_day_averages_two_hours_before_the_notice_or_the_test_and_two_after(world, kind, before):
    registration = load_drop(world)
    result = happen(world, {registration: by_days_ago}, kind=kind, notified="11:30")
    choose(world, result, registration, "same-day-notice")

    mean_wh = 1_000_000 + (sum(before) + 18 + 19) * 1000 // 4
    assert reductions(result) == [round((mean_wh - 600_000) * 1.05 + 0.01)] * 2
    assert row_of(result).days[0]["day_comparison"] == [mean_wh] * 24
    assert_audited()


def test_same_day_has_one_figure_for_an_event_that_passes_midnight(world):
    window = {"summer_from": 0, "summer_to": 24, "winter_from": 0, "winter_to": 24}
    ProductForm.submit(world.by("pjm"), {"name": "All day"} | window)
    registration = plant(world, capacity_method="gld", plc_kw=5000, product="All day")
    result = happen(world, {}, start="23:00", end="01:00", notified="21:00")
    world.move_to(EVENT + 2 * DAY)
    around = {(EVENT, 20): 800, (EVENT, 21): 900, (EVENT + DAY, 3): 1100, (EVENT + DAY, 4): 1600}
    during = {(EVENT, 24): 600, (EVENT + DAY, 1): 500}
    meter(world, registration, lambda hour: (around | during).get((hour.day, hour.ending), 7), EVENT + DAY, 1)
    choose(world, result, registration, "same-day-notice")

    assert reductions(result) == [1_100_000 - 600_000, 1_100_000 - 500_000]
    assert (row_of(result).watts, result.last_day) == (550_000, EVENT + DAY)
    assert_audited()


@pytest.mark.parametrize(("economic", "kwh"), [("standard-unadjusted", 1000), ("max-base-load", 1200)])
def test_the_customer_baseline_is_the_economic_registrations_unless_that_is_max_base_load(
    world, economic, kwh
):
    """The event day runs 200 kWh high, which only the emergency registration's own, adjusted, CBL follows."""
    registration = load_drop(world)
    other = world.registration(locations=[registration.locations.get()], first_day="2026-06-01")
    BaselineChoice.objects.create(
        registration=other, method=economic, valid_from=other.start, **world.by("pjm").signature
    )

    def load(hour):
        return 1000 if hour.day < EVENT else 600 if hour.ending in (15, 16) else 1200

    result = happen(world, {registration: load}, days_before=14)
    assert reductions(result) == [(kwh - 600) * 1050] * 2
    assert_audited()


def with_baseline(world, registration, method):
    BaselineChoice.objects.create(
        registration=registration, method=method, valid_from=registration.start, **world.by("pjm").signature
    )
    return registration


def test_a_fitted_baseline_gives_a_comparison_load_for_every_hour_of_the_day(world):
    """Every day has one shape, so any weights that sum to one give it back."""
    registration = with_baseline(world, load_drop(world), "fitted")

    def load(hour):
        return 600 if hour.day == EVENT and hour.ending in (15, 16) else 1000 + 10 * hour.ending

    result = happen(world, {registration: load}, days_before=45)
    assert reductions(result) == [(1150 - 600) * 1050, (1160 - 600) * 1050]
    assert row_of(result).days[0]["day_comparison"] == [(1000 + 10 * hour) * 1000 for hour in range(1, 25)]
    assert "Weigh the earlier days" in world.browser("csp").get(row_of(result).get_absolute_url()).text
    assert_audited()


def test_a_manual_baseline_is_no_reduction_until_its_values_arrive_and_follows_them(world):
    registration = with_baseline(world, load_drop(world), "manual")
    location = registration.locations.get()
    result = happen(world, {registration: 600})
    assert (reductions(result), row_of(result).missing_hours) == ([0, 0], 2)

    def upload(kwh):
        values = csv_file("kwh", kwh, EVENT, EVENT)
        receive_file(world.by("csp"), "manual", values, {"location": str(location.pk)}, import_now=True)
        world.work()

    upload(lambda hour: "" if hour.ending == 16 else 900 + hour.ending % 2)
    assert (reductions(result), row_of(result).missing_hours) == ([301 * 1050, 0], 1)
    assert (
        "The uploaded baseline has missing hours on 2026-06-11 (HE16)"
        in row_of(result).days[0]["warnings"][0]
    )
    upload(lambda hour: 950 + hour.ending % 2)
    assert reductions(result) == [351 * 1050, 350 * 1050]
    assert row_of(result).days[0]["day_comparison"] == [951_000, 950_000] * 12
    assert world.browser("csp").get(row_of(result).get_absolute_url()).status_code == 200
    assert_audited()


@pytest.mark.parametrize(("plc_kw", "watts"), [(5000, 400 * 1050), (300, 300_000)])
def test_a_sample_gives_its_accounts_reduction_up_to_the_peak(world, plc_kw, watts):
    """The members drop 1 kWh on average, and stand for 400 accounts."""
    pool, members = (
        world.location(meter_type="none", loss_factor="1.05"),
        [world.location() for _ in range(3)],
    )
    SampleForm.submit(world.by("csp"), {"location": pool, "accounts": 400, "members": members})
    registration = emergency_registration(world, locations=[pool], capacity_method="gld", plc_kw=plc_kw)
    with_baseline(world, registration, "sample")
    result = happen(world, {})
    assert reductions(result) == [0, 0]
    for member, cut in zip(members, (1, 1.02, 0.98), strict=True):
        world.readings(
            member, lambda hour, cut=cut: 3 - cut * (hour.day == EVENT and hour.ending in (15, 16))
        )
    world.work()
    assert (reductions(result), row_of(result).missing_hours) == ([watts] * 2, 0)
    assert world.browser("csp").get(row_of(result).get_absolute_url()).status_code == 200
    assert_audited()


def test_regression_reads_the_event_off_a_line_through_the_uploaded_temperatures(world):
    def degrees(hour):
        return 90 if hour.day == EVENT else 60 + hour.day.day % 7 * 4

    def load(hour):
        return 600 if hour.day == EVENT and hour.ending in (15, 16) else 200 + 12 * degrees(hour)

    def upload(heading, value):
        file = csv_file(heading, value, EVENT - 20 * DAY, EVENT)
        sent = DirectTemperatureForm.submit(
            world.by("csp"), {"station": "Newark", "file": file, "import_now": True}
        )
        world.work()
        return Upload.objects.get(pk=sent.pk)

    registration = load_drop(world)
    result = happen(world, {registration: load}, days_before=20)
    upload("temp_f", degrees)
    choose(world, result, registration, "regression", station=WeatherStation.objects.get())

    assert reductions(result) == [(200 + 12 * 90 - 600) * 1050] * 2
    page = world.browser("csp").get(row_of(result).get_absolute_url()).text
    assert all(text in page for text in ("R²", "1.0000", "12.000000", "outside the range that was fitted"))

    upload("temp_f", lambda hour: 80 if hour.day == EVENT else degrees(hour))
    assert reductions(result) == [(200 + 12 * 80 - 600) * 1050] * 2
    assert "in °C, and Newark in °F" in upload("temp_c", lambda hour: 20).message
    assert_audited()


def test_generation_counts_the_output_beyond_what_would_have_run_anyway(world):
    registration = load_drop(world, generator_kw=500, generator_has_permits=True)
    location = registration.locations.get()
    GeneratorAmount.objects.create(
        location=location, watts=50_000, valid_from=EVENT, **world.by("pjm").signature
    )
    result = happen(world, {registration: 600})
    with pytest.raises(Invalid, match="would not otherwise have run"):
        choose(world, result, registration, "generation")
    choose(world, result, registration, "generation", generator_was_idle=True)
    assert (reductions(result), row_of(result).missing_hours) == ([0, 0], 2)

    output = csv_file("kwh", lambda hour: {15: 350, 16: 250}.get(hour.ending, 0), EVENT, EVENT)
    receive_file(world.by("csp"), "generator", output, {"location": str(location.pk)}, import_now=True)
    world.work()
    assert reductions(result) == [300 * 1050, 200 * 1050]
    assert_audited()


def test_a_method_is_refused_for_a_firm_service_level_and_needs_pjm_once_data_is_due(world):
    drop, firm = load_drop(world), plant(world)
    result = happen(world, {drop: 600, firm: 600})
    with pytest.raises(Invalid):
        choose(world, result, firm, "same-day-notice")
    with pytest.raises(Invalid, match="No generator"):
        choose(world, result, drop, "generation", generator_was_idle=True)
    pass_time(world, DATA_DUE)
    with pytest.raises(Invalid, match="were due by Mon 10 Aug 2026"):
        choose(world, result, drop, "same-day-notice")
    assert choose(world, result, drop, "same-day-notice", reason="We forgot.").status == "requested"


def test_methods_come_by_spreadsheet_and_their_export_imports_unchanged(world):
    registration = load_drop(world)
    result = happen(world, {registration: by_days_ago}, days_before=11)
    start = f"Event date,Account,Method,Comparable day\n{EVENT},{registration.locations.get().account_number}"
    assert (
        "not one of the 10"
        in errors(send(world, "csp", "comparison-methods", f"{start},Comparable Day,2026-05-31"))[2, "reason"]
    )
    imported(world, "csp", "comparison-methods", f"{start},Comparable Day,2026-06-10")
    assert reductions(result)[0] == (1025 - 600) * 1050
    assert counts(
        imported(world, "csp", "comparison-methods", export(world, "csp", "comparison-methods"))
    ) == (0, 0, 1)


@pytest.mark.parametrize(("act", "cents"), [("approve", 0), ("disallow_baselines", 252_000)])
def test_a_baseline_that_passed_over_three_days_waits_for_pjm(world, act, cents):
    """Disallowed, it is 0.42 MW short for 2 hours at $3,000."""
    registration = load_drop(world)
    commit(world, "0.42"), rates(world)

    def load(hour):
        return (
            None
            if 1 <= (EVENT - hour.day).days <= 3
            else 600
            if hour.day == EVENT and hour.ending in (15, 16)
            else 1000
        )

    result = happen(world, {registration: load}, days_before=20)
    pass_time(world, DATA_DUE + 30 * DAY)
    assert fresh(result).status == "held"
    assert world.act("pjm", act, result, comment="Looked into.").status == "issued"
    assert charge(result) == cents
    assert_audited()


EXPECTED = shared_cases("cases/capacity/expected.json")


@pytest.mark.parametrize("name", EXPECTED)
def test_the_shared_cases_come_out_the_same_through_the_database(world, name):
    case = tomllib.loads(shared(f"cases/capacity/{name}").read_text())
    day, year = case["date"], delivery_year(case["date"])
    terms = {"capacity_method": case["type"], "plc_kw": case["plc_kw"], "wpl_kw": case["wpl_kw"]}
    terms |= {"delivery_year": year, "first_day": date(year, 6, 1)}
    registration = plant(world, location={"loss_factor": str(case["loss_factor"])}, **terms)
    WinterFactorForm.submit(world.by("pjm"), {"zone": "PSEG", "delivery_year": year, "factor": case["zwwaf"]})
    result = happen(world, {}, day, start=f"{case['hours'][0] - 1}:00", end=f"{case['hours'][-1]}:00")
    file = ContentFile(shared(f"cases/capacity/{case['meter']}").read_bytes(), case["meter"])
    import_meter_file(world.by("csp"), file, registration.locations.get())
    world.work()
    if "comparable_day" in case:
        choose(world, result, registration, case["method"], comparable_day=case["comparable_day"])

    assert reductions(result) == [round(kw * 1000) for kw in EXPECTED[name]["reduction_kw"].values()]
    assert_audited()


def test_another_csps_economic_dispatch_of_the_site_moves_the_adjustment_window(world):
    """Load is 600 kW from HE11. Adjusted from before HE11, the baseline stays at 1,000."""
    drop = plant(world, capacity_method="gld", plc_kw=2000)
    theirs = world.location("rival", account_number=drop.locations.get().account_number)
    economic = world.registration(who="rival", locations=[theirs], first_day="2026-06-01")
    loads = {drop: lambda hour: 600 if hour.day == EVENT and 11 <= hour.ending <= 16 else 1000}
    result = happen(world, loads, days_before=50)
    assert result.current.performance_watts == 0
    world.dispatch(economic, hours="11-14")
    assert fresh(result).current.performance_watts == 400_000
