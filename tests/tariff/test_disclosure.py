from random import Random

import pytest

from tariff.disclosure import Rule, combined, divide, succeed
from tariff.parameters import DEFAULTS, Parameters

RULE = Rule(DEFAULTS, {}, [0])


def parts(prefix, *sizes):
    return {f"{prefix}{number}": [size] for number, size in enumerate(sizes)}


def shown(blocks):
    return {"+".join(sorted(block.zones)): block.totals[0] for block in blocks if block.is_shown}


@pytest.mark.parametrize(
    ("sizes", "is_allowed"),
    [
        ((50, 50), False),
        ((50, 50, 0), False),
        ((70, 20, 10), True),  # Exactly 70% and 90%.
        ((701, 150, 149), False),
        ((451, 450, 99), False),
        ((-40, 30, 30), True),
        ((-80, 10, 10), False),
    ],
)
def test_a_figure_needs_three_customers_and_none_that_dominate(sizes, is_allowed):
    assert RULE.allows(parts("a", *sizes)) == is_allowed


def test_one_customers_sites_count_once_and_the_thresholds_are_parameters():
    sites = parts("a", 10, 10, 10)
    assert not Rule(DEFAULTS, {"a0": "chain", "a1": "chain"}, [0]).allows(sites)
    assert not Rule(Parameters({"report_least_customers": 4_000_000}), {}, [0]).allows(sites)


def test_small_zones_are_pooled_and_one_that_would_dominate_the_pool_is_withheld():
    zones = {"A": parts("a", 5, 5, 5), "B": parts("b", 4, 4), "C": parts("c", 3), "D": parts("d", 900)}
    assert shown(divide(zones, RULE)) == {"A": 15, "B+C": 11}


def test_a_figure_stays_until_enough_customers_have_changed_it():
    def after(earlier, *sizes):
        return succeed(earlier, divide({"A": parts("a", *sizes)}, RULE), RULE)

    first = after([], 10, 10, 10)
    assert shown(second := after(first, 10, 10, 10, 7)) == {"A": 30}
    assert shown(third := after(second, 10, 10, 10, 7, 8)) == {"A": 30}
    assert shown(after(third, 10, 10, 10, 7, 8, 9)) == {"A": 54}


def test_a_zone_leaving_the_pool_does_not_give_away_the_one_that_is_left():
    pooled = divide({"A": parts("a", 10, 10), "B": parts("b", 9)}, RULE)
    later = divide({"A": parts("a", 10, 10, 8), "B": parts("b", 9)}, RULE)
    assert shown(later) == {"A": 28}
    assert shown(succeed(pooled, later, RULE)) == {"A+B": 29}


def test_a_figure_that_was_withheld_for_a_while_is_still_tested_against_its_last_value():
    first = divide({"A": parts("a", 10, 10, 10)}, RULE)
    gap = succeed(first, divide({"A": parts("a", 10, 10)}, RULE), RULE)
    assert shown(gap) == shown(succeed(gap, divide({"A": parts("a", 10, 10, 10, 6)}, RULE), RULE)) == {}
    assert shown(succeed(gap, first, RULE)) == {"A": 30}


@pytest.mark.parametrize("seed", range(30))
def test_no_difference_between_two_editions_is_one_or_two_customers(seed):
    dice = Random(seed)
    zones = {zone: parts(zone, *(dice.randint(5, 30) for _ in range(dice.randint(1, 4)))) for zone in "ABCDE"}
    earlier = divide(zones, RULE)
    for _ in range(20):
        zone = dice.choice("ABCDE")
        zones[zone] = zones[zone] | {f"{zone}{dice.randrange(6)}": [dice.choice([0, 8, 20, 300])]}
        later = succeed(earlier, divide(zones, RULE), RULE)
        old, new = ([block for block in blocks if block.is_shown] for blocks in (earlier, later))
        differences = [combined([a.parts], [b.parts]) for a in new for b in old]
        differences.append(combined((block.parts for block in new), (block.parts for block in old)))
        for figure in (*differences, *(block.parts for block in new)):
            assert sum(value != 0 for [value] in figure.values()) not in (1, 2)
        earlier = later
