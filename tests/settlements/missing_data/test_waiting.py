"""What the 60 days wait for, PJM's queue of missing data, and suspension. 11 June is due on 10 August."""

from datetime import date

import pytest

from core.models import HistoryEntry, Notice, WorkItem
from core.refusals import Conflict, Invalid
from markets.prices.rates.services import void_threshold
from settlements.review.suspensions.forms import SuspensionForm
from tests.markets.offers.offering import offer
from tests.settlements.review.test_review import owed, refreshed
from tests.world import EVENT, curtailed


def gaps(world):
    world.work()
    items = WorkItem.visible_to(world.users["pjm"]).filter(subject_kind="market_gap")
    return {item.title.partition(" at ")[0]: item.task for item in items}


def test_pjms_queue_names_the_prices_threshold_and_rate_that_settlements_wait_for(world):
    first, second = world.registration(), world.registration()
    world.move_to(EVENT)
    world.dispatch(first, market="day_ahead", mw="1")
    world.dispatch(second)
    assert gaps(world) == {
        "Day-ahead LMPs": "Load the prices: 1 settlement waits for it",
        "Net Benefits threshold for June 2026": "Enter the threshold: 2 settlements wait for it",
    }
    world.move_to("2026-06-12")
    world.run_deadlines()
    assert "Real-time LMPs" in gaps(world)
    world.readings(first.locations.get(), curtailed(600))
    for market in ("real_time", "day_ahead"):
        world.prices(first.node, EVENT, 100, market)
    world.threshold(deviation_rate=None)
    assert list(gaps(world)) == ["Balancing operating reserve rate for 11 Jun 2026"]
    world.threshold()
    assert gaps(world) == {}


def test_a_voided_threshold_is_asked_for_once(world):
    world.settlement()
    void_threshold(world.by("pjm"), EVENT.replace(day=1), "It was May's.")
    world.work()
    items = WorkItem.visible_to(world.users["pjm"]).filter(title="Net Benefits threshold for June 2026")
    assert items.count() == 1


@pytest.mark.parametrize(
    ("has_readings", "status", "due", "cents"),
    [(True, "draft", date(2026, 9, 3), 0), (False, "expired", None, -168)],
)
def test_an_unsubmitted_day_waits_for_prices_and_only_the_csps_own_gap_forfeits_it(
    world, has_readings, status, due, cents
):
    registration = world.registration()
    world.move_to("2026-06-12")
    if has_readings:
        world.readings(registration.locations.get(), curtailed(600))
    world.threshold()
    case = world.dispatch(registration)
    world.move_to("2026-08-20")
    world.run_deadlines()
    assert (refreshed(world, case).current, owed(world), list(gaps(world))) == (None, 0, ["Real-time LMPs"])
    world.prices(registration.node, EVENT, 100)
    assert (refreshed(world, case).status, case.due, owed(world)) == (status, due, cents)


def test_an_open_dispute_and_the_ten_days_after_it_outlast_the_sixty_days(world):
    case = world.act("lse", "dispute", world.settlement("edc_review"), reason="meter_data")
    world.move_to("2026-08-20")
    world.run_deadlines()
    world.act("pjm", "uphold", case, comment="The LSE is right.")
    for day, cents in (("2026-09-03", 0), ("2026-09-04", -168)):
        world.move_to(day)
        world.run_deadlines()
        assert (refreshed(world, case).status, owed(world)) == ("denied", cents)


def test_a_denied_revision_leaves_what_was_confirmed_and_a_later_correction_is_reviewed(world):
    case = world.settlement("confirmed")
    location = case.registration.locations.get()
    world.readings(location, curtailed(500))
    world.act("edc", "deny", refreshed(world, case), reason="meter_data")
    world.move_to("2026-08-11")
    assert world.run_deadlines() == 1
    assert (refreshed(world, case).status, case.due, owed(world)) == ("denied", None, 8400)
    world.readings(location, curtailed(620))
    world.act("edc", "confirm", refreshed(world, case))
    assert owed(world) == 7980


def suspend(world):
    return SuspensionForm.submit(
        world.by("pjm"), {"csp": world.organisations["csp"], "grounds": "Stale CBLs."}
    )


def test_a_suspended_csp_can_neither_offer_nor_submit_until_pjm_lifts_it(world):
    case, rivals = world.settlement(), world.settlement(who="rival")
    coming = offer(world, case.registration, day="2026-06-20")
    suspension = suspend(world)
    coming.refresh_from_db()
    assert coming.status == "withdrawn"
    for act in (
        lambda: offer(world, case.registration, day="2026-06-20"),
        lambda: world.act("csp", "submit", case),
    ):
        with pytest.raises(Conflict, match="suspended"):
            act()
    with pytest.raises(Invalid, match="already"):
        suspend(world)
    assert "suspended your market activity" in world.browser("csp").get("/").text
    world.act("rival", "submit", rivals)

    assert "FERC" in WorkItem.objects.get(subject_id=suspension.pk).task
    world.act("pjm", "refer", suspension)
    world.act("pjm", "lift", suspension, comment="Resolved.")
    assert [entry.act for entry in HistoryEntry.of(suspension)] == ["open", "refer", "lift"]
    assert refreshed(world, case).due == date(2026, 8, 10)
    offer(world, case.registration, day="2026-06-20")
    world.act("csp", "submit", case)


def test_a_deadline_that_falls_in_a_suspension_is_held_and_then_gives_ten_business_days(world):
    case, given_up = world.settlement(), world.settlement()
    suspension = suspend(world)
    world.move_to("2026-08-20")
    world.run_deadlines()
    assert (refreshed(world, case).status, owed(world)) == ("draft", 0)
    assert "held while you are suspended" in WorkItem.objects.get(subject_id=case.pk).silence
    world.act("pjm", "forgo", given_up)
    world.act("pjm", "lift", suspension, comment="Resolved.")
    assert (refreshed(world, case).due, owed(world)) == (date(2026, 9, 3), -168)
    assert world.act("csp", "submit", case).status == "edc_review"


def test_a_suspension_does_not_revive_a_deadline_that_had_passed(world):
    case = world.settlement()
    world.move_to("2026-08-11")
    world.act("pjm", "lift", suspend(world), comment="A mistake.")
    world.run_deadlines()
    assert refreshed(world, case).status == "expired"


def test_disallowances_are_counted_by_csp_and_the_third_prompts_pjm(world):
    prompts = Notice.visible_to(world.users["pjm"]).filter(text__contains="calls for its suspension")
    for count in (1, 2, 3):
        world.act("pjm", "disallow", world.settlement("edc_review"), reason="stale_baseline")
        assert prompts.count() == (count == 3)
    counts = {
        who: [(row["name"][:5], row["disallowed"]) for row in response.json()["results"]]
        for who in ("pjm", "rival", "edc")
        if (response := world.api(who).get("/api/v1/suspensions/disallowances/"))
    }
    assert counts == {"pjm": [("Alpha", 3), ("Rival", 0)], "rival": [("Rival", 0)], "edc": []}
