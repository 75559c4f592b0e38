"""V2: flags, and what a registration's review does to its settlements."""

from datetime import date

import pytest
from django.core.files.base import ContentFile
from django.core.management import call_command

from compliance.models import Review
from core.models import HistoryEntry, Installation, Notice, WorkItem
from core.refusals import Conflict
from markets.models import Dispatch
from markets.offers.dispatches.services import void_dispatch
from registrations.models import EventDay
from settlements.models import Settlement
from settlements.review.suspensions.forms import SuspensionForm
from tests.compliance.reviews.reviewing import drafts, fresh, open_review, submitted
from tests.world import curtailed


def flags(world, who="pjm"):
    rows = world.api(who).get("/api/v1/reviews/flags/").json()["results"]
    return [(row["days_settled"], row["hours_deviated"], row["hours"]) for row in rows]


def go_to(world, day, at="12:00"):
    world.move_to(day, at)
    world.run_deadlines()


def test_sixteen_settled_days_of_the_last_thirty_flag_and_fifteen_do_not(world):
    cases = submitted(world, 16)  # 27 May to 11 June
    world.move_to("2026-06-26")
    assert [row[0] for row in flags(world)] == [16]
    world.move_to("2026-06-27")
    assert flags(world) == []
    world.move_to("2026-06-15")
    world.act("csp", "withdraw", cases[-1])
    assert flags(world) == []


@pytest.mark.parametrize(("hours", "expected"), [("12-20", []), ("11-20", [(0, 8, 10)])])
def test_deviations_flag_from_ten_hours_even_if_nobody_submits_them(world, hours, expected):
    drafts(world, 1, hours=hours)  # It follows only in HE15–16.
    assert (flags(world), flags(world, "csp"), flags(world, "rival"), flags(world, "edc")) == (
        expected,
        expected,
        [],
        [],
    )


def test_a_flag_prompts_pjm_once_and_the_days_that_a_review_saw_flag_no_more(world):
    [case] = drafts(world, 1, hours="11-20")
    for day in ("2026-06-12", "2026-06-13"):
        go_to(world, day)
    item = WorkItem.objects.filter(subject_kind="review_flags")
    assert Notice.objects.filter(text__contains="newly flagged").count() == item.count() == 1
    assert not Review.objects.exists()
    review = open_review(world, registration=case.registration)
    world.run_deadlines()
    assert not item.exists()
    world.act("pjm", "clear", review)
    assert flags(world) == []


def test_opening_denies_what_is_pending_and_leaves_what_is_confirmed(world):
    confirmed, disputed, pending, denied = submitted(world, 4)
    world.act("edc", "confirm", confirmed)
    world.act("lse", "dispute", disputed, reason="baseline")
    world.act("edc", "deny", denied, reason="baseline")
    review = open_review(world, registration=pending.registration)
    world.work()
    cases = fresh(confirmed, disputed, pending, denied)
    assert [case.status for case in cases] == ["confirmed", "denied", "denied", "denied"]
    assert cases[0].approved.total_cents == 8400
    assert set(EventDay.objects.values_list("day", flat=True)) == {confirmed.day}
    for case in cases[1:]:
        assert (case.due, case.workflow.actions(case, world.by("csp"))) == (None, [])
    assert (review.status, review.due) == ("awaiting_evidence", date(2026, 7, 12))

    world.act("pjm", "clear", review)
    acts = [
        [row.act for row in case.workflow.actions(case, world.by("csp"))] for case in fresh(pending, denied)
    ]
    assert acts == [["submit"], ["submit", "dispute"]]


def test_silence_that_came_before_the_review_stands_although_the_scheduler_was_behind(world):
    [case] = submitted(world, 1)
    world.move_to("2026-07-15")
    open_review(world, registration=case.registration)
    assert fresh(case)[0].status == "confirmed"


def test_only_the_csp_and_pjm_learn_of_the_review(world):
    [case] = submitted(world, 1)
    review = open_review(world, registration=case.registration)
    urls = (case.get_absolute_url(), case.registration.get_absolute_url())
    for who, knows in (("csp", True), ("edc", False), ("lse", False)):
        pages = [world.browser(who).get(url).content.decode() for url in urls]
        assert [str(review.pk) in page for page in pages] == [knows, knows]
        assert Notice.objects.filter(user=world.users[who], text__contains="Review of").exists() == knows


def test_no_day_is_settled_at_zero_meanwhile_and_adequate_evidence_pays_whatever_the_age(world):
    early, late = drafts(world, 2)
    review = open_review(world, registration=early.registration)
    world.act("csp", "submit", early)
    assert (early.status, world.api("edc").get(f"/api/v1/settlements/{early.pk}/").status_code) == (
        "denied",
        404,
    )
    go_to(world, "2026-10-01")  # 112 days after the later one
    assert [(one.is_unsubmitted, one.approved) for one in fresh(early, late)] == [(False, None)] * 2

    world.act("pjm", "clear", review)
    assert [one.due for one in fresh(early, late)] == [date(2026, 10, 16)] * 2  # 12 October is a holiday.
    for who, act in (("csp", "submit"), ("edc", "confirm")):
        Settlement.workflow.perform(act, [early, late], world.by(who))
    assert [one.approved.total_cents for one in fresh(early, late)] == [8400, 8400]


