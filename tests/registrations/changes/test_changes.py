"""Terminating a confirmed registration, changing it, and correcting its past."""

from datetime import date

import pytest

from core.refusals import Conflict, Invalid
from registrations.changes.forms import ChangeForm
from registrations.enrollment.nominations import nominations_on
from registrations.enrollment.review.endings import terminate_registrations
from registrations.enrollment.selectors import locations_on
from registrations.locations.selectors import loss_factors_on
from tests.registrations.enrollment.capacity import (
    FIRST_MOMENT,
    LAST_MOMENT,
    capacity,
    last_entry,
    status_of,
    told,
)
from tests.world import EVENT, eastern


def ask(world, registration, first_day, **values):
    return ChangeForm.submit(world.by("csp"), {"registration": registration, "first_day": first_day} | values)


def factor_on(registration, day):
    [factor] = loss_factors_on([registration.locations.get().pk], date.fromisoformat(day)).values()
    return factor


def energy_of(world, settlement):
    world.work()
    return world.api("csp").get(f"/api/v1/settlements/{settlement.pk}/").data["totals"]["real_time_energy"]


def test_a_csp_terminates_from_tomorrow_at_the_earliest_and_frees_the_location_from_then(world):
    case = world.registration()
    world.move_to("2026-06-10", LAST_MOMENT)
    with pytest.raises(Invalid, match="from tomorrow on"):
        world.act("csp", "terminate", case, effective_on="2026-06-10")
    world.act("csp", "terminate", case)
    assert [case.is_in_force(date(2026, 6, day)) for day in (10, 11)] == [True, False]
    assert "Its last day is Wed 10 Jun 2026" in told(world, "edc")
    with pytest.raises(Invalid, match="already in"):
        world.registration(locations=case.locations.all(), first_day="2026-06-10")
    assert world.registration(locations=case.locations.all(), first_day="2026-06-11").status == "confirmed"


def test_what_came_before_a_termination_is_still_settled_and_what_came_after_is_not(world):
    settlement = world.settlement()
    world.act("pjm", "terminate", settlement.registration, effective_on="2026-06-12")
    assert energy_of(world, settlement) == "84.00"
    assert "submit" in world.api("csp").get(f"/api/v1/settlements/{settlement.pk}/").data["actions"]
    world.act("pjm", "terminate", settlement.registration, effective_on=EVENT)
    world.work()
    assert "submit" not in world.api("csp").get(f"/api/v1/settlements/{settlement.pk}/").data["actions"]


def test_another_service_can_terminate_many_and_one_that_was_never_approved_covers_no_day(world):
    cases = [
        world.registration(),
        world.registration(last_day="2026-06-04"),
        world.registration("edc_review"),
    ]
    terminate_registrations(world.by("pjm"), cases, date(2026, 7, 1), "The review found no evidence.")
    assert [(status_of(case), str(case.stop)) for case in cases] == [
        ("terminated", "2026-07-01"),
        ("terminated", "2026-06-05"),
        ("terminated", "2026-06-01"),
    ]


def test_a_change_applies_from_its_day_once_approved_and_past_settlements_keep_the_old_value(world):
    settlement = world.settlement("confirmed")
    case = settlement.registration
    change = ask(world, case, "2026-06-12", loss_factor="1.1")
    assert (change.status, factor_on(case, "2026-06-12")) == ("edc_review", 1_050_000)
    world.act("edc", "approve", change)
    assert (factor_on(case, "2026-06-11"), factor_on(case, "2026-06-12")) == (1_050_000, 1_100_000)
    assert (energy_of(world, settlement), status_of(settlement)) == ("84.00", "confirmed")


def test_a_settlement_denied_for_its_loss_factor_is_put_right_by_a_reviewed_correction(world):
    settlement = world.act("edc", "deny", world.settlement("edc_review"), reason="loss_factor")
    case = settlement.registration
    with pytest.raises(Invalid, match="choose a correction"):
        ask(world, case, "2026-06-01", loss_factor="1.02")
    change = ask(world, case, "2026-06-01", last_day=EVENT, kind="correction", loss_factor="1.02")
    assert energy_of(world, settlement) == "84.00"
    world.act("edc", "approve", change)
    assert energy_of(world, settlement) == "81.60"  # 2 × 400 kWh × 1.02 at $100
    assert factor_on(case, "2026-06-12") == 1_050_000


@pytest.mark.parametrize(
    ("edc", "outcome", "factor"), [("edc", "confirmed", 1_100_000), ("small", "rejected", 1_050_000)]
)
def test_silence_treats_a_change_as_it_does_a_registration(world, edc, outcome, factor):
    case = world.registration(edc=edc)
    change = ask(world, case, "2026-07-01", loss_factor="1.1")
    world.move_to("2026-06-16", FIRST_MOMENT)
    with pytest.raises(Conflict, match="15 Jun 2026"):
        world.act(edc, "deny", change, reason="incorrect_data")
    world.move_to("2026-06-23")
    world.run_deadlines()
    assert (status_of(change), last_entry(change).at) == (outcome, eastern("2026-06-15", LAST_MOMENT))
    assert factor_on(case, "2026-07-01") == factor


