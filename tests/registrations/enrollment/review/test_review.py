"""A registration from draft to decision. The world starts on Monday 1 June 2026."""

from datetime import date

import pytest

from core.models import HistoryEntry, Holiday, Installation, Notice, WorkItem
from core.refusals import Conflict, Forbidden, Invalid, NotFound
from registrations.enrollment.forms import RegistrationForm
from registrations.enrollment.review.qualification import check_registrations
from registrations.locations.forms import LocationForm
from registrations.models import Location, Registration
from tests.world import eastern


def queue(world, who):
    return [(item.due, item.silence) for item in WorkItem.visible_to(world.users[who])]


def test_each_step_moves_the_work_to_the_next_queue_with_its_deadline(world):
    case = world.registration("submitted")
    assert queue(world, "pjm") == [(date(2026, 6, 3), "It stays with PJM, marked overdue.")]
    world.act("pjm", "qualify", case)
    assert (queue(world, "pjm"), queue(world, "edc")) == ([], [(date(2026, 6, 15), "Silence accepts it.")])
    world.act("edc", "approve", case)
    assert (case.status, case.due, queue(world, "edc")) == ("confirmed", None, [])
    assert [entry.to_status for entry in HistoryEntry.of(case)] == [
        "draft",
        "submitted",
        "edc_review",
        "confirmed",
    ]


@pytest.mark.parametrize(
    ("notice", "last_day"),
    [
        ("2026-06-06", "2026-06-22"),  # from a Saturday, past Juneteenth
        ("2026-06-26", "2026-07-10"),  # 4 July is a Saturday, so the Friday before counts
        ("2026-11-20", "2026-12-08"),  # Thanksgiving and the day after
    ],
)
def test_ten_business_days_start_after_the_notice_and_skip_holidays(world, notice, last_day):
    world.move_to(notice, "23:59")
    assert str(world.registration("edc_review").due) == last_day


def test_a_deadline_stays_as_it_started_when_holidays_or_the_edcs_size_change(world):
    case = world.registration("edc_review")
    Holiday.objects.create(day=date(2026, 6, 10), name="New holiday")
    case.edc.distributed_mwh = 1
    case.edc.save()
    world.move_to("2026-06-16")
    world.run_deadlines()
    case.refresh_from_db()
    assert case.status == "confirmed"


def test_an_act_is_taken_in_the_last_second_and_refused_in_the_next_before_any_job_runs(world):
    first, second = world.registration("edc_review"), world.registration("edc_review")
    world.move_to("2026-06-15", "23:59:59")
    assert world.run_deadlines() == 0
    assert world.act("edc", "deny", first, reason="incorrect_data").status == "denied"
    world.move_to("2026-06-16", "00:00")
    assert second.workflow.actions(second, world.by("edc")) == []
    with pytest.raises(Conflict, match="15 Jun 2026"):
        world.act("edc", "deny", second, reason="incorrect_data")


@pytest.mark.parametrize(("edc", "outcome"), [("edc", "confirmed"), ("small", "rejected")])
def test_silence_accepts_only_above_four_million_mwh_and_is_dated_to_the_deadline(world, edc, outcome):
    case = world.registration("edc_review", edc=edc)
    world.move_to("2026-06-23")
    assert (world.run_deadlines(), world.run_deadlines()) == (1, 0)
    case.refresh_from_db()
    last = HistoryEntry.of(case).last()
    assert (case.status, last.at, last.user) == (outcome, eastern("2026-06-15", "23:59:59"), None)
    assert Notice.visible_to(world.users["csp"]).filter(text__contains="did not answer").exists()


def test_pjm_may_still_qualify_when_it_is_overdue(world):
    case = world.registration("submitted")
    world.move_to("2026-06-10")
    assert world.run_deadlines() == 0
    assert world.act("pjm", "qualify", case).due == date(2026, 6, 25)


def test_a_small_edc_approves_only_with_its_own_evidence_of_permission(world):
    case = world.registration("edc_review", edc="small")
    for wrong in (None, world.evidence("small", "prohibits"), world.evidence("edc", "permits")):
        with pytest.raises(Invalid) as refusal:
            world.act("small", "approve", case, evidence=wrong)
        assert list(refusal.value.errors) == ["evidence"]
    assert (
        world.act("small", "approve", case, evidence=world.evidence("small", "permits")).status == "confirmed"
    )


def test_a_large_edc_needs_evidence_to_deny_on_the_regulators_account_and_a_small_one_does_not(world):
    large, small = world.registration("edc_review"), world.registration("edc_review", edc="small")
    with pytest.raises(Invalid, match="order or opinion"):
        world.act("edc", "deny", large, reason="rerra")
    world.act("edc", "deny", large, reason="rerra", evidence=world.evidence("edc", "prohibits"))
    world.act("small", "deny", small, reason="rerra")
    assert (large.status, small.status) == ("denied", "denied")


def test_the_edc_may_reverse_its_decision_until_its_deadline(world):
    case = world.registration()
    world.move_to("2026-06-15", "23:59")
    assert world.act("edc", "deny", case, reason="incorrect_data").status == "denied"
    world.move_to("2026-06-16", "00:00")
    with pytest.raises(Conflict, match="deadline passed"):
        world.act("edc", "approve", case)


