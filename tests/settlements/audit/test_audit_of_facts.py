"""The audit's checks that the ledger follows today's facts and decisions, and the remedy that it names.

Each test goes around the services, as a fault would. The world's settlement earns $84.00 at 600 kWh.
"""

import io

import pytest
from django.core.management import CommandError, call_command
from django.db import connection, models
from django.test.utils import CaptureQueriesContext

from core.db.guards import guards_lifted
from core.models import HistoryEntry, InputChange, Job, User, WorkItem
from markets.events.declaration.forms import PastEventForm
from markets.models import Dispatch
from markets.offers.dispatches.forms import DispatchForm, VoidDispatchForm
from registrations.models import Registration
from settlements.audit import audit
from settlements.ledger.services import post_approved_calculations
from settlements.models import Calculation, LedgerEntry, Settlement
from tests.emergencies import declare, emergency_registration
from tests.markets.offers.offering import portfolio
from tests.settlements.billing.months import balances
from tests.settlements.emergency.emergency_days import (
    after_the_event,
    confirm,
    economic,
    full,
    plants,
    settled,
)
from tests.world import EVENT, curtailed

RECALCULATE = f"Run `negawatt recalculate {EVENT}`."
SCHEDULE = {"day": EVENT, "hours": "15-16", "mw": "0.4", "offer_price": "60"}
WRONG = {"reason": "meter_data"}


def lose_what_is_queued():
    InputChange.objects.all().delete()
    Job.objects.filter(status__in=Job.OPEN).update(status=Job.Status.DONE)


def assert_finds(text):
    differences = audit().differences
    assert [one for one in differences if text in one], differences


def recalculate():
    call_command("recalculate", str(EVENT), stdout=io.StringIO())
    assert audit().differences == []


def correct(world, registration, kwh):
    world.readings(registration.locations.get(), curtailed(kwh), first=EVENT)


def test_a_lost_change_is_found_and_becomes_an_ordinary_revision(world):
    case = world.settlement("confirmed")
    correct(world, case.registration, 660)
    report = audit()
    assert (report.differences, f"Settlements of {EVENT} that wait for the worker: 1." in report.notes) == (
        [],
        True,
    )

    lose_what_is_queued()
    # 2 × 340 kWh × 1.05 at $100/MWh.
    assert_finds(f"its calculation gives $84.00, but today's facts give $71.40. {RECALCULATE}")

    recalculate()
    case.refresh_from_db()
    assert (case.status, case.current.total_cents, balances(world)["csp"]) == ("edc_review", 7140, 8400)


def test_a_voided_dispatch_that_is_still_paid_is_found_and_reversed(world):
    world.settlement("confirmed")
    VoidDispatchForm.submit(world.by("pjm"), {"comment": "A mistake."}, Dispatch.objects.get())
    lose_what_is_queued()
    assert_finds("nothing is dispatched that day, but it is not voided.")

    recalculate()
    assert balances(world) == {}


def test_a_dispatch_with_no_settlement_is_found_and_drafted(world):
    registration = world.registration(first_day="2026-06-01")
    world.move_to(EVENT)
    DispatchForm.submit(world.by("pjm"), SCHEDULE | {"registration": registration})
    lose_what_is_queued()
    assert_finds("it is dispatched, but has no settlement that stands.")

    recalculate()
    assert Settlement.objects.get().status == "draft"


def test_a_settlement_that_hides_a_missing_input_is_found(world):
    case = world.settlement("confirmed")
    Registration.objects.filter(pk=case.registration_id).update(stop=EVENT)

    assert_finds("The registration is not in force on that day.")


def test_a_refused_revision_that_keeps_the_higher_payment_is_found_and_lowered(world):
    case = world.settlement("confirmed")
    first = case.approved
    correct(world, case.registration, 660)
    world.work()
    world.act("csp", "dispute", world.act("edc", "deny", case, **WRONG), **WRONG)
    world.act("pjm", "uphold", case, comment="The file is wrong.")
    post_approved_calculations(world.by("pjm"), {case: first}, "A fault")
    world.work()
    assert_finds(f"its revision to $71.40 was refused, but the higher $84.00 stands. {RECALCULATE}")

    recalculate()
    assert balances(world)["csp"] == 7140


@pytest.fixture
def revised_block(world):
    """Two members earn $80.00 each. Then the second's reduction is corrected to none, and both confirm."""
    sites = plants(world, 400, 400)
    members = [economic(world, [site]) for site in sites]
    block = portfolio(world, *members)
    after_the_event(world, dict.fromkeys(sites, curtailed(600)))
    DispatchForm.submit(world.by("pjm"), SCHEDULE | {"portfolio": block, "mw": "0.8", "offer_price": "150"})
    first = [confirm(world, member).approved for member in members]
    correct(world, members[1], 1000)
    cases = [world.act("edc", "confirm", settled(world, member)) for member in members]
    world.work()
    assert audit().differences == []
    return dict(zip(cases, first, strict=True))


