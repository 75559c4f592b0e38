"""The same facts and decisions give the same ledger, in whatever order they arrive."""

from random import Random

import pytest

from tests.ledger import capacity_properties, properties, workflow_properties
from tests.ledger.plays import FUZZ, hold, play, seeds
from tests.ledger.stories import Telling, make_up
from tests.ledger.themes import reached

ORDERS = 3 if FUZZ else 2


def tell_in_several_orders(installed, seed):
    story, ledgers, steps, seen = make_up(Random(seed)), [], [], set()
    for order in range(ORDERS):
        with play(installed, seed) as market:
            assert Telling(market, story, Random(f"{seed}.{order}")).tell() == []
            ledgers.append(properties.ledger_of())
            steps.append(market.steps)
            seen |= reached(market)

            def the_order_makes_no_difference(market):
                first, last = ledgers[0], ledgers[-1]
                for key in sorted({key for key, _ in first.items() ^ last.items()}):
                    yield f"{key} is {last.get(key, 0)}, but was {first.get(key, 0)} in the first order."
                if first != last:
                    yield "\n  ".join(["The first order was:", *steps[0]])

            hold(
                market,
                workflow_properties.no_job_fails,
                the_order_makes_no_difference,
                properties.energy_is_a_fresh_calculation,
                capacity_properties.capacity_is_a_fresh_calculation,
                capacity_properties.paid_months_are_a_fresh_calculation,
                capacity_properties.previews_give_what_the_facts_would,
                properties.no_hour_is_paid_twice,
                properties.the_audit_is_clean,
            )
    assert steps[0] != steps[1]
    return seen


@pytest.mark.parametrize("seed", seeds(44))
def test_the_same_facts_in_another_order_give_the_same_ledger(installed, seed):
    seen = tell_in_several_orders(installed, seed)

    assert (
        FUZZ or {"settlement revise", "settlement deny", "capacityresult issue", "real_time_energy"} <= seen
    )
