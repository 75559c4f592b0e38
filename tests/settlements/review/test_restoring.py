"""Undoing the voiding of a dispatch."""

import pytest
from django.urls import reverse
from django.utils.html import strip_tags

from markets.models import Dispatch
from markets.offers.dispatches.forms import DispatchForm, VoidDispatchForm
from markets.offers.portfolios.forms import PortfolioForm
from registrations.models import EventDay
from settlements.audit import audit
from settlements.models import Settlement
from tests.confirming import asked_on
from tests.settlements.billing.months import balances, close
from tests.settlements.calculation.test_markets import confirmed, pair, void


def restore(world, dispatch):
    answer = world.api("pjm").post(f"/api/v1/dispatches/{dispatch.pk}/restore/")
    world.work()
    return answer


def facts(world):
    cases = Settlement.objects.values_list("status", "approved", "current", "is_unsubmitted", "portfolio")
    return list(cases), balances(world), EventDay.objects.count()


def wait_for_months(world):
    world.move_to("2026-10-01")
    world.run_deadlines()


def disallowed(world):
    world.act("pjm", "disallow", world.settlement("confirmed"), reason="other", comment="No response.")


def portfolio(world):
    pair(world)
    for case in Settlement.objects.all():
        world.act("csp", "submit", case)


@pytest.mark.parametrize(
    ("begin", "cents"),
    [
        (lambda world: world.settlement("confirmed"), 84_00),
        (lambda world: world.settlement("draft"), -1_68),  # 0.84 MWh not delivered, at $2.
        (disallowed, -1_68),
        (portfolio, 252_01),  # 1.68 MWh made whole to $150, and a cent to shut down.
    ],
)
def test_an_old_dispatch_is_restored_and_the_ledger_ends_where_it_was(world, begin, cents):
    begin(world)
    wait_for_months(world)
    before = facts(world)
    dispatch = void(world)
    world.work()
    assert balances(world) == {}
    assert restore(world, dispatch).status_code == 200
    assert (facts(world), balances(world)["csp"]) == (before, cents)
    assert restore(world, dispatch).status_code == 409
    assert audit().differences == []


def test_recording_the_same_dispatch_again_restores_it_too(world):
    case = world.settlement("confirmed")
    wait_for_months(world)
    void(world)
    world.work()
    assert (world.dispatch(case.registration).status, balances(world)["csp"]) == ("confirmed", 84_00)


@pytest.mark.parametrize("is_worker_behind", [False, True])
def test_a_portfolio_that_is_recorded_again_with_other_members_starts_over(world, is_worker_behind):
    third = world.registration(name="Third")
    first = confirmed(world, pair(world)[0])
    VoidDispatchForm.submit(world.by("pjm"), {"comment": "The wrong members."}, Dispatch.objects.first())
    if not is_worker_behind:
        world.work()
    members = {"registrations": [first.registration, third]}
    block = PortfolioForm.submit(world.by("csp"), members, first.portfolio)
    values = {"portfolio": block, "day": first.day, "hours": "15-16", "mw": "0.84", "offer_price": "150"}
    DispatchForm.submit(world.by("pjm"), values)
    world.work()
    cases = Settlement.objects.values_list("registration__name", "status", "approved")
    assert sorted(cases) == [("First", "draft", None), ("Second", "voided", None), ("Third", "draft", None)]


def test_restoring_a_portfolio_does_not_post_what_a_member_has_since_claimed_alone(world):
    first, _ = pair(world)
    pooled = void(world)
    confirmed(world, world.dispatch(first.registration))
    alone = Dispatch.objects.get(voided_at=None)
    VoidDispatchForm.submit(world.by("pjm"), {"comment": "It was the portfolio after all."}, alone)
    world.work()
    assert restore(world, pooled).status_code < 300
    assert list(Settlement.objects.values_list("status", "approved")) == [("draft", None)] * 2


def test_what_changed_while_it_was_voided_is_an_ordinary_revision(world):
    case = world.settlement("confirmed")
    dispatch = void(world)
    world.prices(case.registration.node, case.day, 200)
    world.work()
    restore(world, dispatch)
    case.refresh_from_db()
    assert (case.status, case.current.total_cents, balances(world)["csp"]) == ("edc_review", 168_00, 84_00)


def test_a_review_that_was_under_way_starts_again(world):
    case = world.settlement("edc_review")
    dispatch = void(world)
    world.work()
    wait_for_months(world)
    restore(world, dispatch)
    case.refresh_from_db()
    assert (case.status, str(case.due), EventDay.objects.count()) == ("edc_review", "2026-10-16", 1)


def test_voiding_and_restoring_show_the_billed_amount_first(world):
    world.settlement("confirmed")
    world.move_to("2026-07-10")
    close(world, "2026-06")
    browser, dispatch = world.browser("pjm"), Dispatch.objects.get()
    for name in ("dispatch-edit", "dispatch-void"):
        page = browser.get(url := reverse(name, args=[dispatch.pk]))
        assert page.text.count("$84.00") == 2
    assert browser.post(url, {"comment": "Unseen."}).status_code == 200
    assert browser.post(url, {"comment": "A mistake."} | asked_on(page)).status_code == 302
    world.work()

    url = reverse("dispatch-restore", args=[dispatch.pk])
    assert url in browser.get(dispatch.get_absolute_url()).text
    assert "which reversed $84.00" in strip_tags((page := browser.get(url)).text)
    assert browser.post(url, asked_on(page)).status_code == 302
    world.work()
    assert balances(world)["csp"] == 84_00