def test_shares_of_two_results_are_found_and_made_one(world, revised_block):
    case, earlier = next(iter(revised_block.items()))
    post_approved_calculations(world.by("pjm"), {case: earlier}, "A fault")
    world.work()
    # At first 1.6 MWh was made whole at $150. Now 0.8 MWh earns $100, and 0.8 MWh is charged $2.
    assert_finds("its posted shares add up to $118.40, but are parts of $78.40 and $240.00.")

    recalculate()
    assert balances(world)["csp"] == 7840


def test_a_portfolio_that_keeps_its_higher_result_is_found(world, revised_block):
    post_approved_calculations(world.by("pjm"), revised_block, "A fault")

    assert_finds("its revision to $78.40 is over, but the higher $240.00 stands.")


@pytest.mark.parametrize("option", ["full", "energy_only"])
def test_an_hour_that_both_programs_pay_is_found(world, option):
    [site] = plants(world, 400)
    own, called = economic(world, [site]), full(world, [site], option=option)
    after_the_event(world, {site: curtailed(600)})
    # The program that gives way is posted first, while it is alone in those hours.
    steps = [(own, lambda: world.dispatch(own, mw="0.4")), (called, lambda: declare(world))]
    (yielding, enter_first), (taking, enter_second) = steps if option == "full" else steps[::-1]
    enter_first()
    confirm(world, yielding)
    enter_second()
    world.act("edc", "confirm", world.act("csp", "submit", settled(world, taking)))
    assert audit().differences == []

    lose_what_is_queued()
    assert balances(world)["csp"] == 2 * 8000
    assert_finds("it pays a location for HE15–16, and so does Settlement")

    recalculate()
    assert balances(world)["csp"] == 8000


def test_a_refund_of_more_than_was_charged_is_found(world):
    # 0.42 MWh an hour misses 1 MWh by 0.58, at $2.
    world.settlement("confirmed", mw="1")
    with guards_lifted():
        models.QuerySet(LedgerEntry).filter(item="deviation_charge").update(cents=-models.F("cents"))

    assert_finds("$2.32 more of “Deviation charge” was refunded than charged.")


@pytest.mark.parametrize(
    ("field", "what"),
    [
        ("total_cents", "total that it shows as standing"),
        ("energy_cents", "amount that it shows its reviewers"),
    ],
)
def test_a_leading_amount_that_is_not_the_ledgers_is_found(world, field, what):
    world.settlement("confirmed")
    with guards_lifted():
        models.QuerySet(Calculation).update(**{field: 8401})

    assert_finds(f"the {what} is $84.01, not $84.00. Compare it with a backup.")


def test_an_open_case_that_nobody_is_asked_about_is_found(world):
    case = world.act("lse", "dispute", world.settlement("edc_review"), **WRONG)
    other = world.registration("submitted")
    assert audit().differences == []

    WorkItem.objects.filter(subject_id__in=[case.pk, other.pk]).delete()
    differences = audit().differences
    assert len(differences) == 2
    assert all("has no deadline and is in nobody's queue" in text for text in differences)


def test_a_queue_that_nobody_can_act_on_is_noted(world):
    world.settlement("edc_review")
    User.objects.filter(username="edc").update(is_read_only=True)

    assert "Large Electric has no user who can act on its work items: 1. Invite one." in audit().notes


def test_a_recorded_event_that_does_not_hold_those_in_force_is_found_and_refitted(world):
    early, late = (emergency_registration(world, name=name) for name in ("Early", "Late"))
    Registration.objects.filter(pk=late.pk).update(stop=EVENT)
    world.move_to("2026-06-12")
    times = {"notified_at": f"{EVENT} 12:00", "start": f"{EVENT} 14:00", "end": f"{EVENT} 16:00"}
    event = PastEventForm.submit(world.by("pjm"), {"zones": ["PSEG"]} | times)
    world.work()
    assert audit().differences == []

    Registration.objects.filter(pk=late.pk).update(stop=late.stop)
    Registration.objects.filter(pk=early.pk).update(stop=EVENT)
    assert_finds(f"in force, but not dispatched: Late. {RECALCULATE}")
    assert_finds("dispatched, but not in force: Early.")

    recalculate()
    assert event.dispatches.get(voided_at=None).registration == late


def test_recalculating_a_sound_day_changes_nothing(world):
    world.settlement("confirmed")
    counts = [model.objects.count() for model in (HistoryEntry, Calculation, LedgerEntry)]

    recalculate()
    assert [model.objects.count() for model in (HistoryEntry, Calculation, LedgerEntry)] == counts
    with pytest.raises(CommandError, match="the earlier one first"):
        call_command("recalculate", "2026-06-11", "2026-06-10")


def test_more_settlements_of_a_day_cost_the_audit_no_more_queries(world):
    counts = []
    for _ in range(2):
        world.settlement("confirmed")
        world.settlement("confirmed")
        with CaptureQueriesContext(connection) as queries:
            assert audit().differences == []
        counts.append(len(queries))
    assert counts[0] == counts[1]
