"""Changed inputs find their settlements, and the order in which they come makes no difference."""

from collections import Counter
from datetime import date
from functools import partial
from random import Random

import pytest
from django.db import transaction

from core.models import HistoryEntry, Job, Notice, WorkItem
from core.reference.services import set_parameter
from core.refusals import Conflict
from markets.models import Dispatch
from markets.offers.dispatches.forms import DispatchForm
from settlements.models import LedgerEntry, Settlement
from tests.markets.offers.offering import portfolio
from tests.settlements.review.test_review import owed, refreshed
from tests.world import EVENT, curtailed

DAYS = [date(2026, 6, day) for day in (9, 10, 11)]


def three_days(world):
    """Each of three days in a row drops from 1,000 kWh to 600."""
    registration = world.registration()
    world.move_to("2026-06-12")
    world.readings(registration.locations.get(), curtailed(600, DAYS))
    world.threshold()
    for day in DAYS:
        world.prices(registration.node, day, 100)
    return [world.dispatch(registration, day) for day in reversed(DAYS)]


def test_a_bulk_submission_goes_in_date_order_and_each_day_is_recalculated_first(world):
    cases = three_days(world)
    # One of the two low days stays in the last one's baseline: (3 × 1,000 + 600) ÷ 4 = 900 kWh.
    assert cases[0].current.reduction_millionths == 2 * 300 * 1050
    Settlement.workflow.perform("submit", cases, world.by("csp"), versions={c.pk: c.version for c in cases})
    submitted = list(Settlement.objects.values_list("current__total_cents", "version"))
    assert [cents for cents, _ in submitted] == [8400] * 3
    world.work()
    assert list(Settlement.objects.values_list("current__total_cents", "version")) == submitted
    # It was 2 × (0.315 × $100 − 0.105 × $2).
    assert Notice.visible_to(world.users["csp"]).filter(text__contains="at $84.00, not $62.58").count() == 1


def test_a_figure_that_queued_readings_have_outdated_goes_back_to_the_csp(world):
    case = world.settlement()
    world.readings(case.registration.locations.get(), curtailed(620))
    assert "being recalculated" in world.browser("csp").get(case.get_absolute_url()).text
    with pytest.raises(Conflict, match="amount has just changed"):
        world.act("csp", "submit", case)
    assert world.act("csp", "submit", refreshed(world, case)).current.total_cents == 7980


def test_a_figure_that_is_confirmed_while_a_change_is_queued_comes_back_to_the_edc(world):
    case = world.settlement("edc_review")
    world.prices(case.registration.node, EVENT, 110)
    world.act("edc", "confirm", case)
    assert (refreshed(world, case).status, case.current.total_cents) == ("edc_review", 9240)


def basis_day_rises(world, case):
    higher = lambda hour: 1080 if hour.ending in (15, 16) else 1000  # noqa: E731
    world.readings(case.registration.locations.get(), higher, date(2026, 6, 8), date(2026, 6, 8))


CAUSES = {
    # The baseline rises by 80 ÷ 4 kWh: 2 × 0.021 MWh × $100.
    "Meter data was uploaded": (basis_day_rises, "4.20"),
    "Prices were loaded": (
        lambda world, case: world.prices(case.registration.node, EVENT, {16: 90}),
        "-4.20",
    ),
    "threshold was corrected": (lambda world, case: world.threshold(price="101"), "-84.00"),
    "The dispatch was corrected": (
        lambda world, case: DispatchForm.submit(world.by("pjm"), {"hours": "15"}, Dispatch.objects.get()),
        "-42.00",
    ),
    # 0.42 is then too far from 0.4: 2 × 0.02 MWh × $2.
    "Parameter dispatch_band changed": (
        lambda world, case: set_parameter(world.by("pjm"), "dispatch_band", 0, EVENT),
        "-0.08",
    ),
}


@pytest.mark.parametrize("cause", CAUSES)
def test_each_cause_gives_a_new_version_with_its_difference_and_sends_it_back(world, cause):
    case, (change, difference) = world.settlement("confirmed", mw="0.4"), CAUSES[cause]
    change(world, case)
    assert (refreshed(world, case).status, owed(world)) == ("edc_review", 8400)
    versions = world.api("edc").get(f"/api/v1/settlements/{case.pk}/calculations/").json()["results"]
    assert [one["change"] for one in versions] == [None, difference]
    assert cause in versions[1]["cause"]
    assert f"by ${difference.lstrip('-')}" in HistoryEntry.of(case).last().text


