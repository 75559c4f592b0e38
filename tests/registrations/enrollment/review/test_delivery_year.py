"""The Delivery Year's clocks. In 2027, 31 May is Memorial Day."""

from datetime import date

import pytest

from core.models import Installation, WorkItem
from core.refusals import Conflict, Invalid
from registrations.enrollment.forms import RegistrationForm
from registrations.enrollment.review.qualification import check_registrations
from registrations.models import Registration
from tariff.calendars import default_business_holidays
from tariff.delivery_years import submission_date
from tariff.parameters import DEFAULTS
from tests.registrations.enrollment.capacity import (
    ENERGY_ONLY,
    FIRST_MOMENT,
    LAST_MOMENT,
    actions,
    capacity,
    last_entry,
    status_of,
    told,
)
from tests.world import eastern

CUT_OFF = eastern("2027-05-31", LAST_MOMENT)
EXPLICIT = "Only the EDC's explicit approval"


def turned_down(world, how, **values):
    if how == "denied":
        return world.act("edc", "deny", capacity(world, "edc_review", **values), reason="incorrect_data")
    return world.act("pjm", "reject", capacity(world, "submitted", **values), reason=how)


@pytest.mark.parametrize(
    ("year", "expected"),
    [
        (2027, date(2027, 5, 16)),  # 28–24 and 21–17 May
        (2026, date(2026, 5, 14)),  # 29–26, 22–18 and 15 May, round Memorial Day on the 25th
        (2024, date(2024, 5, 16)),  # 1 June is a Saturday: 31–28, 24–20 and 17 May
    ],
)
def test_the_submission_date_is_one_day_before_the_tenth_business_day_before_june(year, expected):
    assert submission_date(year, default_business_holidays(year), DEFAULTS) == expected


@pytest.mark.parametrize(("day", "at", "is_late"), [("16", LAST_MOMENT, False), ("17", FIRST_MOMENT, True)])
def test_a_first_submission_after_the_submission_date_is_taken_with_a_warning(world, day, at, is_late):
    world.move_to(f"2027-05-{day}", at)
    case = capacity(world, "submitted")
    assert (case.status, "It is late" in last_entry(case).text) == ("submitted", is_late)


def test_a_late_submission_still_goes_straight_to_the_edc_where_pjm_has_asked_for_that(world):
    Installation.objects.update(qualifies_automatically=True)
    world.move_to("2027-05-20")
    assert world.act("csp", "submit", capacity(world, "draft")).status == "edc_review"


def test_a_first_submission_is_taken_until_the_end_of_31_may(world):
    first, second = capacity(world, "draft"), capacity(world, "draft")
    assert first.due == date(2027, 5, 16)
    world.move_to("2027-05-31", LAST_MOMENT)
    for who, act in (("csp", "submit"), ("pjm", "qualify"), ("edc", "approve")):
        world.act(who, act, first)
    world.move_to("2027-06-01", FIRST_MOMENT)
    with pytest.raises(Conflict, match="closed at the end of Mon 31 May 2027"):
        world.act("csp", "submit", second)
    world.run_deadlines()
    assert (status_of(first), status_of(second)) == ("confirmed", "draft")


@pytest.mark.parametrize(
    ("notice", "at", "due", "outcome"),
    [
        ("2027-05-16", LAST_MOMENT, "2027-05-28", "confirmed"),
        ("2027-05-17", FIRST_MOMENT, "2027-05-31", "rejected"),  # The tenth business day is 1 June.
    ],
)
def test_silence_accepts_only_if_the_ten_days_end_by_31_may_and_otherwise_all_are_warned(
    world, notice, at, due, outcome
):
    world.move_to("2027-05-10")
    case = capacity(world, "submitted")
    world.move_to(notice, at)
    assert str(world.act("pjm", "qualify", case).due) == due
    warned = {who for who in ("csp", "edc", "pjm", "lse") if EXPLICIT in told(world, who)}
    assert warned == ({"csp", "edc", "pjm"} if outcome == "rejected" else set())
    world.move_to("2027-06-08")
    world.run_deadlines()
    assert (status_of(case), last_entry(case).at) == (outcome, eastern(due, LAST_MOMENT))


