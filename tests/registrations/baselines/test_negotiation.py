from datetime import date, timedelta

import pytest
from django.core.files.base import ContentFile

from core.models import HistoryEntry, Notice, WorkItem
from core.refusals import Conflict, Invalid
from registrations.baselines.operations.forms import OperationsChangeForm
from registrations.enrollment.selectors import methods_on
from registrations.models import BaselineChoice
from tests.csps import CSPS, add_csps
from tests.registrations.baselines.helpers import (
    DAY_1,
    day,
    dispatched,
    erratic,
    latest,
    propose,
    registered,
    shifts,
    steady,
)
from tests.world import EVENT


@pytest.fixture
def case(world):
    return propose(world, registered(world), "match-day")


def on(world, number, at="12:00"):
    world.move_to(day(number), at)
    world.run_deadlines()


def shown(world, who, case):
    return world.api(who).get(f"/api/v1/cbl-proposals/{case.pk}/").json()


def post(world, who, case, act, **body):
    return world.api(who).post(f"/api/v1/cbl-proposals/{case.pk}/{act}/", body)


def method_of(case):
    return methods_on([case.registration_id], date(2026, 6, 1))[case.registration_id]


def test_the_day_of_delivery_is_the_first_of_thirty_and_pjm_has_twenty_more(case):
    assert (case.delivered_on, case.due, case.determine_by) == (DAY_1, date(2026, 7, 11), date(2026, 7, 31))


def test_to_the_end_of_day_30_they_negotiate_and_pjm_cannot_determine(world, case):
    on(world, 30, "23:59:59")
    assert post(world, "pjm", case, "determine").status_code == 409
    assert shown(world, "pjm", case)["status"] == "negotiating"
    assert post(world, "pjm", case, "agree").json()["status"] == "agreed"
    assert method_of(case) == "match-day"


def test_from_day_31_pjm_determines_by_day_50(world, case):
    on(world, 31, "00:00")
    seen = shown(world, "pjm", case)
    assert (seen["status"], seen["due"]) == ("awaiting_determination", "2026-07-31")
    assert post(world, "csp", case, "determine").status_code == 403
    assert post(world, "pjm", case, "determine", method="seven-day").json()["status"] == "determined"
    assert method_of(case) == "seven-day"


@pytest.mark.parametrize(
    ("who", "act", "status"),
    [
        ("pjm", "agree", "agreed"),
        ("pjm", "determine", "determined"),
        ("csp", "counter", "awaiting_determination"),
        ("csp", "comment", "awaiting_determination"),
    ],
)
def test_acts_on_day_31_do_not_wait_for_the_scheduler(world, case, who, act, status):
    world.move_to(day(31), "00:00")
    assert world.act(who, act, case, comment="In good time.").status == status
    world.run_deadlines()
    acts = HistoryEntry.of(case).values_list("act", flat=True)
    assert list(acts) == ["open", "end_negotiation", act]


def test_pages_and_lists_show_day_31_without_the_scheduler(world):
    first, second = (propose(world, registered(world), "match-day") for _ in range(2))
    world.move_to(day(31), "00:00")
    assert "/act/determine/" in world.browser("pjm").get(first.get_absolute_url()).text
    listed = world.api("csp").get("/api/v1/cbl-proposals/?status=awaiting_determination").json()["results"]
    assert [(one["due"], one["actions"]) for one in listed] == [("2026-07-31", ["counter", "comment"])] * 2
    assert post(world, "csp", second, "withdraw").status_code == 409


def test_on_day_51_it_is_too_late_to_agree_even_if_the_scheduler_never_ran(world, case):
    world.move_to(day(51), "00:00")
    assert "deadline passed at the end of Fri 31 Jul" in post(world, "pjm", case, "agree").json()["detail"]
    assert post(world, "pjm", case, "determine").json()["status"] == "determined"


@pytest.mark.parametrize("kwh", [erratic, None])
def test_counter_is_listed_only_for_a_side_that_has_a_method_to_offer(world, kwh):
    case = propose(world, registered(world, kwh), "determination")
    assert shown(world, "csp", case)["actions"] == ["comment", "withdraw"]
    assert post(world, "csp", case, "counter").status_code == 409
    assert "/act/counter/" in world.browser("csp").get(case.get_absolute_url()).text
    assert post(world, "csp", case, "counter", method="manual", comment="By tonnage.").status_code == 200
    assert "counter" in shown(world, "pjm", case)["actions"]
    assert post(world, "pjm", case, "counter").status_code == 200


