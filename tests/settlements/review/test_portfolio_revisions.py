"""Revisions in a portfolio. `pair` holds $157.51 and $94.50, which is $252.01 with its make-whole."""

import pytest

from core.models import HistoryEntry, WorkItem
from core.refusals import Conflict
from markets.models import Dispatch
from markets.offers.dispatches.forms import DispatchForm
from metering.models import Upload
from settlements.audit import audit
from tests.settlements.calculation.test_markets import assert_repeatable, confirmed, pair
from tests.settlements.review.test_review import owed, refreshed
from tests.settlements.review.test_revisions import WRONG, correct, dispute, lapse, uphold
from tests.world import EVENT, curtailed

FIRST_SHARES = [15751, 9450]
# With the second at 1,000 kWh, 0.525 of 0.84 MWh no longer follows: it bears 2 × 0.315 × $2.
WITHOUT_THE_SECOND = [10500, -126]


@pytest.fixture
def cases(world):
    return [confirmed(world, case) for case in pair(world)]


def assert_shares(world, cases, cents):
    assert [refreshed(world, case).standing_for(world.users["csp"]) for case in cases] == cents
    assert (owed(world), audit().differences) == (sum(cents), [])
    assert_repeatable()


def deny_for_good(world, case, ending):
    if ending == "uphold":
        return uphold(world, refreshed(world, case))
    return lapse(world, world.act("edc", "deny", refreshed(world, case), **WRONG))


@pytest.mark.parametrize("ending", ["uphold", "silence"])
@pytest.mark.parametrize("denied", [0, 1])
def test_a_lower_result_is_taken_whole_whichever_member_is_denied(world, cases, denied, ending):
    correct(world, cases[1], 1000)
    confirmed(world, cases[1 - denied])
    deny_for_good(world, cases[denied], ending)
    assert_shares(world, cases, WITHOUT_THE_SECOND)


@pytest.mark.parametrize("is_confirmed_first", [True, False])
def test_a_higher_result_is_undone_whole_and_returns_when_the_denied_member_is_accepted(
    world, cases, is_confirmed_first
):
    first, second = cases
    world.prices(first.registration.node, EVENT, 200)
    if is_confirmed_first:
        confirmed(world, first)
    uphold(world, refreshed(world, second))
    if not is_confirmed_first:
        confirmed(world, first)
    assert_shares(world, cases, FIRST_SHARES)
    assert HistoryEntry.of(first).filter(act="follow_portfolio").exists() == is_confirmed_first
    assert "lower result" in world.browser("csp").get(first.get_absolute_url()).text

    world.act("pjm", "reconsider", second, comment="The price is right.")
    world.act("pjm", "allow", second, comment="The price is right.")
    # 2 × 0.525 and 2 × 0.315 MWh at $200, with no make-whole.
    assert_shares(world, cases, [21000, 12600])


def test_a_change_in_a_dispute_leaves_the_lowest_whole_result(world, cases):
    second = cases[1]
    dispute(world, correct(world, second, 1000))
    assert correct(world, second, 650).status == "edc_review"
    assert_shares(world, cases, WITHOUT_THE_SECOND)


def test_a_revision_that_is_taken_back_closes_for_every_member(world, cases):
    first, second = cases
    correct(world, second, 1000)
    world.act(
        "pjm", "take_back", dispute(world, refreshed(world, first)), comment="The other's file is wrong."
    )
    assert_shares(world, cases, FIRST_SHARES)
    assert [case.status for case in cases] == ["confirmed"] * 2


def test_denied_readings_are_not_paid_when_another_member_is_then_disallowed(world, cases):
    first, second = cases
    uphold(world, correct(world, first, 400))
    world.act("pjm", "disallow", refreshed(world, second), reason="generator")
    uphold(world, refreshed(world, first))
    assert_shares(world, cases, [10500, 0])
    lapse(world, first)
    assert_shares(world, cases, WITHOUT_THE_SECOND)
    assert world.browser("edc").get(first.get_absolute_url()).status_code == 200


def raise_price(world, cases):
    world.prices(cases[0].registration.node, EVENT, 200)


def raise_offer(world, cases):
    DispatchForm.submit(world.by("pjm"), {"mw": "0.525", "offer_price": "300"}, Dispatch.objects.first())


