"""Stored certifications, special approvals and changes of operations."""

from datetime import timedelta
from importlib import import_module

import pytest
from django.apps import apps

from core.models import Job, Notice, WorkItem
from core.refusals import Conflict
from registrations.baselines.approvals.forms import ApprovalRequestForm
from registrations.baselines.operations.forms import OperationsChangeForm
from registrations.models import Approval, Certification, Location, OperationsChange
from tariff.hours import days_from, hours_of
from tests.registrations.baselines.helpers import (
    DAY_1,
    LONG_AGO,
    day,
    dispatched,
    erratic,
    hourly_file,
    latest,
    propose,
    registered,
    shifts,
    steady,
)
from tests.world import EVENT


def tasks(world, who):
    items = WorkItem.visible_to(world.users[who])
    kinds = ("certification", "cblproposal", "approval", "operationschange")
    return list(items.filter(subject_kind__in=kinds).values_list("task", flat=True))


def test_certification_waits_for_enough_data_and_then_runs_once(world):
    registration = registered(world, None)
    location = registration.locations.get()
    world.readings(location, steady, EVENT - timedelta(days=20))
    world.run_deadlines()
    assert not Certification.objects.exists()
    world.readings(location, steady, LONG_AGO)
    world.run_deadlines()
    world.move_to(day(2))
    world.readings(location, steady, DAY_1, DAY_1)
    world.run_deadlines()
    result = Certification.objects.get()
    # Two hours of 360 are out by 400 kWh, and the mean load is 1,000 less 800 ÷ 360.
    assert result.standard_rrmse == pytest.approx((2 * 400**2 / 360) ** 0.5 / (1000 - 800 / 360))
    assert (result.verdict, result.as_of, tasks(world, "csp")) == ("passes", EVENT, [])
    assert Job.objects.filter(kind="certify_new_data").count() == 1


def test_a_test_that_the_first_release_stored_is_migrated_to_name_its_rule_set(world):
    world.readings(registered(world, None).locations.get(), steady, LONG_AGO)
    world.run_deadlines()
    todays = Certification.objects.get().inputs
    released = {name: value for name, value in todays.items() if name != "rule_set"} | {"kernel": 1}
    Certification.objects.update(inputs=released)

    import_module("registrations.migrations.0020_rule_sets").name_rule_set(apps, None)
    assert Certification.objects.get().inputs == todays | {"rule_set": "base.2"}


def test_an_event_day_is_not_tested_and_an_aggregation_is_tested_on_its_sum(world):
    members = [world.location(reduction_kw=60) for _ in range(2)]
    registration = world.registration(locations=members, first_day="2026-06-01")
    world.move_to(DAY_1)
    world.readings(members[0], erratic, LONG_AGO)
    world.readings(members[1], lambda hour: 2000 + steady(hour) - erratic(hour), LONG_AGO)
    world.act("csp", "submit", dispatched(world, registration))
    world.run_deadlines()
    standard = latest(registration).by_method["standard"]
    assert (standard.rrmse, standard.days) == (0, 59)


def test_loads_that_end_on_different_days_score_the_same_together_as_alone(world):
    together = [world.registration() for _ in range(2)]
    alone = world.registration(who="rival")
    world.move_to(DAY_1)
    earlier = EVENT - timedelta(days=9)
    for registration, last in zip([*together, alone], (earlier, EVENT, earlier), strict=True):
        world.readings(registration.locations.get(), erratic, LONG_AGO, last)
    assert world.api("csp").post("/api/v1/certifications/portfolio/").status_code == 202
    world.work()
    assert Certification.objects.count() == 2
    scores = world.api("rival").post("/api/v1/certifications/", {"registration": alone.pk}).json()["scores"]
    assert latest(together[0]).scores == scores != latest(together[1]).scores
    export = world.browser("csp").get("/baselines/?export=csv").getvalue().decode()
    assert (export.count("Variable Load"), alone.name in export) == (2, False)