def test_ten_days_that_end_on_31_may_itself_accept_by_silence(world):
    world.move_to("2028-05-16")  # 17–19, 22–26, 30 and 31 May, round Memorial Day on the 29th
    case = capacity(world, "edc_review", delivery_year=2028)
    assert case.due == date(2028, 5, 31)
    world.move_to("2028-06-08")
    world.run_deadlines()
    assert status_of(case) == "confirmed"


def test_the_warning_survives_the_summary_of_a_bulk_act(world):
    cases = [capacity(world, "submitted") for _ in range(11)]
    world.move_to("2027-05-20")
    Registration.workflow.perform("qualify", cases, world.by("pjm"))
    assert f"11 registrations: the EDC's days end after 31 May. {EXPLICIT}" in told(world, "edc")


def pending_in_every_state(world):
    world.move_to("2027-05-03")
    cases = {"submitted": capacity(world, "submitted"), "denied": turned_down(world, "denied")}
    cases["disputed"] = world.act("csp", "dispute", turned_down(world, "denied"), reason="data")
    world.move_to("2027-05-24")
    cases["large"] = capacity(world, "edc_review")
    cases["small"] = capacity(world, "edc_review", edc="small")
    cases["reversible"] = turned_down(world, "denied")
    return cases


def last_chances(world, cases):
    return [
        ("pjm", "qualify", cases["submitted"], {}),
        ("csp", "dispute", cases["denied"], {"reason": "data"}),
        ("pjm", "allow", cases["disputed"], {"comment": "Checked."}),
        ("edc", "approve", cases["large"], {}),
        ("small", "approve", cases["small"], {"evidence": world.evidence("small", "permits")}),
        ("edc", "approve", cases["reversible"], {}),
    ]


def test_every_pending_state_can_be_acted_on_in_the_last_second_of_31_may(world):
    cases = pending_in_every_state(world)
    world.move_to("2027-05-31", LAST_MOMENT)
    world.run_deadlines()
    outcomes = [
        world.act(who, act, case, **data).status for who, act, case, data in last_chances(world, cases)
    ]
    assert outcomes == ["edc_review", "disputed", "confirmed", "confirmed", "confirmed", "confirmed"]


def test_no_pending_state_can_be_acted_on_in_the_first_second_of_june_though_no_job_has_run(world):
    cases = pending_in_every_state(world)
    world.move_to("2027-06-01", FIRST_MOMENT)
    for who, act, case, data in last_chances(world, cases):
        with pytest.raises(Conflict, match="31 May 2027"):
            world.act(who, act, case, **data)


@pytest.mark.parametrize("day", ["2027-06-01", "2027-06-08"])
def test_the_cut_off_rejects_every_pending_state_as_of_31_may_however_late_the_scheduler_runs(world, day):
    cases = pending_in_every_state(world).values()
    turned_down(world, "not_qualified")
    world.move_to(day, FIRST_MOMENT)
    assert (world.run_deadlines(), world.run_deadlines()) == (6, 0)
    assert {(status_of(case), last_entry(case).act, last_entry(case).at) for case in cases} == {
        ("rejected", "cut_off", CUT_OFF)
    }
    assert not WorkItem.objects.filter(subject_kind="registration").exists()
    assert "not approved by the end of 31 May" in told(world, "edc")
    assert [actions(world, "csp", case) for case in cases] == [["withdraw"]] * 6


def test_an_approval_cannot_be_reversed_once_the_year_has_begun(world):
    world.move_to("2027-05-28")
    case = capacity(world)
    world.move_to("2027-05-31", LAST_MOMENT)
    assert actions(world, "edc", case) == ["deny"]
    world.move_to("2027-06-01", FIRST_MOMENT)
    assert actions(world, "edc", case) == []


