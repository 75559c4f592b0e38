"""Whatever users do, and in whatever order, the ledger is what the facts and decisions give."""

from random import Random

import pytest

from tests.ledger import capacity_properties, properties, workflow_properties
from tests.ledger.cases import close_every_case, supply_capacity_terms, supply_what_is_missing
from tests.ledger.cast import DAYS
from tests.ledger.plays import FUZZ, hold, play, seeds
from tests.ledger.shown_amounts import amounts_shown_are_the_ledgers
from tests.ledger.themes import THEMES, reached
from tests.ledger.walk import Walk

# A quick walk stops once it has reached its goals. A long run takes all its moves, and may miss some.
FEWEST_MOVES, MOST_MOVES = 6, 24 if FUZZ else 60
ALWAYS = (
    properties.every_posting_balances,
    properties.no_hour_is_paid_twice,
    properties.no_credit_refunds_more_than_was_charged,
)
ONCE_THE_WORKER_IS_DONE = (
    workflow_properties.no_job_fails,
    properties.energy_is_a_fresh_calculation,
    properties.reserve_credits_go_to_the_days_supplier,
    capacity_properties.paid_months_are_a_fresh_calculation,
    capacity_properties.open_results_follow_the_facts,
    capacity_properties.nothing_is_charged_on_unsaid_pais,
    capacity_properties.previews_give_what_the_facts_would,
)
NOW_AND_THEN = (
    workflow_properties.history_explains_every_state,
    workflow_properties.every_open_case_has_somebody_to_close_it,
    properties.rulings_pay_only_what_was_reviewed,
    properties.silence_never_overturns_a_ruling,
    properties.the_audit_is_clean,
)


def take_a_walk(market, chance, theme):
    walk = Walk(market, chance, theme)

    def shown_amounts(market):
        return amounts_shown_are_the_ledgers(market, chance.choice(["csp", "edc", "pjm"]), pages=2)

    def decide(case):
        if has_acted := walk.decide(case):
            market.world.work()
            hold(market, *ALWAYS, *ONCE_THE_WORKER_IS_DONE)
        return has_acted

    walk.begin()
    for number in range(1, MOST_MOVES + 1):
        walk.move()
        # The worker is sometimes behind, so users also act on figures that are out of date.
        if chance.random() < 0.8:
            market.world.work()
            hold(market, *ONCE_THE_WORKER_IS_DONE)
        hold(market, *ALWAYS)
        if number % FEWEST_MOVES == 0:
            hold(market, shown_amounts, *(NOW_AND_THEN if FUZZ else ()))
        if not FUZZ and number >= FEWEST_MOVES and theme.goals <= reached(market):
            break

    market.wait(max((DAYS[-1] - market.today).days, 0) + 1, "12:00")
    supply_what_is_missing(market, chance)
    supply_capacity_terms(market, chance)
    left_open = close_every_case(market, decide, chance)

    def every_case_can_be_closed(market):
        return (f"{case!r} stays {case.status}." for case in left_open)

    market.close_month()
    hold(market, every_case_can_be_closed, *ALWAYS, *ONCE_THE_WORKER_IS_DONE, *NOW_AND_THEN, shown_amounts)
    hold(market, capacity_properties.capacity_is_a_fresh_calculation)


@pytest.mark.parametrize("seed", seeds(1, 2, 3, 4, 16, 7, 8))
def test_the_ledger_follows_the_facts_through_a_random_walk(installed, seed):
    with play(installed, seed) as market:
        theme = THEMES[seed % len(THEMES)]
        take_a_walk(market, Random(seed), theme)
        assert FUZZ or {*theme.goals, "bill"} <= reached(market)