def test_with_no_data_to_test_pjm_determines_the_standard_cbl_unless_it_names_another(world):
    case = propose(world, registered(world, None), "determination")
    on(world, 31)
    assert post(world, "pjm", case, "determine").json()["outcome"] == "standard"


def test_a_proposed_generator_amount_is_neither_impossible_nor_ignored(world):
    registration = registered(world, generator_kw=100, generator_has_permits=True)
    with pytest.raises(Invalid, match="more than the size"):
        propose(world, registration, "generation", generator_kw=101)
    world.act("csp", "withdraw", propose(world, registration, "generation", generator_kw=20))
    with pytest.raises(Invalid, match="already has another amount"):
        propose(world, registration, "generation", generator_kw=30)


@pytest.mark.parametrize(
    ("number", "status", "method"), [(50, "agreed", "match-day"), (51, "determined", "seven-day")]
)
def test_an_agreement_replaces_a_determination_only_to_the_end_of_day_50(world, case, number, status, method):
    on(world, 31)
    world.act("pjm", "determine", case, method="seven-day")
    assert "agree" not in shown(world, "pjm", case)["actions"]
    world.act("csp", "counter", case, method="match-day")
    assert (method_of(case), case.due) == ("seven-day", day(50))
    world.move_to(day(number), "23:59" if number == 50 else "00:00")
    assert post(world, "pjm", case, "agree").status_code == (200 if number == 50 else 409)
    world.run_deadlines()
    seen = shown(world, "csp", case)
    assert (seen["status"], seen["due"], method_of(case)) == (status, None, method)


def test_on_day_51_an_undetermined_case_is_overdue_and_nothing_is_determined_by_itself(world, case):
    on(world, 51)
    seen = shown(world, "pjm", case)
    assert (seen["status"], seen["due"]) == ("awaiting_determination", "2026-07-31")
    assert (seen["actions"], method_of(case)) == (["determine", "comment"], "standard")
    assert "1 day overdue" in world.browser("csp").get(case.get_absolute_url()).text
    assert post(world, "pjm", case, "determine", comment="Late.").json()["status"] == "determined"


def test_only_the_other_side_agrees_and_a_counter_proposal_leaves_the_clock_running(world, case):
    assert post(world, "csp", case, "agree").status_code == 409
    on(world, 20)
    countered = post(world, "pjm", case, "counter", method="same-day").json()
    assert (countered["due"], countered["proposed_by"]) == ("2026-07-11", "pjm")
    assert post(world, "pjm", case, "agree").status_code == 409
    assert "attest" in post(world, "csp", case, "agree").json()
    assert post(world, "csp", case, "agree", attest=True).json()["outcome"] == "same-day"
    assert Notice.visible_to(world.users["pjm"]).filter(text__contains="Agreed. Same Day").count() == 1


def test_a_csp_must_show_20_percent_but_pjm_need_not(world):
    registration = registered(world, shifts)
    with pytest.raises(Invalid, match="20% or less"):
        propose(world, registration, "standard-unadjusted")
    with pytest.raises(Invalid, match="no determination is needed"):
        propose(world, registration, "determination")
    assert propose(world, registration, "standard-unadjusted", "pjm").certification == latest(registration)


@pytest.mark.parametrize(("age", "is_taken"), [(60, True), (61, False)])
def test_a_proposal_needs_data_at_most_60_days_old(world, age, is_taken):
    registration = registered(world)
    world.move_to(EVENT + timedelta(days=age))
    sent = world.api("csp").post(
        "/api/v1/cbl-proposals/", {"registration": registration.pk, "method": "match-day"}
    )
    assert sent.status_code == (201 if is_taken else 400)


@pytest.mark.parametrize("kwh", [erratic, None])
def test_a_csp_with_nothing_that_passes_asks_for_a_determination_on_the_same_clocks(world, kwh):
    case = propose(world, registered(world, kwh), "determination")
    assert (case.due, method_of(case)) == (day(30), "standard")
    assert "agree" not in shown(world, "pjm", case)["actions"]
    on(world, 31)
    assert "attestation" in post(world, "pjm", case, "determine", method="fitted").json()["method"][0]