@pytest.mark.parametrize(
    ("how", "submitted", "last_day", "next_day"),
    [
        ("denied", "15", "30", "31"),
        ("incorrect_data", "15", "30", "31"),
        ("denied", "16", "16", "17"),  # On the submission date is not before it.
        ("incomplete", "03", "16", "17"),
    ],
)
def test_how_long_a_registration_that_was_turned_down_may_be_resubmitted(
    world, how, submitted, last_day, next_day
):
    world.move_to(f"2027-05-{submitted}", LAST_MOMENT)
    first, second = turned_down(world, how), turned_down(world, how)
    world.act("csp", "reopen", second)
    world.move_to(f"2027-05-{last_day}", LAST_MOMENT)
    world.run_deadlines()
    assert world.act("csp", "submit", first).status == "submitted"
    world.move_to(f"2027-05-{next_day}", FIRST_MOMENT)
    with pytest.raises(Conflict, match=f"time to resubmit ended on Sun {last_day} May"):
        world.act("csp", "submit", second)


def test_a_resubmission_after_incorrect_data_needs_the_edcs_own_verification_by_31_may(world):
    world.move_to("2027-03-01")
    verified, ignored = turned_down(world, "denied"), turned_down(world, "incorrect_data")
    for case in (verified, ignored):
        world.act("pjm", "qualify", world.act("csp", "submit", case))
    assert EXPLICIT in told(world, "edc")
    world.move_to("2027-05-31", LAST_MOMENT)
    world.run_deadlines()
    assert world.act("edc", "approve", verified).status == "confirmed"
    world.move_to("2027-06-08")
    world.run_deadlines()
    assert (status_of(ignored), last_entry(ignored).at) == ("rejected", CUT_OFF)


def test_a_resubmission_after_incompleteness_is_accepted_by_silence(world):
    world.move_to("2027-03-01")
    case = world.act("pjm", "qualify", world.act("csp", "submit", turned_down(world, "incomplete")))
    world.move_to("2027-03-16", FIRST_MOMENT)
    world.run_deadlines()
    assert status_of(case) == "confirmed"


def test_after_a_small_edcs_silence_the_csp_may_register_anew_past_the_submission_date(world):
    world.move_to("2027-05-10")
    case = capacity(world, "edc_review", edc="small")
    world.move_to("2027-05-31")
    world.run_deadlines()
    assert (status_of(case), last_entry(case).at) == ("rejected", eastern("2027-05-24", LAST_MOMENT))
    assert world.act("csp", "submit", case).status == "submitted"


def test_withdrawing_and_registering_anew_escapes_neither_resubmission_rule(world):
    world.move_to("2027-03-01")
    wrong, partial = (
        world.act("csp", "withdraw", turned_down(world, how)) for how in ("denied", "incomplete")
    )
    assert capacity(world, "edc_review", locations=wrong.locations.all()).silence_accepts is False
    world.move_to("2027-05-17")
    with pytest.raises(Invalid, match="as incomplete"):
        capacity(world, locations=partial.locations.all())
    assert capacity(world, locations=partial.locations.all(), delivery_year=2028).status == "confirmed"


def test_a_draft_moved_to_a_later_year_leaves_its_setback_and_takes_that_years_deadline(world):
    world.move_to("2027-05-03")
    case = world.act("csp", "reopen", turned_down(world, "denied"))
    values = {"delivery_year": "2028/29", "plc_kw": 1000, "wpl_kw": 800}
    case = RegistrationForm.submit(world.by("csp"), values, case)
    assert case.due == date(2028, 5, 16)
    world.move_to("2027-07-01")
    assert world.act("pjm", "qualify", world.act("csp", "submit", case)).silence_accepts


@pytest.mark.parametrize("values", [ENERGY_ONLY, {}])
def test_energy_only_and_economic_registrations_know_none_of_these_dates(world, values):
    world.move_to("2027-05-28")
    case = world.act("edc", "deny", world.registration("edc_review", **values), reason="incorrect_data")
    world.move_to("2027-06-01")
    world.run_deadlines()
    world.act("pjm", "qualify", world.act("csp", "submit", case))
    assert EXPLICIT not in str(check_registrations([case], world.by("csp")))
    world.move_to("2027-06-16", FIRST_MOMENT)
    world.run_deadlines()
    assert status_of(case) == "confirmed"