def test_a_day_drafted_during_the_review_and_a_disallowed_one_wait_too(world):
    [disallowed] = submitted(world, 1)
    world.act("pjm", "disallow", disallowed, reason="generator")
    review = open_review(world, registration=disallowed.registration)
    world.prices(review.registration.node, date(2026, 6, 10), 100)
    world.move_to("2026-06-13")
    world.readings(review.registration.locations.get(), curtailed(600), last=date(2026, 6, 12))
    world.prices(review.registration.node, date(2026, 6, 12), 100)
    new = world.dispatch(review.registration, date(2026, 6, 12))
    go_to(world, "2026-10-01")
    assert [(one.status, one.is_unsubmitted) for one in fresh(new, disallowed)] == [
        ("draft", False),
        ("disallowed", False),
    ]
    world.act("pjm", "clear", review)
    go_to(world, "2026-10-17")
    # 2 hours × 0.42 MWh × $2
    assert [one.approved.total_cents for one in fresh(new, disallowed)] == [-168, -168]


def test_the_csp_has_thirty_days_and_then_pjm_has_thirty(world):
    review = open_review(world, registration=world.registration())
    world.move_to("2026-07-01", "23:59")
    world.act("csp", "give_evidence", review, comment="A first part.", more_to_come=True)
    with pytest.raises(Conflict):
        world.act("pjm", "terminate", review, comment="Too soon.")
    world.move_to("2026-07-02", "00:00")
    with pytest.raises(Conflict, match="deadline passed"):
        world.act("csp", "give_evidence", review, comment="Too late.")
    go_to(world, "2026-09-01")
    [review] = fresh(review)
    assert (review.status, review.due, review.registration.status) == (
        "pjm_review",
        date(2026, 7, 31),
        "confirmed",
    )


def test_complete_evidence_starts_pjms_days_and_more_does_not_move_them(world):
    review = open_review(world, registration=world.registration())
    for day in ("2026-06-10", "2026-06-20"):
        world.move_to(day)
        world.act("csp", "give_evidence", review, documents=[ContentFile(b"log", "log.txt")])
        assert (review.status, review.due) == ("pjm_review", date(2026, 7, 10))


def test_without_evidence_the_registration_ends_and_its_open_days_earn_nothing(world):
    confirmed, pending, draft = drafts(world, 3)
    world.act("edc", "confirm", world.act("csp", "submit", confirmed))
    world.act("csp", "submit", pending)
    review = open_review(world, registration=draft.registration)
    go_to(world, "2026-07-13")
    world.act("pjm", "terminate", review, comment="Nothing was supplied.")
    world.work()
    [registration] = fresh(draft.registration)
    assert (registration.status, registration.last_day) == ("terminated", date(2026, 7, 13))
    assert [one.approved.total_cents for one in fresh(confirmed, pending, draft)] == [8400, -168, -168]
    for case in (pending, draft):
        with pytest.raises(Conflict):
            world.act("csp", "submit", case)
    assert not HistoryEntry.of(registration).filter(comment__contains="supplied").exists()
    call_command("audit")


def test_a_dispatch_entered_after_the_termination_fares_like_one_entered_before(world):
    [before] = drafts(world, 1)
    registration, day = before.registration, date(2026, 6, 12)
    review = open_review(world, registration=registration)
    world.act("csp", "give_evidence", review, comment="We have none.")
    world.act("pjm", "terminate", review, comment="Then it ends.")
    world.move_to("2026-06-13")
    world.readings(registration.locations.get(), curtailed(600, [before.day, day]), last=day)
    world.prices(registration.node, day, 100)
    after = world.dispatch(registration, day)
    world.work()
    assert [(one.status, one.approved.total_cents) for one in fresh(before, after)] == [("expired", -168)] * 2

    void_dispatch(world.by("pjm"), Dispatch.objects.get(day=day), "Entered with the wrong MW.")
    world.work()
    again = world.dispatch(registration, day, mw="0.5")
    assert (again.status, again.approved.total_cents) == ("expired", -200)
    call_command("audit")


@pytest.mark.parametrize(("kwh", "status"), [(590, "denied"), (610, "edc_review")])
def test_a_revision_is_denied_only_if_it_claims_more(world, kwh, status):
    case = world.settlement("confirmed")
    open_review(world, registration=case.registration)
    world.readings(case.registration.locations.get(), curtailed(kwh))
    world.work()
    [case] = fresh(case)
    assert (case.status, case.approved.total_cents) == (status, 8400)


def test_a_revision_that_a_termination_closed_cannot_be_resubmitted(world):
    case = world.settlement("confirmed")
    review = open_review(world, registration=case.registration)
    world.readings(case.registration.locations.get(), curtailed(590))
    world.work()
    world.act("csp", "give_evidence", review, comment="We have none.")
    world.act("pjm", "terminate", review, comment="Then it ends.")
    with pytest.raises(Conflict):
        world.act("csp", "submit", case)
    assert fresh(case)[0].approved.total_cents == 8400


