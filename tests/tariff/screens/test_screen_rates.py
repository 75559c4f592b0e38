"""A short, seeded run of the screens' benchmark, on the buildings that were used for tuning."""

import pytest

from benchmarks.screen_cases import HONEST, INFLATED
from benchmarks.screens import measure, pooled, read_buildings
from tests.shared import shared

TRIALS, SEED = 12, 1
# The target is 80%. Two screens reach it narrowly on these buildings in 60 trials (docs/rules/screens.md),
# and so short a run varies by a few points.
LEAST_CAUGHT = {
    "raised_window": 0.77,
    "stale_baseline": 0.78,
    "ordinary_days": 0.85,
    "other_site": 0.80,
    "generator": 0.88,
    "gaps": 0.84,
}


@pytest.fixture(scope="module")
def buildings():
    return read_buildings(shared("data/loads"), "tuning")


@pytest.mark.parametrize("screen", INFLATED)
def test_each_screen_catches_most_reductions_that_are_inflated_by_a_fifth(buildings, screen):
    tally = measure(buildings, INFLATED[screen], TRIALS, SEED)
    assert tally.cases > 2 * tally.left_out
    assert tally.by_screen[screen] / tally.cases >= LEAST_CAUGHT[screen]


def test_all_screens_together_flag_at_most_one_honest_case_in_twenty(buildings):
    tally = pooled([measure(buildings, kind, TRIALS, SEED) for kind in HONEST.values()])
    assert tally.flagged / tally.cases <= 0.05
