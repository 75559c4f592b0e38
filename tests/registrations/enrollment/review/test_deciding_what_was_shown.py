"""A decision rests on evidence that is in force, and a bulk act overturns no earlier decision."""

import pytest
from django.core.files.base import ContentFile

from core.refusals import Invalid
from registrations.enrollment.evidence.forms import EvidenceForm
from tests.pages import form_on
from tests.registrations.enrollment.capacity import capacity, status_of
from tests.spreadsheets import errors, send

APPROVE = "/api/v1/registrations/approve/"


@pytest.fixture
def queue(world):
    """One that waits for the EDC, and one that it has denied."""
    waiting, denied = world.registration("edc_review"), world.registration("edc_review")
    return waiting, world.act("edc", "deny", denied, reason="incorrect_data")


def ticks(*cases):
    return [f"{case.pk}:{case.version}" for case in cases]


@pytest.mark.parametrize("ticks_each", [True, False])
def test_tick_all_and_approve_leaves_out_a_denied_one_and_names_it(world, queue, ticks_each):
    browser, chosen = world.browser("edc"), {"case": ticks(*queue)} if ticks_each else {"all": "on"}
    page = browser.post("/registrations/", {"act": "approve"} | chosen)
    assert "1 of those you chose was already decided the other way" in page.text
    browser.post("/registrations/act/approve/", form_on(page))
    assert [status_of(case) for case in queue] == ["confirmed", "denied"]


def test_tick_all_and_deny_leaves_an_approved_one(world):
    cases, browser = [world.registration("edc_review"), world.registration()], world.browser("edc")
    page = browser.post("/registrations/", {"act": "deny", "all": "on"})
    browser.post("/registrations/act/deny/", form_on(page) | {"reason": "incorrect_data"})
    assert [status_of(case) for case in cases] == ["denied", "confirmed"]


def test_a_page_reverses_only_cases_that_were_chosen_apart(world, queue):
    browser = world.browser("edc")
    assert browser.post("/registrations/act/approve/", {"case": ticks(*queue)}).status_code == 409
    page = browser.post("/registrations/", {"act": "approve", "case": ticks(queue[1])})
    assert "This reverses the earlier decision." in page.text
    browser.post("/registrations/act/approve/", form_on(page))
    assert [status_of(case) for case in queue] == ["edc_review", "confirmed"]


def test_the_api_reverses_many_only_when_asked_to(world, queue):
    api, ids = world.api("edc"), [case.pk for case in queue]
    for body in (
        {"ids": ids},
        {"ids": ids[1:]},
        {"ids": ids, "background": True},
        {"ids": ids, "reverse": True},
    ):
        assert api.post(APPROVE, body).status_code == 409
    api.post(APPROVE, {"all": True})
    world.work()
    assert [status_of(case) for case in queue] == ["confirmed", "denied"]
    api.post(APPROVE, {"ids": ids[1:], "reverse": True})
    assert status_of(queue[1]) == "confirmed"


def test_a_file_of_decisions_reverses_none(world, queue):
    file = f"Registration,Version,Decision\n{queue[1].reference},{queue[1].version},Approve"
    assert "reverses no decision" in errors(send(world, "edc", "decisions", file))[2, "decision"]


def filed(world, who, position, effective_on):
    values = {"rerra": "Town Council", "position": position, "kind": "order", "effective_on": effective_on}
    file = ContentFile(b"The order.", "order.txt")
    return EvidenceForm.submit(world.by(who), values | {"reference": f"Order {effective_on}", "file": file})


@pytest.mark.parametrize(
    ("permitted_from", "prohibited_from", "why"),
    [
        ("2026-06-02", "2019-01-01", "takes effect only on Tue 2 Jun 2026"),
        ("2020-01-01", "2026-06-01", "superseded from Mon 1 Jun 2026"),
        ("2020-01-01", "2026-07-01", "will not be in force on Wed 1 Jul 2026"),
    ],
)
def test_a_small_edc_cannot_approve_on_a_permission_that_does_not_hold(
    world, permitted_from, prohibited_from, why
):
    case = world.registration("edc_review", edc="small", first_day="2026-07-01")
    permission = filed(world, "small", "permits", permitted_from)
    filed(world, "small", "prohibits", prohibited_from)
    with pytest.raises(Invalid, match=why):
        world.act("small", "approve", case, evidence=permission)


def test_a_permission_holds_from_its_first_day_and_over_an_earlier_prohibition(world):
    filed(world, "small", "prohibits", "2020-01-01")
    case, permission = (
        world.registration("edc_review", edc="small"),
        filed(world, "small", "permits", "2026-06-01"),
    )
    assert world.act("small", "approve", case, evidence=permission).status == "confirmed"


def test_a_denial_needs_a_prohibition_that_holds_when_the_registration_runs(world):
    now, next_year = world.registration("edc_review"), capacity(world, "edc_review")
    lifted, coming = (
        filed(world, "edc", "prohibits", "2020-01-01"),
        filed(world, "edc", "prohibits", "2027-01-01"),
    )
    filed(world, "edc", "permits", "2024-01-01")
    for evidence, why in ((lifted, "superseded"), (coming, "takes effect only")):
        with pytest.raises(Invalid, match=why):
            world.act("edc", "deny", now, reason="rerra", evidence=evidence)
    assert world.act("edc", "deny", next_year, reason="rerra", evidence=coming).status == "denied"