@pytest.mark.parametrize(
    ("method", "hours", "field", "words"),
    [
        ("same-day", "15-16", "attest", "attestation"),
        ("fitted", "15-16", "attest", "attestation"),
        ("same-day", "22-23", "method", "could not measure the event of Thu 11 Jun"),
        ("match-day", "8,18", "method", "could not measure"),
        ("hour-before", "15-16", "method", "valid choice"),
        ("generation", "15-16", "method", "No generator"),
        ("sample", "15-16", "method", "no hourly meter"),
        ("manual", "15-16", "comment", "Describe how"),
        ("standard", "15-16", "method", "already has"),
    ],
)
def test_restrictions_and_attestations_are_enforced_when_proposing(world, method, hours, field, words):
    registration = registered(world)
    dispatched(world, registration, hours=hours)
    with pytest.raises(Invalid, match=words) as refusal:
        propose(world, registration, method)
    assert list(refusal.value.errors) == [field]


def test_a_determination_binds_the_csp_until_its_operations_change(world, case):
    registration = case.registration
    with pytest.raises(Conflict, match="being negotiated"):
        propose(world, registration, "seven-day", "pjm")
    on(world, 51)
    world.act("pjm", "determine", case, method="seven-day")
    with pytest.raises(Conflict, match="binds"):
        propose(world, registration, "match-day")
    values = {"location": registration.locations.get(), "first_day": day(51), "description": "A new line."}
    OperationsChangeForm.submit(world.by("csp"), values)
    assert propose(world, registration, "match-day").due == day(80)


def test_the_outcome_recalculates_settlements_and_the_proposal_shows_the_difference(world):
    """The standard CBL takes two high and two low days, 700 kWh, and HE13 adjusts it by 300 ÷ 3 to 800.

    Against 600 that is 0.21 MWh an hour: $42.00, less 2 × 0.21 MWh × $2 of deviation. Match Day gives
    1,000 kWh, so 0.42 MWh an hour as dispatched: $84.00.
    """
    registration = registered(world, shifts)
    settlement = world.act("edc", "confirm", world.act("csp", "submit", dispatched(world, registration)))
    case = world.act("pjm", "agree", propose(world, registration, "match-day"))
    world.work()
    [row] = world.api("csp").get(f"/api/v1/cbl-outcomes/{case.pk}/").json()["settlements"]
    assert world.api("csp").get("/api/v1/cbl-outcomes/").json()["results"][0]["settlements"] == [row]
    assert (row["before"], row["after"], row["difference"]) == ("41.16", "84.00", "42.84")
    assert 'data-total="difference">$42.84' in world.browser("pjm").get(case.get_absolute_url()).text
    settlement.refresh_from_db()
    assert (settlement.status, settlement.approved.total_cents) == ("edc_review", 4116)


def test_nobody_else_sees_a_negotiation_or_its_documents_and_the_public_sees_only_the_method(world, client):
    registration = registered(world, steady)
    case = propose(world, registration, "match-day", document=ContentFile(b"Shifts.", "rota.txt"))
    world.act("pjm", "agree", case, comment="Between us.")
    file = f"/api/v1/cbl-documents/{case.documents.get().pk}/file/"
    assert b"".join(world.api("pjm").get(file).streaming_content) == b"Shifts."
    for who in ("edc", "lse", "rival"):
        assert world.api(who).get(file).status_code == 404
        assert world.api(who).get("/api/v1/cbl-proposals/").json()["results"] == []
        assert case.reference not in world.browser(who).get(registration.get_absolute_url()).text
        assert not Notice.visible_to(world.users[who]).filter(url=case.get_absolute_url()).exists()
    assert established(client) == {"match-day": None}
    assert registration.name not in client.get("/baseline-methods/").text


def established(client):
    rows = client.get("/api/v1/baseline-methods/").json()["results"]
    assert all(row["established"] == 0 for row in rows if not row["is_established"])
    return {row["name"]: row["established"] for row in rows if row["is_established"]}


def test_a_methods_count_is_withheld_until_no_csp_can_work_out_anothers(world, client):
    add_csps(world)
    counts = []
    for who in CSPS:
        registration = world.registration(who=who)
        BaselineChoice.objects.create(
            registration=registration,
            valid_from=registration.start,
            method="match-day",
            **world.by("pjm").signature,
        )
        counts.append(established(client)["match-day"])
    assert counts == [None, None, None, 4]


def test_a_withdrawn_registration_leaves_pjm_nothing_to_decide(world):
    case = propose(world, registered(world, status="submitted"), "match-day")
    world.act("csp", "withdraw", case.registration)
    world.run_deadlines()
    assert shown(world, "pjm", case)["status"] == "withdrawn"
    assert not WorkItem.objects.filter(subject_id=case.pk).exists()
