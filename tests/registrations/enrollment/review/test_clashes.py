"""A clash's loser comes back when the winner lets go, and PJM hears of every clash."""

from datetime import date

import pytest

from core.models import Notice, WorkItem
from registrations.changes.forms import ChangeForm
from registrations.enrollment.selectors import locations_on
from tests.registrations.enrollment.capacity import status_of, told
from tests.registrations.enrollment.test_programs import clashing, everything_shown


def deny(world, winner):
    world.act("edc", "deny", winner, reason="incorrect_data")


def withdraw(world, winner):
    world.act("rival", "withdraw", winner)


def reverse_approval(world, winner):
    world.act("edc", "approve", winner)
    deny(world, winner)


def strike_out(world, winner):
    world.act("edc", "approve", winner)
    world.act("pjm", "terminate", winner, effective_on="2026-06-01")


@pytest.mark.parametrize("let_go", [deny, withdraw, reverse_approval, strike_out])
@pytest.mark.parametrize("status", ["confirmed", "edc_review"])
def test_the_loser_is_restored_when_the_winner_lets_go(world, status, let_go):
    holder, winner = clashing(world, status)
    world.act("pjm", "award", winner)
    world.move_to("2026-06-15")
    let_go(world, winner)

    assert (status_of(holder), holder.stop) == (status, None)
    assert "has let go" in told(world, "csp")
    assert not any(word in everything_shown(world, "csp", holder) for word in ("Rival", "Their name"))


def test_the_loser_is_restored_when_a_small_edcs_silence_rejects_the_winner(world):
    holder = world.registration(
        edc="small", locations=[world.location(edc="small", account_number="77")], last_day="2026-12-31"
    )
    site = world.location("rival", "small", account_number="77")
    winner = world.act("pjm", "award", world.registration("submitted", "rival", locations=[site]))
    world.move_to("2026-06-20")
    world.run_deadlines()
    assert (status_of(winner), status_of(holder), holder.last_day) == (
        "rejected",
        "confirmed",
        date(2026, 12, 31),
    )


@pytest.mark.parametrize("last_day", ["2026-07-31", None])
def test_an_aggregation_gets_its_location_back(world, last_day):
    holder, winner = clashing(
        world, others=[world.location(reduction_kw=50)], first_day="2026-07-01", last_day=last_day
    )
    world.act("pjm", "award", winner)
    deny(world, winner)
    assert len(locations_on([holder.pk], date(2026, 7, 1))[holder.pk]) == holder.locations.count() == 2
    assert (status_of(holder), holder.reduction_watts) == ("confirmed", 450_000)


def test_pjms_decision_on_the_clash_holds_again_when_the_denial_is_overturned(world):
    holder, winner = clashing(world)
    world.act("pjm", "award", winner)
    deny(world, winner)
    world.act("rival", "dispute", winner, reason="data")
    world.move_to("2026-06-20")
    world.act("pjm", "allow", winner, comment="The data is right.")
    assert (winner.status, status_of(holder)) == ("confirmed", "terminated")
    assert holder.stop == winner.start == date(2026, 6, 21)


def test_a_resubmitted_winner_clashes_anew(world):
    holder, winner = clashing(world)
    world.act("pjm", "award", winner)
    deny(world, winner)
    assert world.act("rival", "submit", winner).has_clash
    assert status_of(holder) == "confirmed"


def test_a_loser_that_has_moved_on_is_left_as_it_is(world):
    holder, winner = clashing(world, "edc_review")
    world.act("pjm", "award", winner)
    world.act("csp", "withdraw", holder)
    deny(world, winner)
    assert status_of(holder) == "withdrawn"


def test_the_first_holder_waits_while_a_later_winner_has_the_account(world):
    first, second = clashing(world)
    world.act("pjm", "award", second)
    third = world.registration("submitted", locations=first.locations.all(), first_day="2026-06-11")
    world.act("pjm", "award", third)
    assert [status_of(case) for case in (first, second, third)] == ["terminated", "rejected", "edc_review"]
    deny(world, third)
    assert [status_of(case) for case in (first, second)] == ["terminated", "edc_review"]
    deny(world, second)
    assert status_of(first) == "confirmed"


def test_pjm_is_told_of_two_pending_claims_and_neither_csp_of_the_other(world):
    first, second = clashing(world, "submitted")
    notice = Notice.visible_to(world.users["pjm"]).get(text__startswith="Clash")
    assert (
        "Rival Response claims account 77" in notice.text and "Alpha Curtailment also claims" in notice.text
    )
    assert "also claimed by Rival Response" in everything_shown(world, "pjm", first)
    assert "also claimed by Alpha Curtailment" in everything_shown(world, "pjm", second)
    assert "Rival" not in everything_shown(world, "csp", first)
    assert "Alpha" not in everything_shown(world, "rival", second)


def test_pjm_is_told_when_a_change_claims_an_account_that_is_pending_elsewhere(world):
    world.registration("submitted", "rival", locations=[world.location("rival", account_number="77")])
    joining = world.location(account_number="77", reduction_kw=50)
    values = {"registration": world.registration(), "first_day": "2026-07-01", "add_locations": [joining]}
    ChangeForm.submit(world.by("csp"), values)
    assert "Alpha Curtailment claims account 77" in told(world, "pjm")


def test_pjms_queue_names_the_clash_of_a_location_that_would_join(world):
    world.registration("submitted", "rival", locations=[world.location("rival", account_number="77")])
    joining = world.location(account_number="77", reduction_kw=50)
    values = {"registration": world.registration(), "first_day": "2026-07-01", "add_locations": [joining]}
    ChangeForm.submit(world.by("csp"), values)
    assert "their clash with another CSP" in world.api("pjm").get("/api/v1/work-items/").text


def test_pjms_queue_names_a_clash_for_as_long_as_both_claim_the_account(world):
    def named():
        items = world.api("pjm").get("/api/v1/work-items/").json()["results"]
        return ["clash" in item["task"] for item in items if "qualifications" in item["task"]]

    first, _ = clashing(world, "submitted")
    assert named() == [True, True]
    world.act("csp", "withdraw", first)
    assert named() == [False]


def test_pjms_task_follows_a_clash_and_leaves_the_holders_own_task_alone(world):
    def tasks(case):
        return list(WorkItem.objects.filter(subject_id=case.pk).values_list("task", flat=True))

    holder = world.registration(locations=[world.location(account_number="77")])
    holder = world.act("csp", "report_mistake", holder, comment="Its first day is wrong.")
    newcomer = world.registration(
        "submitted", "rival", locations=[world.location("rival", account_number="77")]
    )
    assert tasks(newcomer) == ["Check the qualifications, and decide its clash with another CSP"]
    assert tasks(holder) == ["Correct the mistake that its CSP reported"]
    world.act("pjm", "terminate", holder, effective_on=holder.start)
    assert tasks(newcomer) == ["Check the qualifications"]
