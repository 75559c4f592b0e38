"""What the pages that sum many settlements count. An hour of the usual dispatch pays $42."""

from itertools import product

from markets.models import Event
from settlements.audit import audit
from settlements.models import Settlement
from tests.settlements.calculation.test_markets import void
from tests.settlements.emergency.emergency_days import dropping, settled
from tests.settlements.emergency.test_emergency import called


def submitted(world, who="csp"):
    rows = world.api(who).get("/api/v1/suspensions/disallowances/").json()["results"]
    return {row["name"][:5]: row["submitted"] for row in rows}


def cents(case):
    return Settlement.objects.values_list("current__total_cents", flat=True).get(pk=case.pk)


def test_a_settlement_counts_once_however_often_it_is_submitted(world):
    world.settlement("draft")
    case = world.settlement("edc_review")
    world.act("csp", "submit", world.act("csp", "withdraw", case))
    assert [submitted(world, who) for who in ("csp", "rival", "pjm")] == [
        {"Alpha": 1},
        {"Rival": 0},
        {"Alpha": 1, "Rival": 0},
    ]


def test_a_day_that_is_voided_and_dispatched_again_starts_over(world):
    case = world.settlement("confirmed")
    assert cents(case) == 2 * 4200
    void(world)
    world.work()
    assert (cents(case), submitted(world)) == (None, {"Alpha": 1})
    world.dispatch(case.registration, hours="15")
    assert (cents(case), submitted(world)) == (4200, {"Alpha": 0})
    assert audit().differences == []


def test_the_database_finds_a_pending_figure_wherever_the_settlement_shows_one(world):
    case = world.settlement("draft")
    calculation, rows = case.current, Settlement.objects.filter(pk=case.pk)
    choices = {
        "status": Settlement.Status.values,
        "clock": [Settlement.Clock.RUNNING, Settlement.Clock.OVER],
        "current": [calculation, None],
        "approved": [calculation, None],
        "waiting_for": [[], ["Meter data."]],
        "waits_for_others": [False, True],
        "overruled_inputs": [[], ["another"], ["another", calculation.fingerprint]],
    }
    for chosen in product(*choices.values()):
        values = dict(zip(choices, chosen, strict=True))
        rows.update(**values)
        is_pending = Settlement(**values).pending is not None
        assert rows.filter(Settlement.has_pending()).exists() == is_pending, values


def test_an_events_page_shows_a_withdrawn_figure_as_pending_while_it_can_be_submitted_again(world):
    registration, _ = called(world, dropping({15: 600, 16: 600}))
    case = world.act("csp", "submit", settled(world, registration))
    world.act("csp", "withdraw", case)

    page = world.browser("csp").get(Event.objects.get().get_absolute_url()).text

    # Two hours of 0.4 MWh at $100 are both the pending amount and its difference from the ledger.
    assert '<td class="num">$80.00</td>' * 2 in page