def test_a_variable_load_has_a_work_item_until_it_proposes(world):
    registration = registered(world, shifts)
    world.run_deadlines()
    owed = ["Propose an alternative CBL for this Variable Load"]
    assert tasks(world, "csp") == owed
    page = world.browser("csp").get(latest(registration).get_absolute_url()).text
    assert "20% limit" in page
    assert "series-simulated" in page
    case = propose(world, registration, "match-day")
    assert tasks(world, "csp") == []
    world.act("csp", "withdraw", case)
    assert tasks(world, "csp") == owed


@pytest.mark.parametrize(("count", "separate", "summaries"), [(10, 10, 0), (11, 0, 1)])
def test_more_than_ten_variable_loads_are_told_in_one_notice(world, count, separate, summaries):
    registrations = [world.registration() for _ in range(count)]
    world.move_to(DAY_1)
    for registration in registrations:
        world.readings(registration.locations.get(), shifts, LONG_AGO)
    world.run_deadlines()
    told = Notice.visible_to(world.users["csp"])
    assert told.filter(text__contains="is a Variable Load").count() == separate
    assert told.filter(text__startswith=f"{count} registrations are Variable Loads").count() == summaries


def test_a_prospects_file_is_tested_without_a_location_and_only_its_csp_sees_the_result(world):
    world.move_to(DAY_1)
    file = hourly_file({hour: shifts(hour) for one in days_from(LONG_AGO, EVENT) for hour in hours_of(one)})
    upload = world.api("csp").post(
        "/api/v1/prospect-uploads/", {"file": file, "import_now": True}, "multipart"
    )
    world.work()
    listed = f"/api/v1/certifications/?upload={upload.json()['id']}"
    [result] = world.api("csp").get(listed).json()["results"]
    assert (result["verdict"], Location.objects.count()) == ("variable", 0)
    hours = world.api("csp").get(f"/api/v1/certifications/{result['id']}/hours/?method=match-day").json()
    assert {hour["baseline_kwh"] == hour["load_kwh"] for hour in hours["results"]} == {True}
    assert "Variable Load" in world.browser("csp").get(f"/uploads/{upload.json()['id']}/").text
    assert [world.api(who).get(listed).json()["results"] for who in ("pjm", "rival")] == [[], []]


def without_days(count):
    return lambda hour: None if (EVENT - hour.day).days in range(3, 3 + 5 * count, 5) else steady(hour)


@pytest.mark.parametrize(("missing", "approvals"), [(6, 0), (7, 1)])
def test_a_certification_that_skips_over_a_tenth_of_its_days_goes_to_pjm(world, missing, approvals):
    registered(world, without_days(missing))
    world.run_deadlines()
    assert tasks(world, "pjm") == ["Grant or refuse the special approval"] * approvals


def test_supplying_the_missing_readings_takes_a_certification_out_of_the_queue(world):
    registration = registered(world, without_days(7))
    world.run_deadlines()
    world.readings(registration.locations.get(), steady, LONG_AGO)
    world.run_deadlines()
    assert (tasks(world, "pjm"), latest(registration).needs_approval) == ([], False)


@pytest.mark.parametrize(("decision", "status"), [("grant", 200), ("refuse", 409)])
def test_a_proposal_with_gaps_says_that_it_waits_and_is_agreed_only_once_they_are_approved(
    world, decision, status
):
    case = propose(world, registered(world, without_days(7)), "match-day")
    agree = f"/api/v1/cbl-proposals/{case.pk}/agree/"
    assert "waits for PJM's special approval" in world.api("pjm").post(agree).json()["detail"]
    world.act("pjm", decision, Approval.objects.get(), comment="Looked at.")
    assert world.api("pjm").post(agree).status_code == status


