from datetime import date

import pytest

from tariff.capacity.add_backs import (
    Occasions,
    Reason,
    capacity_reasons,
    energy_only_amounts,
    energy_only_reasons,
)
from tariff.capacity.peak_shaving import Rating
from tariff.hours import hours_named

DAY, WINDOW = date(2026, 7, 15), range(11, 23)


def occasions(day=DAY, **named):
    return Occasions(**{kind: frozenset(hours_named(hours, day)) for kind, hours in named.items()})


@pytest.mark.parametrize(
    ("named", "reason", "adds_back"),
    [
        ({"emergency": "11"}, Reason.EMERGENCY_IN_WINDOW, True),
        ({"emergency": "22", "economic": "22"}, Reason.EMERGENCY_IN_WINDOW, True),
        ({"test": "15"}, Reason.TEST_IN_WINDOW, True),
        ({"economic": "15"}, Reason.ECONOMIC_IN_WINDOW, True),
        ({"bonus": "15"}, Reason.BONUS_IN_WINDOW, True),
        ({"emergency": "10"}, Reason.OUTSIDE_WINDOW, False),
        ({"emergency": "23"}, Reason.OUTSIDE_WINDOW, False),
        ({"test": "23"}, Reason.OUTSIDE_WINDOW, False),
        ({"emergency": "23", "bonus": "23"}, Reason.BONUS_OUTSIDE, True),
        ({"emergency": "23", "economic": "23"}, Reason.ECONOMIC_OUTSIDE, True),
        ({"economic": "8"}, Reason.ECONOMIC_OUTSIDE, True),
    ],
)
def test_a_capacity_hour_is_added_back_inside_the_window_or_with_a_cause(named, reason, adds_back):
    assert list(capacity_reasons(occasions(**named), WINDOW).values()) == [reason]
    assert reason.adds_back == adds_back


def test_an_hour_with_no_occasion_is_no_add_back_even_inside_the_window():
    assert capacity_reasons(Occasions(), WINDOW) == {}


def test_both_passes_of_the_repeated_hour_have_a_reason():
    reasons = capacity_reasons(occasions(date(2026, 11, 1), bonus="2"), range(7, 22))
    assert [(hour.label, reason) for hour, reason in reasons.items()] == [
        ("HE2", Reason.BONUS_OUTSIDE),
        ("HE2*", Reason.BONUS_OUTSIDE),
    ]


def test_energy_only_is_added_back_in_emergency_hours_at_any_time_and_in_no_others():
    reasons = energy_only_reasons(occasions(emergency="3", test="14", economic="15"))
    assert [reason.adds_back for reason in reasons.values()] == [True, False, False]


@pytest.mark.parametrize(
    ("reductions", "amounts"),
    [
        ([300, 100], [300, 100]),
        ([300, 100, -200], [150, 50, 0]),
        ([100, -101], [0, 0]),
        ([-5], [0]),
        ([0], [0]),
    ],
)
def test_energy_only_locations_share_the_registrations_net_reduction(reductions, amounts):
    assert energy_only_amounts(reductions) == amounts


def test_a_rating_is_delivered_over_committed_with_no_cap_and_none_before_a_call():
    assert Rating.of(300, [300, 100, 200]).millionths == 666_667
    assert Rating.of(300, [450]).millionths == 1_500_000
    assert Rating.of(300, []).millionths is None