@pytest.mark.parametrize(("decision", "factor"), [("allow", 1_100_000), ("uphold", 1_050_000)])
def test_pjm_decides_a_disputed_denial_of_a_change(world, decision, factor):
    case = world.registration()
    change = world.act(
        "edc", "deny", ask(world, case, "2026-07-01", loss_factor="1.1"), reason="incorrect_data"
    )
    world.act("pjm", decision, world.act("csp", "dispute", change, reason="data"), comment="Checked.")
    assert factor_on(case, "2026-07-01") == factor


def test_a_new_plc_changes_the_nominated_kw_from_its_day_and_leaves_a_later_wpl_alone(world):
    case = capacity(world)
    world.act("edc", "approve", ask(world, case, "2027-11-01", wpl_kw=700))
    world.act("edc", "approve", ask(world, case, "2027-08-01", plc_kw=1200))
    days = [date(2027, 7, 31), date(2027, 8, 1), date(2027, 11, 1)]
    lines = [nominations_on([case], day)[case.pk].lines[0] for day in days]
    assert [(line.summer, line.wpl) for line in lines] == [
        (580_000, 800_000),
        (780_000, 800_000),
        (780_000, 700_000),
    ]
    case.refresh_from_db()
    assert case.summer_watts == 780_000


def test_locations_join_and_leave_from_a_day_after_pjms_check_and_the_edcs_review(world):
    stays, leaves, joins = (world.location(reduction_kw=kw) for kw in (60, 70, 80))
    case = world.registration(locations=[stays, leaves])
    with pytest.raises(Invalid, match="60 kW, but 100 kW is needed"):
        ask(world, case, "2026-07-01", remove_locations=[leaves])
    with pytest.raises(Invalid, match="from tomorrow"):
        ask(world, case, "2026-06-01", add_locations=[joins])
    change = ask(world, case, "2026-07-01", remove_locations=[leaves], add_locations=[joins])
    world.act("edc", "approve", world.act("pjm", "qualify", change))
    assert set(locations_on([case.pk], date(2026, 6, 30))[case.pk]) == {stays, leaves}
    assert set(locations_on([case.pk], date(2026, 7, 1))[case.pk]) == {stays, joins}
    page = world.browser("edc").get(case.get_absolute_url()).content.decode()
    assert all(text in page for text in ("Only until Tue 30 Jun 2026", "Only from Wed 1 Jul 2026", "140 kW"))


def test_a_location_taken_by_a_rival_during_the_review_does_not_join_by_silence(world):
    case = world.registration()
    change = ask(
        world, case, "2026-07-01", add_locations=[world.location(reduction_kw=50, account_number="77")]
    )
    world.act("pjm", "qualify", change)
    world.registration(who="rival", locations=[world.location("rival", account_number="77")])
    world.move_to("2026-06-16")
    world.run_deadlines()
    assert (status_of(change), case.locations.count()) == ("rejected", 1)


def test_a_change_is_no_way_round_the_cut_off(world):
    case = capacity(world)
    first, second = (
        world.location(reduction_kw=50, plc_kw=90, wpl_kw=90, delivery_year=2027) for _ in range(2)
    )
    world.move_to("2027-05-31", LAST_MOMENT)
    change = world.act(
        "pjm", "qualify", ask(world, case, "2027-06-01", add_locations=[first], firm_level_kw=30)
    )
    world.move_to("2027-06-01", FIRST_MOMENT)
    with pytest.raises(Invalid, match="after Mon 31 May 2027"):
        ask(world, case, "2027-07-01", add_locations=[second], firm_level_kw=30)
    world.run_deadlines()
    assert status_of(change) == "rejected"


@pytest.mark.parametrize(
    ("values", "field"),
    [
        ({}, ""),
        ({"plc_kw": 5}, "plc_kw"),
        ({"loss_factor": "1.1", "last_day": "2026-08-01"}, "last_day"),
        ({"loss_factor": "1.1", "kind": "correction"}, "first_day"),
        ({"loss_factor": "1.1", "first_day": "2027-01-01"}, "first_day"),
    ],
)
def test_a_change_that_makes_no_sense_is_refused_by_its_field(world, values, field):
    case = world.registration(last_day="2026-12-31")
    with pytest.raises(Invalid) as refusal:
        ask(world, case, **({"first_day": "2026-07-01"} | values))
    assert list(refusal.value.errors) == [field]


def test_a_change_is_asked_for_on_the_registrations_page(world):
    case, browser = capacity(world), world.browser("csp")
    url = f"{case.get_absolute_url()}change/"
    values = {"registration": case.pk, "kind": "change", "first_day": "2027-08-01", "plc_kw": "1200"}
    refused = browser.post(url, values | {"first_day": "2028-06-01"})
    assert (refused.status_code, 'value="1200"' in refused.content.decode()) == (400, True)
    assert "1,000 → <b>1,200</b>" in browser.post(url, values, follow=True).content.decode()