def test_a_settlement_with_gaps_waits_in_the_same_queue(world):
    gaps = [EVENT - timedelta(days=ago) for ago in (1, 2, 3)]
    registration = registered(world, lambda hour: None if hour.day in gaps else steady(hour))
    settlement = world.act("edc", "confirm", world.act("csp", "submit", dispatched(world, registration)))
    assert f"/settlements/{settlement.pk}/act/grant/" in world.browser("pjm").get("/approvals/").text


def test_a_non_retail_meter_holds_its_registration_until_pjm_approves_it(world):
    registration = world.registration("submitted", locations=[world.location(meter_type="other")])
    with pytest.raises(Conflict, match="waits for PJM's special approval"):
        world.act("pjm", "qualify", registration)

    def can_qualify():
        return (
            "qualify" in world.api("pjm").get(f"/api/v1/registrations/{registration.pk}/").json()["actions"]
        )

    assert not can_qualify()
    approval = world.act("pjm", "grant", registration.approvals.get(kind="meter"))
    assert can_qualify()
    world.act("pjm", "revoke", approval, comment="It is not the meter described.")
    assert not can_qualify()
    values = {"registration": registration, "kind": "meter", "grounds": "Replaced."}
    world.act("pjm", "grant", ApprovalRequestForm.submit(world.by("csp"), values))
    assert world.act("pjm", "qualify", registration).status == "edc_review"


@pytest.mark.parametrize(
    ("values", "field"),
    [
        ({"kind": "window", "window_hours": 3}, "window_lead_hours"),
        ({"kind": "window", "window_hours": 20, "window_lead_hours": 5}, "window_hours"),
        ({"kind": "generator", "generator_kw": 101}, "generator_kw"),
        ({"kind": "meter"}, "location"),
        ({"kind": "gaps"}, "kind"),
    ],
)
def test_a_request_that_cannot_be_granted_names_its_field(world, values, field):
    registration = registered(world, None, generator_kw=100, generator_has_permits=True)
    body = values | {"registration": registration.pk, "grounds": "Because."}
    refused = world.api("csp").post("/api/v1/special-approvals/", body)
    assert (refused.status_code, field in refused.json()) == (400, True)


CHANGED = EVENT - timedelta(days=24)  # a Monday


def a_new_line(hour):
    return 1300 if hour.day >= CHANGED else 1000


def test_a_detected_change_of_operations_is_told_to_the_csp_and_pjm_once(world):
    location = registered(world, a_new_line).locations.get()
    for number in (1, 2, 15, 60):
        world.move_to(day(number))
        world.readings(location, a_new_line, EVENT, day(number - 1))
        world.run_deadlines()
    change = OperationsChange.objects.get()
    assert (change.first_day, change.status) == (CHANGED, "detected")
    told = Notice.objects.filter(url=change.get_absolute_url()).values_list("user__username", flat=True)
    assert sorted(told) == ["csp", "pjm"]


def test_a_change_is_found_in_meter_data_that_arrives_a_month_late(world):
    location = registered(world, None).locations.get()
    world.move_to(day(31))
    world.readings(location, a_new_line, LONG_AGO, EVENT)
    world.run_deadlines()
    assert OperationsChange.objects.get().first_day == CHANGED


@pytest.mark.parametrize(("factor", "changes"), [(1, 0), (3, 1)])
def test_an_erratic_load_has_changed_only_if_its_level_has(world, factor, changes):
    registered(world, lambda hour: erratic(hour) * (factor if hour.day >= CHANGED else 1))
    world.run_deadlines()
    assert OperationsChange.objects.count() == changes


def test_a_change_that_the_csp_reported_is_not_detected_again(world):
    location = registered(world, a_new_line).locations.get()
    values = {"location": location, "first_day": CHANGED, "description": "A new line."}
    change = OperationsChangeForm.submit(world.by("csp"), values)
    world.run_deadlines()
    assert OperationsChange.objects.get() == change
    assert "Check whether the baseline still fits" in tasks(world, "pjm")
