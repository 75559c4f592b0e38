"""A short, seeded run of the screens' benchmark, on the buildings that were used for tuning."""

import pytest

from benchmarks.screen_cases import HONEST, INFLATED
from benchmarks.screens import measure, pooled, read_buildings
from tests.shared import shared

TRIALS, SEED = 8, 1
# The target is 80%. Three screens miss it (docs/screens.md), and are held under what they reach,
# by the few points that so short a run varies.
LEAST_CAUGHT = dict.fromkeys(INFLATED, 0.8) | {
    "raised_window": 0.65,
    "ordinary_days": 0.55,
    "other_site": 0.65,
}


@pytest.fixture(scope="module")
def buildings():
    return read_buildings(shared("data/loads"), "tuning")


@pytest.mark.parametrize("screen", INFLATED)
def test_each_screen_catches_most_reductions_that_are_inflated_by_a_fifth(buildings, screen):
    tally = measure(buildings, INFLATED[screen], TRIALS, SEED)
    assert tally.cases > 2 * tally.left_out
    assert tally.by_screen[screen] / tally.cases >= LEAST_CAUGHT[screen]


def test_all_screens_together_flag_about_one_honest_case_in_twenty(buildings):
    """So few trials vary by about a point."""
    tally = pooled([measure(buildings, kind, TRIALS, SEED) for kind in HONEST.values()])
    assert tally.flagged / tally.cases <= 0.06
