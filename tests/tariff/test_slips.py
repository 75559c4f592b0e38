import pytest

from tariff.parameters import DEFAULTS, Parameters
from tariff.slips import low_load_slip, price_slip, size_slip


@pytest.mark.parametrize(
    ("watts", "is_slip"), [(2_500_000, False), (2_500_001, True), (-2_500_000, False), (-2_500_001, True)]
)
def test_more_than_five_times_the_approved_reduction_is_a_slip_with_either_sign(watts, is_slip):
    assert bool(size_slip("It", watts, 500_000, DEFAULTS)) is is_slip


def test_a_size_slip_names_both_figures():
    assert size_slip("The dispatch", 500_000_000, 500_000, DEFAULTS, "MW") == (
        "The dispatch is 500 MW, more than 5 times the 0.5 MW approved. Check the unit."
    )


def test_the_multiple_is_a_parameter():
    assert size_slip("It", 2_500_001, 500_000, Parameters({"slip_multiple": 6_000_000})) is None


@pytest.mark.parametrize(
    ("loads", "plc", "is_slip"),
    [
        ([10_000, 10_000], 1_000_000, False),
        ([10_000, 9_999], 1_000_000, True),
        ([0, 20_000], 1_000_000, False),
        ([-300_000, 300_000], 1_000_000, False),
        ([1], None, False),
        ([], 1_000_000, False),
    ],
)
def test_a_mean_load_under_one_percent_of_the_plc_is_a_slip(loads, plc, is_slip):
    assert bool(low_load_slip("The load", loads, plc, DEFAULTS)) is is_slip


@pytest.mark.parametrize(
    ("millionths", "is_slip"),
    [(-1_000_000_001, True), (-1_000_000_000, False), (10_000_000_000, False), (10_000_000_001, True)],
)
def test_a_price_outside_the_range_is_a_slip(millionths, is_slip):
    assert bool(price_slip("The price", millionths, DEFAULTS)) is is_slip
