"""V1: the three rates, and the review that crossing opens."""

import threading
from datetime import date

import pytest
from django.db import connection, connections
from django.test.utils import CaptureQueriesContext
from django.urls import reverse

from compliance.models import Review
from compliance.reviews.jobs import watch_review_thresholds
from core.actors import Actor
from core.models import Installation, Notice, Organisation, WorkItem
from tests.compliance.reviews.reviewing import drafts, open_review, submitted
from tests.settlements.review.test_revisions import correct
from tests.spreadsheets import rows_of

NAMES = ("registrations_disputed", "settlements_disputed", "settlements_denied")


def rates(world):
    [row] = world.api("csp").get("/api/v1/reviews/rates/").json()["results"]
    return [(row[name]["count"], row[name]["total"]) for name in NAMES]


def told(world, who, words):
    return Notice.objects.filter(user=world.users[who], text__contains=words).count()


def deny(world, case, who="edc"):
    world.act(who, "deny", case, reason="meter_data")
    world.run_deadlines()


def test_exactly_a_tenth_warns_once_and_one_more_opens_one_review(world):
    cases = submitted(world, 10)
    deny(world, cases[-1])
    world.move_to("2026-06-13")
    world.run_deadlines()
    assert rates(world) == [(0, 1), (1, 10), (0, 10)]
    assert (Review.objects.count(), told(world, "csp", "1 of 10 (10.0%)")) == (0, 1)

    world.act("lse", "dispute", cases[-2], reason="baseline")
    for day in (13, 13, 14, 15):
        world.move_to(date(2026, 6, day))
        world.run_deadlines()
    review = Review.objects.get()
    assert (review.status, review.due) == ("pjm_review", date(2026, 7, 13))
    assert "Settlements disputed: 2 of 10 (20.0%)" in review.grounds
    assert {case.subject_id for case in review.cases.all()} == {cases[-1].pk, cases[-2].pk}
    assert [told(world, who, "3.3A.8(a)") for who in ("csp", "pjm", "rival", "edc", "lse")] == [1, 1, 0, 0, 0]


def test_a_case_counts_once_in_each_rate_whatever_became_of_it(world):
    [case] = submitted(world, 1)
    deny(world, case, "lse")
    deny(world, world.act("csp", "submit", case))
    world.act("csp", "dispute", case, reason="meter_data")
    assert rates(world) == [(0, 1), (1, 1), (0, 1)]
    world.act("pjm", "uphold", case, comment="The meter is wrong.")
    world.act("csp", "submit", correct(world, case, 610))
    world.act("pjm", "disallow", case, reason="generator")
    assert rates(world) == [(0, 1), (1, 1), (1, 1)]


def test_a_registration_counts_for_its_data_or_an_lses_dispute_but_not_for_a_regulators_ban(world):
    wrong, banned, disputed, _ = (world.registration("edc_review") for _ in range(4))
    world.registration("draft")
    world.registration(who="rival")
    world.act("edc", "deny", wrong, reason="incorrect_data")
    world.act("edc", "deny", banned, reason="rerra", evidence=world.evidence("edc", "prohibits"))
    world.act("csp", "dispute", banned, reason="rerra")
    world.act("lse", "dispute", disputed, reason="not_supplied")
    assert rates(world)[0] == (2, 4)
    behind = world.api("csp").get(f"/api/v1/reviews/rates/{wrong.csp_id}/").json()["results"]
    assert {row["id"] for row in behind} == {str(wrong.pk), str(disputed.pk)}


def test_cases_leave_after_twelve_months_which_can_itself_cross_the_limit(world):
    for _ in range(9):
        world.registration("submitted")
    world.move_to("2026-06-02", "00:00")
    world.act("edc", "deny", world.registration("edc_review"), reason="incorrect_data")
    for day, at, rate, reviews in [
        ("2027-05-31", "23:59", (1, 10), 0),
        ("2027-06-01", "00:00", (1, 1), 1),
        ("2027-06-02", "00:00", (0, 0), 1),
    ]:
        world.move_to(day, at)
        world.run_deadlines()
        assert (rates(world)[0], Review.objects.count()) == (rate, reviews)


def test_a_closed_review_is_followed_by_another_only_for_a_new_case(world):
    first, second, third = submitted(world, 3)
    deny(world, third)
    world.act("edc", "deny", second, reason="meter_data")  # The scheduler has not seen this one.
    world.act("pjm", "close", Review.objects.get(), comment="A faulty meter, since replaced.")
    world.move_to("2026-06-15")
    deny(world, world.act("csp", "submit", third))
    assert Review.objects.count() == 1
    deny(world, first)
    assert list(Review.objects.values_list("status", flat=True)) == ["pjm_review", "closed"]