@pytest.mark.parametrize(("decision", "outcome"), [("allow", "confirmed"), ("uphold", "denied")])
def test_pjm_decides_a_disputed_denial_for_good(world, decision, outcome):
    case = world.act("edc", "deny", world.registration("edc_review"), reason="incorrect_data")
    world.act("csp", "dispute", case, reason="data")
    assert world.act("pjm", decision, case, comment="Checked.").status == outcome
    assert case.workflow.actions(case, world.by("edc")) == []
    assert "dispute" not in [row.act for row in case.workflow.actions(case, world.by("csp"))]


def test_reviewed_data_is_locked_until_the_csp_reopens_a_denied_registration(world):
    case = world.act("edc", "deny", world.registration("edc_review"), reason="incorrect_data")
    location = case.locations.get()
    assert LocationForm.submit(world.by("csp"), {"name": "New name"}, location).name == "New name"
    with pytest.raises(Invalid) as refusal:
        LocationForm.submit(world.by("csp"), {"loss_factor": "1.04", "reduction_kw": 500}, location)
    assert set(refusal.value.errors) == {"loss_factor", "reduction_kw"}
    world.act("csp", "reopen", case)
    LocationForm.submit(world.by("csp"), {"loss_factor": "1.04", "reduction_kw": 500}, location)
    assert world.act("csp", "submit", case).reduction_watts == 500_000


@pytest.mark.parametrize(
    ("values", "message"),
    [
        ({"reduction_kw": "99.999"}, "100 kW is needed"),
        ({"meter_error_percent": "2.01"}, "errs by more than 2%"),
        ({"meter_type": "none"}, "hourly meter"),
        ({"generator_kw": 50}, "permits"),
        (
            {"generator_kw": 50, "generator_has_permits": True, "generator_is_capacity_resource": True},
            "Capacity",
        ),
    ],
)
def test_a_location_that_does_not_qualify_cannot_be_submitted(world, values, message):
    with pytest.raises(Invalid, match=message):
        world.registration(locations=[world.location(**values)])
    assert Registration.objects.get().status == "draft"


def test_the_bounds_themselves_qualify(world):
    location = world.location(reduction_kw=100, meter_error_percent=2)
    assert world.registration(locations=[location]).status == "confirmed"


def test_an_aggregation_has_one_zone_and_at_most_one_large_location(world):
    with pytest.raises(Invalid, match="one zone"):
        world.registration(locations=[world.location(), world.location(reduction_kw=50, zone="PPL")])
    with pytest.raises(Invalid, match="only one location of 100 kW"):
        world.registration(locations=[world.location(), world.location(reduction_kw=100)])
    assert (
        world.registration(locations=[world.location(), world.location(reduction_kw=99)]).reduction_watts
        == 499_000
    )


def test_a_location_is_in_one_economic_registration_on_any_day(world):
    location = world.location()
    world.registration(locations=[location], last_day="2026-06-30")
    with pytest.raises(Invalid, match="already in"):
        world.registration(locations=[location], first_day="2026-06-30")
    assert world.registration(locations=[location], first_day="2026-07-01").status == "confirmed"


def test_a_clash_between_csps_stops_at_pjm_and_names_the_other_to_pjm_alone(world):
    world.registration(locations=[world.location(account_number="001-234")])
    same_site = world.location("rival", account_number="001 234")
    case = world.registration("submitted", "rival", locations=[same_site])
    told = {who: str(check_registrations([case], world.by(who))[case.pk]) for who in ("rival", "pjm")}
    assert "another CSP" in told["rival"]
    assert ("Alpha" in told["rival"], "Alpha" in told["pjm"]) == (False, True)
    with pytest.raises(Conflict, match="clash"):
        world.act("pjm", "qualify", case)


def test_automatic_qualification_passes_on_only_what_has_no_warning(world):
    Installation.objects.update(qualifies_automatically=True)
    plain = world.registration("draft")
    unusual = world.registration("draft", locations=[world.location(meter_type="other")])
    assert [world.act("csp", "submit", case).status for case in (plain, unusual)] == [
        "edc_review",
        "submitted",
    ]


def test_reviewers_see_nothing_before_submission_nor_a_location_taken_off_the_draft(world):
    dropped, kept = world.location(), world.location()
    case = world.registration("draft", locations=[dropped])
    with pytest.raises(NotFound):
        world.act("edc", "approve", case)
    RegistrationForm.submit(world.by("csp"), {"locations": [kept]}, case)
    world.act("csp", "submit", case)
    for who in ("edc", "lse"):
        assert list(Location.visible_to(world.users[who])) == [kept]
    assert not Location.visible_to(world.users["small"]).exists()


def test_another_organisations_location_cannot_be_registered(world):
    with pytest.raises(Invalid) as refusal:
        world.registration("draft", "rival", locations=[world.location("csp")])
    assert list(refusal.value.errors) == ["locations"]


def test_a_read_only_user_sees_but_cannot_act(world):
    case = world.registration("edc_review")
    world.users["edc"].is_read_only = True
    assert case.workflow.actions(case, world.by("edc")) == []
    with pytest.raises(Forbidden, match="read-only"):
        world.act("edc", "approve", case)
