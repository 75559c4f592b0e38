"""Each method, from stored readings to a settlement's page, and again from what was stored."""

from datetime import timedelta

import pytest

from registrations.baselines.approvals.forms import ApprovalRequestForm
from registrations.baselines.negotiation.selectors import published_methods
from registrations.baselines.reductions import measure, remeasure
from registrations.baselines.selectors import BaselineTerms, compliance_terms_on, terms_on
from registrations.baselines.supplied_data.forms import SampleForm
from registrations.models import WindowChoice
from tariff.hours import hours_named
from tariff.parameters import DEFAULTS
from tests.registrations.baselines.helpers import DAY_1, dispatched, propose, registered, send, steady
from tests.world import EVENT

HOURS = hours_named("15-16", EVENT)


def establish(world, registration, method, **values):
    case = propose(world, registration, method, "pjm", **values)
    for approval in registration.approvals.filter(status="pending"):
        world.act("pjm", "grant", approval)
    world.act("csp", "agree", case, attest=True)
    world.work()


def baseline_kwh(settlement):
    settlement.refresh_from_db()
    return [wh / 1000 for wh in settlement.current.baselines.get().trace["baseline"]]


def assert_every_calculation_repeats(settlement):
    parts = [calculation.baselines.get() for calculation in settlement.calculations.all()]
    again = [measurement.locations[0] for measurement in remeasure(parts, DEFAULTS)]
    assert [(one.trace, one.reductions) for one in again] == [(one.trace, one.reductions) for one in parts]


def page(world, settlement):
    return world.browser("csp").get(settlement.get_absolute_url()).text


def busy_morning(hour):
    return 1100 if hour.day == EVENT and hour.ending in (11, 12, 13) else steady(hour)


@pytest.mark.parametrize(
    ("method", "kwh", "words"),
    [
        ("standard-unadjusted", 1000, "Standard CBL, unadjusted"),
        ("same-day", (3 * 1100 + 2 * 1000) / 5, "HE18"),
        ("match-day", 1000, "Match Day"),
        ("seven-day", 1100, "Thursday"),
        ("seven-day-unadjusted", 1000, "Thursday"),
        ("max-base-load", 1000, "lowest load"),
    ],
)
def test_a_method_that_needs_only_load_settles_and_explains_itself(world, method, kwh, words):
    registration = registered(world, busy_morning)
    settlement = dispatched(world, registration)
    assert baseline_kwh(settlement) == [1100, 1100]
    establish(world, registration, method)
    assert baseline_kwh(settlement) == [kwh, kwh]
    assert words in page(world, settlement).partition('id="baseline"')[2]
    world.readings(registration.locations.get(), lambda hour: 900, EVENT - timedelta(days=20))
    world.work()
    assert_every_calculation_repeats(settlement)


def test_fitted_predicts_a_flat_load_exactly(world):
    registration = registered(world)
    establish(world, registration, "fitted")
    settlement = dispatched(world, registration)
    assert baseline_kwh(settlement) == [1000, 1000]
    assert "Fitted regression" in page(world, settlement)
    assert_every_calculation_repeats(settlement)


def test_hour_before_can_stand_in_for_a_registrations_own_method(world):
    registration = registered(world, lambda hour: 1234 if hour.ending == 14 else 1000)
    location = registration.locations.get()
    terms = {(registration.pk, location.pk): BaselineTerms("hour-before")}
    [one] = measure(EVENT, {registration.pk: HOURS}, DEFAULTS, terms)[registration.pk].locations
    assert one.trace["baseline"] == [1_234_000, 1_234_000]


def test_generation_counts_output_above_the_approved_amount_and_follows_corrections(world):
    registration = registered(world, generator_kw=500, generator_has_permits=True)
    location = registration.locations.get()
    establish(world, registration, "generation", generator_kw=50)
    settlement = dispatched(world, registration)
    assert "generator's data has missing hours" in settlement.waiting_for[0]
    send(world, "generator", location, dict.fromkeys(hours_named("1-24", EVENT), 450))
    assert baseline_kwh(settlement) == [600 + 450 - 50] * 2
    assert settlement.current.total_cents == 8400
    send(world, "generator", location, dict(zip(HOURS, (450, 350), strict=True)))
    assert baseline_kwh(settlement) == [1000, 900]
    values = {"registration": registration, "kind": "generator", "generator_kw": 0, "grounds": "Now idle."}
    world.act("pjm", "grant", ApprovalRequestForm.submit(world.by("csp"), values))
    world.work()
    assert baseline_kwh(settlement) == [1050, 950]
    assert "Would have run anyway" in page(world, settlement)
    assert "not a drop from earlier days" in page(world, settlement)
    assert_every_calculation_repeats(settlement)


def test_generator_output_is_refused_for_a_location_with_no_generator(world):
    location = registered(world).locations.get()
    assert "No generator is on record" in send(world, "generator", location, dict.fromkeys(HOURS, 1)).message


def test_manual_values_are_the_baseline_and_leave_the_load_alone(world):
    registration = registered(world)
    establish(world, registration, "manual", comment="From the production plan.")
    settlement = dispatched(world, registration)
    for kwh in (980, 1010):
        send(world, "manual", registration.locations.get(), dict.fromkeys(HOURS, kwh))
        assert baseline_kwh(settlement) == [kwh, kwh]
    assert settlement.current.baselines.get().trace["load"] == [600_000, 600_000]
    assert "Take the uploaded values" in page(world, settlement)
    assert_every_calculation_repeats(settlement)


def home(cut):
    return lambda hour: 3 - cut if hour.day == EVENT and hour in HOURS else 3