def test_what_a_registrations_review_denies_neither_raises_nor_dilutes_a_rate(world):
    pending, later = drafts(world, 2)
    world.act("csp", "submit", pending)
    open_review(world, registration=pending.registration)
    assert world.act("csp", "submit", later).status == "denied"
    world.run_deadlines()
    assert rates(world) == [(0, 1), (0, 1), (0, 1)]
    assert not Review.objects.filter(kind="participant").exists()


def test_pjms_thirty_days_pass_into_overdue_and_decide_nothing(world):
    review = open_review(world, organisation=world.organisations["lse"])
    world.move_to("2026-07-20")
    world.run_deadlines()
    shown = world.api("pjm").get(f"/api/v1/reviews/{review.pk}/").json()
    assert (shown["status"], shown["due"]) == ("pjm_review", "2026-07-01")
    assert shown["actions"] == ["close", "refer", "add_note"]
    assert WorkItem.objects.get(subject_id=review.pk).organisation == world.organisations["pjm"]
    assert told(world, "pjm", "overdue since") == 1
    assert world.api("lse").get(f"/api/v1/reviews/{review.pk}/").json()["actions"] == ["give_evidence"]


def test_a_shadow_is_warned_but_opens_no_review_by_itself(world):
    cases = [world.registration("edc_review") for _ in range(10)]
    Installation.objects.update(shadow_of=world.organisations["csp"])
    for case in cases[:2]:
        world.act("edc", "deny", case, reason="incorrect_data")
        world.run_deadlines()
    assert (told(world, "csp", "1 of 10"), Review.objects.count()) == (1, 0)


def queries(action):
    with CaptureQueriesContext(connection) as made:
        action()
    return [query["sql"] for query in made]


def test_the_chore_reads_no_settlement_while_nothing_has_changed(world):
    submitted(world, 1)
    world.run_deadlines()
    made = queries(lambda: watch_review_thresholds(Actor(None, world.now)))
    assert len(made) == 4 and not any("settlements_" in sql for sql in made)


def test_the_dashboards_queries_do_not_grow_with_csps_cases_or_reviews(world):
    browser = world.browser("pjm")
    deny(world, drafts_and_flag(world, "csp"))
    browser.get("/reviews/")
    few = len(queries(lambda: browser.get("/reviews/")))
    Organisation.objects.bulk_create(Organisation(role="csp", name=f"CSP {n}") for n in range(5))
    deny(world, drafts_and_flag(world, "rival"))
    assert browser.get("/reviews/").content.count(b"Deviates frequently") == Review.objects.count() == 2
    assert len(queries(lambda: browser.get("/reviews/"))) == few


def drafts_and_flag(world, who):
    [case] = drafts(world, 1, who, hours="9-20")
    return world.act(who, "submit", case)


def test_two_schedulers_open_one_review(committed_world):
    world = committed_world
    if connection.vendor == "sqlite" and connection.is_in_memory_db():
        pytest.skip("Threads need a database on disk.")
    world.act("edc", "deny", world.registration("edc_review"), reason="incorrect_data")
    together, faults = threading.Barrier(2), []

    def run():
        try:
            together.wait()
            watch_review_thresholds(Actor(None, world.now))
        except Exception as fault:
            faults.append(fault)
        finally:
            connections.close_all()

    threads = [threading.Thread(target=run) for _ in range(2)]
    for thread in threads:
        thread.start()
    for thread in threads:
        thread.join()
    assert (faults, Review.objects.count(), told(world, "csp", "3.3A.8(a)")) == ([], 1, 1)


def test_the_cases_behind_the_rates_are_paged_sorted_and_filtered(world):
    for name in ("Birch", "Cedar", "Alder"):
        case = world.registration("edc_review", name=name)
        world.act("edc", "deny", case, reason="incorrect_data")
    second = world.api("csp").get(f"/api/v1/reviews/rates/{case.csp_id}/?page_size=2&page=2").json()
    assert [row["title"] for row in second["results"]] == ["Birch"]
    for query, names in [
        ("", ["Alder", "Cedar", "Birch"]),
        ("sort=-title", ["Cedar", "Birch", "Alder"]),
        ("measure=settlements_denied", []),
    ]:
        url = f"{reverse('review-rates', args=[case.csp_id])}?{query}"
        assert "3 of 3" in world.browser("csp").get(url).text
        assert [
            row["Case"] for row in rows_of(world.browser("csp").get(f"{url}&export=csv").content)
        ] == names
