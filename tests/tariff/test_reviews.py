from datetime import date

import pytest

from tariff.parameters import DEFAULTS
from tariff.reviews import Rate, deviates_frequently, first_flagged_day, first_rated_day, settles_frequently


@pytest.mark.parametrize(
    ("count", "total", "is_over", "is_near", "percent"),
    [
        (0, 0, False, False, "0.0%"),
        (0, 5, False, False, "0.0%"),
        (1, 10, False, True, "10.0%"),
        (3, 30, False, True, "10.0%"),  # In floats, 30 × 0.1 is not 3.
        (1, 9, True, False, "11.1%"),
        (2800, 28_000, False, True, "10.0%"),
        (2801, 28_000, True, False, "10.1%"),
        (1, 19, False, True, "5.3%"),  # 2 of 19 would be over.
        (1, 20, False, False, "5.0%"),
        (79, 1000, False, False, "7.9%"),
        (80, 1000, False, True, "8.0%"),
    ],
)
def test_only_more_than_a_tenth_is_over_and_a_warning_comes_first(count, total, is_over, is_near, percent):
    rate = Rate(count, total, DEFAULTS)
    assert (rate.is_over, rate.is_near, rate.percent) == (is_over, is_near, percent)


@pytest.mark.parametrize(
    ("today", "first"),
    [("2027-06-12", "2026-06-13"), ("2028-02-29", "2027-03-01"), ("2026-12-31", "2026-01-01")],
)
def test_twelve_months_end_with_today(today, first):
    assert first_rated_day(date.fromisoformat(today), DEFAULTS) == date.fromisoformat(first)


def test_flags_need_more_than_half():
    assert first_flagged_day(date(2026, 7, 1), DEFAULTS) == date(2026, 6, 1)
    assert [settles_frequently(days, DEFAULTS) for days in (15, 16)] == [False, True]
    hours = [(9, 9), (5, 10), (6, 10), (6, 11), (6, 12)]
    assert [deviates_frequently(*one, DEFAULTS) for one in hours] == [False, False, True, True, False]