def test_a_denial_reaches_the_later_days_that_had_left_its_day_out(world):
    last, *earlier = three_days(world)
    Settlement.workflow.perform("submit", [last, *earlier], world.by("csp"))
    world.act("edc", "confirm", last)
    Settlement.workflow.perform("deny", earlier, world.by("edc"), {"reason": "meter_data"})
    assert (refreshed(world, last).status, last.current.total_cents) == ("edc_review", 6258)
    assert "stopped being an event day" in last.current.cause


def test_a_settlement_that_cannot_be_calculated_holds_up_no_other_and_is_tried_again(world):
    broken, sound = world.settlement(), world.settlement()
    damaged = Dispatch.objects.filter(registration=broken.registration)
    damaged.update(slots=[14, 99])
    world.prices(sound.registration.node, EVENT, 110)
    assert refreshed(world, sound).current.total_cents == 9240
    assert "went wrong on our side" in refreshed(world, broken).waiting_for[0]
    assert "Calculations that failed" in WorkItem.objects.get(subject_kind="market_gap").title
    assert not Job.objects.exclude(status="done").exists()
    damaged.update(slots=[14, 15])
    world.readings(sound.registration.locations.get(), curtailed(620))
    assert (refreshed(world, broken).current.total_cents, broken.waiting_for) == (9240, [])


def arrivals(world, dice, alone, block):
    """Queues of arrivals. Each keeps its own order, since a correction follows what it corrects."""
    members = [alone, *block.registrations.order_by("name")]

    def load(seed):
        def kwh(hour):
            usual = Random(f"{seed} {hour.start}").randrange(950, 1050)
            return (
                usual - Random(f"{seed} {hour}").randrange(250, 500)
                if curtailed(0, DAYS)(hour) == 0
                else usual
            )

        return kwh

    def lmps():
        return {ending: dice.randrange(-2000, 20000) / 100 for ending in (15, 16)}

    def record(values):
        DispatchForm.submit(world.by("pjm"), {"hours": "15-16"} | values)

    queues = [[partial(world.threshold, price="30", deviation_rate="1"), partial(world.threshold)]]
    for member in members:
        seeds = [dice.random(), dice.random()]
        queues.append(
            [partial(world.readings, member.locations.get(), load(seed), date(2026, 5, 28)) for seed in seeds]
        )
    for day in DAYS:
        for market in ("day_ahead", "real_time"):
            queues.append([partial(world.prices, alone.node, day, lmps(), market) for _ in range(2)])
            for whose, mw in (({"registration": alone}, 0.4), ({"portfolio": block}, 0.8)):
                terms = {
                    "mw": mw / (2 if market == "day_ahead" else 1),
                    "offer_price": dice.randrange(20, 200),
                }
                queues.append([partial(record, whose | terms | {"day": day, "market": market})])
    return queues


def decide(world, dice, silent):
    """Everything is submitted and confirmed, as soon as it can be, except the one `silent` day."""
    for who, act, status in (("csp", "submit", "draft"), ("edc", "confirm", "edc_review")):
        cases = Settlement.objects.filter(status=status, waiting_for=[]).exclude(**silent)
        cases = list(cases.order_by("day", "registration__name"))
        for case in dice.sample(cases, len(cases)):
            try:
                world.act(who, act, case)
            except Conflict:
                world.work()


def test_the_same_data_and_decisions_give_the_same_ledger_in_whatever_order_the_data_arrives(world):
    alone, *members = (world.registration(name=name) for name in "ABC")
    block, silent = portfolio(world, *members), {"registration": members[0], "day": DAYS[1]}
    ledgers, postings = [], set()
    for order in range(3):
        with transaction.atomic():
            world.move_to("2026-06-12")
            queues, dice = arrivals(world, Random(1), alone, block), Random(order)
            while queues := [queue for queue in queues if queue]:
                dice.choice(queues).pop(0)()
                # The first order is the plain one: all the data, and then the decisions.
                if order and dice.random() < 0.25:
                    world.work()
                if order and dice.random() < 0.3:
                    decide(world, dice, silent)
            for day in ("2026-06-12", "2026-06-12", "2026-08-12", "2026-08-12"):
                world.move_to(day)
                world.run_deadlines()
                decide(world, dice, silent)
            world.work()
            assert Counter(Settlement.objects.values_list("status", flat=True)) == {
                "confirmed": 8,
                "expired": 1,
            }
            ledger = Counter()
            account = ("posting__settlement__registration", "posting__day", "member", "clearing", "item")
            for *key, cents in LedgerEntry.objects.values_list(*account, "cents"):
                ledger[tuple(key)] += cents
            ledgers.append({key: cents for key, cents in ledger.items() if cents})
            postings.add(LedgerEntry.objects.count())
            transaction.set_rollback(True)
    assert ledgers[0]
    assert ledgers[0] == ledgers[1] == ledgers[2]
    assert len(postings) > 1, "The orders must differ in what they post on the way."