def test_a_sample_scales_its_members_mean_reduction_and_follows_their_data(world):
    pool, members = world.location(meter_type="none"), [world.location() for _ in range(4)]
    values = {"location": pool, "accounts": 400, "members": members}
    SampleForm.submit(world.by("csp"), values)
    registration = world.registration(locations=[pool], first_day="2026-06-01")
    world.move_to(DAY_1)
    for member, cut in zip(members[:3], (1, 1.02, 0.98), strict=True):
        world.readings(member, home(cut))
    establish(world, registration, "sample")
    settlement = dispatched(world, registration)
    assert (baseline_kwh(settlement), settlement.needs_pjm) == ([400, 400], True)
    assert "left out 1 of the sample" in page(world, settlement)
    world.readings(members[3], home(1.04))
    world.work()
    assert (baseline_kwh(settlement), settlement.needs_pjm) == ([1.01 * 400] * 2, False)
    SampleForm.submit(world.by("csp"), values | {"accounts": 500})
    world.work()
    assert baseline_kwh(settlement) == [505, 505]
    assert "× 500 accounts" in page(world, settlement)
    assert "so no load is shown" in page(world, settlement)
    assert_every_calculation_repeats(settlement)


def test_an_approved_window_replaces_the_tariffs_once_granted(world):
    registration = registered(
        world, lambda hour: 1030 if hour.day == EVENT and hour.ending <= 10 else busy_morning(hour)
    )
    settlement = dispatched(world, registration)
    values = {"kind": "window", "window_hours": 2, "window_lead_hours": 4, "grounds": "It pre-cools."}
    approval = ApprovalRequestForm.submit(world.by("csp"), values | {"registration": registration})
    world.work()
    assert baseline_kwh(settlement) == [1100, 1100]
    world.act("pjm", "grant", approval)
    world.work()
    assert baseline_kwh(settlement) == [1030, 1030]
    assert "HE9–10" in page(world, settlement)
    assert_every_calculation_repeats(settlement)


@pytest.mark.parametrize(("economic", "used"), [("match-day", "match-day"), ("max-base-load", "seven-day")])
def test_compliance_borrows_the_economic_baseline_unless_that_is_maximum_base_load(world, economic, used):
    shared, alone = world.location(), world.location(reduction_kw=50)
    borrowed_from = world.registration(locations=[shared], first_day="2026-06-01")
    terms = {
        "program": "emergency",
        "option": "energy_only",
        "minimum_dispatch_price": 500,
        "first_day": "2026-06-01",
    }
    emergency = world.registration(locations=[shared, alone], **terms)
    establish(world, borrowed_from, economic)
    establish(world, emergency, "seven-day")
    found = compliance_terms_on({emergency.pk: [shared, alone]}, EVENT)
    assert [found[emergency.pk, one.pk].method for one in (shared, alone)] == [used, "seven-day"]


def granted(world, registration, **values):
    values |= {"registration": registration, "grounds": "As described."}
    return world.act("pjm", "grant", ApprovalRequestForm.submit(world.by("csp"), values))


def revoke(world, approval, first_day):
    world.act("pjm", "revoke", approval, comment="Mistaken.", first_day=first_day)
    world.work()


def test_a_window_granted_from_an_earlier_day_holds_until_the_one_granted_before_it(world):
    registration = registered(world, busy_morning)
    for day, lead in ((DAY_1, 5), (EVENT, 3)):
        granted(world, registration, kind="window", window_hours=2, window_lead_hours=lead, first_day=day)
    windows = [WindowChoice.covering(day).last() for day in (EVENT, DAY_1)]
    assert [window.lead_hours for window in windows] == [3, 5]


def test_revoking_a_window_brings_back_the_earlier_one_and_then_the_tariffs(world):
    """HE11–13 run 100 kWh high: all of the tariff's window, half of HE10–11, and none of HE8–9."""
    registration = registered(world, busy_morning)
    settlement = dispatched(world, registration)
    earlier = granted(world, registration, kind="window", window_hours=2, window_lead_hours=3)
    world.move_to(DAY_1, "18:00")
    later = granted(world, registration, kind="window", window_hours=2, window_lead_hours=5)
    world.work()
    assert baseline_kwh(settlement) == [1000, 1000]
    revoke(world, later, EVENT)
    assert baseline_kwh(settlement) == [1050, 1050]
    revoke(world, earlier, None)
    assert baseline_kwh(settlement) == [1050, 1050]
    assert terms_on([registration.pk], DAY_1)[registration.pk].window is None
    assert_every_calculation_repeats(settlement)


@pytest.mark.parametrize(
    ("method", "kind", "kwh"), [("generation", "generator", 1250), ("manual", "manual", 700)]
)
def test_a_method_whose_approval_is_revoked_gives_way_to_the_standard_cbl(world, method, kind, kwh):
    registration = registered(world, generator_kw=800, generator_has_permits=True)
    establish(world, registration, method, generator_kw=50, comment="From the plan.")
    settlement = dispatched(world, registration)
    send(world, kind, registration.locations.get(), dict.fromkeys(HOURS, 700))
    assert baseline_kwh(settlement) == [kwh, kwh]
    revoke(world, registration.approvals.get(), EVENT)
    assert baseline_kwh(settlement) == [1000, 1000]
    assert terms_on([registration.pk], EVENT - timedelta(days=1))[registration.pk].method == method
    assert not any(row["is_established"] for row in published_methods(world.by("pjm").parameters))
    assert propose(world, registration, method, comment="Anew.").waiting_for