def add_an_hour(world, cases):
    world.readings(
        cases[0].registration.locations.get(),
        lambda hour: 500 if 15 <= hour.ending <= 17 else 1000,
        first=EVENT,
    )
    DispatchForm.submit(world.by("pjm"), {"hours": "15-17"}, Dispatch.objects.first())


def raise_readings_until_it_follows_alone(world, cases):
    correct(world, cases[0], 200)


@pytest.mark.parametrize("is_disallowed_first", [True, False])
@pytest.mark.parametrize(
    "rise", [raise_price, raise_offer, add_an_hour, raise_readings_until_it_follows_alone]
)
def test_no_denied_rise_is_kept_when_another_member_is_disallowed(world, cases, rise, is_disallowed_first):
    first, second = cases
    if is_disallowed_first:
        world.act("pjm", "disallow", second, reason="generator")
    rise(world, cases)
    uphold(world, refreshed(world, first))
    if not is_disallowed_first:
        world.act("pjm", "disallow", refreshed(world, second), reason="generator")
    if refreshed(world, first).status == "edc_review":
        uphold(world, first)
    assert_shares(world, cases, [10500, 0])
    lapse(world, first)
    assert_shares(world, cases, WITHOUT_THE_SECOND)


def test_a_denied_rise_stands_only_while_its_result_is_the_lower_one(world, cases):
    first, second = cases
    raise_price(world, cases)
    confirmed(world, second)
    lapse(world, uphold(world, refreshed(world, first)))
    confirmed(world, correct(world, second, 1000))
    # 2 × 0.525 MWh at $200, less the second's deviation, is under $252.01.
    assert_shares(world, cases, [21000, -126])
    correct(world, second, 700)
    assert owed(world) == 21000 - 126
    confirmed(world, second)
    assert_shares(world, cases, FIRST_SHARES)


def test_a_denial_does_not_undo_a_rise_that_was_confirmed_before_it(world, cases):
    first, second = cases
    raise_price(world, cases)
    for case in cases:
        confirmed(world, case)
    confirmed(world, correct(world, second, 600))
    uphold(world, correct(world, first, 480))
    # 2 × 0.525 and 2 × 0.42 MWh at $200.
    assert_shares(world, cases, [21000, 16800])


def test_taking_one_members_file_back_shows_the_whole_portfolio(world, cases):
    upload = Upload.objects.filter(kind="meter").first()
    touched = world.api("csp").get(f"/api/v1/uploads/{upload.pk}/consequences/").json()
    assert touched["cases"][0]["standing"] == "252.01"


def test_reversing_a_members_disallowance_brings_back_every_share(world, cases):
    first, second = cases
    lapse(world, world.act("pjm", "disallow", second, reason="generator"), "2026-06-12")
    lapse(world, first)
    assert_shares(world, cases, WITHOUT_THE_SECOND)
    world.act("pjm", "reinstate", second, comment="It was another mill.")
    confirmed(world, first)
    assert_shares(world, cases, FIRST_SHARES)


@pytest.mark.parametrize("who", ["csp", "pjm"])
def test_a_member_that_was_given_up_by_mistake_is_reopened(world, who):
    cases = first, second = pair(world, (500, None))
    world.act("csp", "forgo", second)
    confirmed(world, first)
    if who == "pjm":
        with pytest.raises(Conflict, match="time to submit is over"):
            world.act("csp", "restart", lapse(world, second), comment="The data has come.")
    world.act(who, "restart", refreshed(world, second), comment="The data has come.")
    assert owed(world) == 10500
    world.readings(second.registration.locations.get(), curtailed(700))
    for case in cases:
        confirmed(world, case)
    assert_shares(world, cases, FIRST_SHARES)


@pytest.mark.parametrize(("is_confirmed", "status"), [(True, "withdrawn"), (False, "draft")])
def test_a_terminated_member_is_closed_until_its_termination_is_undone(world, is_confirmed, status):
    first, second = pair(world)
    for case in (first, second) if is_confirmed else (first,):
        confirmed(world, case)
    world.act("pjm", "terminate", second.registration, effective_on=EVENT)
    confirmed(world, first)
    lapse(world, second)
    assert_shares(world, [first, second], WITHOUT_THE_SECOND)
    assert not WorkItem.objects.filter(subject_kind__in=["settlement", "market_gap"])

    world.act("pjm", "restore", second.registration, comment="The wrong registration.")
    assert refreshed(world, second).status == status
    world.act("csp", "submit", second)
    assert_shares(world, [confirmed(world, case) for case in (first, second)], FIRST_SHARES)