def test_a_review_can_end_although_the_csp_has_withdrawn_the_registration(world):
    registration = world.registration()
    review = open_review(world, registration=registration)
    world.act("csp", "withdraw", world.act("edc", "deny", registration, reason="incorrect_data"))
    world.act("csp", "give_evidence", review, comment="We have withdrawn it.")
    assert world.act("pjm", "terminate", review, comment="No evidence.").status == "terminated"


def test_lifting_a_suspension_does_not_restart_a_clock_that_a_review_stopped(world):
    [case] = submitted(world, 1)
    open_review(world, registration=case.registration)
    suspension = SuspensionForm.submit(world.by("pjm"), {"csp": case.registration.csp, "grounds": "Repeats."})
    go_to(world, "2026-09-01")
    world.act("pjm", "lift", suspension, comment="Resolved.")
    assert (fresh(case)[0].clock, fresh(case)[0].due) == ("review", None)


def test_a_shadow_records_a_review_with_no_deadline(world):
    [case] = submitted(world, 1)
    Installation.objects.update(shadow_of=world.organisations["csp"])
    world.users["csp"] = type(world.users["csp"]).objects.get(username="csp")
    sent = {"registration": case.registration_id, "grounds": "PJM's letter."}
    assert world.api("csp").post("/api/v1/reviews/", sent).json()["due"] is None
    go_to(world, "2026-12-01")
    review = world.act("csp", "record_silence", Review.objects.get())
    world.act("csp", "clear", review)
    assert world.act("csp", "submit", case).status == "edc_review"


def test_bad_input_names_its_field(world):
    registration, draft = world.registration(), world.registration("draft")
    pjm, edc = world.api("pjm"), world.organisations["edc"].pk
    review = open_review(world, registration=registration)
    open_review(world, organisation=edc)
    for sent, field in [
        ({}, "organisation"),
        ({"organisation": edc, "registration": registration.pk}, "organisation"),
        ({"organisation": edc}, "organisation"),
        ({"organisation": world.organisations["pjm"].pk}, "organisation"),
        ({"registration": registration.pk}, "registration"),
        ({"registration": draft.pk}, "registration"),
    ]:
        response = pjm.post("/api/v1/reviews/", sent | {"grounds": "Why."})
        assert (response.status_code, field in response.json()) == (400, True), sent
    url = f"/api/v1/reviews/{review.pk}/give_evidence/"
    assert "comment" in world.api("csp").post(url, {}).json()
    empty = {"documents": [ContentFile(b"", "empty.txt")]}
    assert "documents" in world.api("csp").post(url, empty, format="multipart").json()
    page = world.browser("pjm").get("/reviews/open/registration/?registration=nonsense")
    assert b"cannot be reviewed" in page.content


@pytest.mark.parametrize(("decision", "cents"), [("clear", 8400), ("terminate", -168)])
def test_undoing_a_termination_puts_the_review_and_its_settlements_before_pjm_again(world, decision, cents):
    """With no reduction, 0.84 MWh of deviation costs $1.68 at $2."""
    lapsed, pending, draft = drafts(world, 3)
    go_to(world, "2026-08-09")
    world.act("csp", "submit", pending)
    review = open_review(world, registration=draft.registration)
    world.act("csp", "give_evidence", review, comment="It is on its way.")
    world.act("pjm", "terminate", review, comment="The wrong review.")
    go_to(world, "2026-09-01")
    assert [one.approved.total_cents for one in fresh(pending, draft)] == [-168, -168]

    world.act("pjm", "restore", draft.registration)
    go_to(world, "2026-09-02")
    assert fresh(review)[0].status == "pjm_review"
    assert [(one.status, one.approved) for one in fresh(pending, draft)] == [
        ("denied", None),
        ("draft", None),
    ]
    call_command("audit")

    world.act("pjm", decision, review, comment="Decided anew.")
    for case in (pending, draft) if decision == "clear" else ():
        world.act("edc", "confirm", world.act("csp", "submit", case))
        world.work()
    world.work()
    assert [one.approved.total_cents for one in fresh(lapsed, pending, draft)] == [-168, cents, cents]
    call_command("audit")


def test_a_revision_can_be_resubmitted_once_the_termination_is_undone_and_the_review_cleared(world):
    case = world.settlement("confirmed")
    review = open_review(world, registration=case.registration)
    world.readings(case.registration.locations.get(), curtailed(590))
    world.work()
    world.act("csp", "give_evidence", review, comment="We have none.")
    world.act("pjm", "terminate", review, comment="Then it ends.")
    world.act("pjm", "restore", case.registration)
    world.act("pjm", "clear", review)
    world.work()
    world.act("edc", "confirm", world.act("csp", "submit", case))
    assert case.approved.total_cents == 8610  # 2 × 410 kWh × 1.05 at $100.
