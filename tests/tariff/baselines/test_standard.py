from datetime import date

import pytest

from tariff.baselines import AdjustmentWindow
from tariff.hours import hours_of
from tariff.parameters import Parameters
from tests.tariff.sites import AUTUMN, SPRING, WEDNESDAY, Site, july, kwh_of

EVENT = (14, 15, 16)


def with_usage(usage_by_july_day, site=None):
    site = site or Site()
    for day, kwh in usage_by_july_day.items():
        site.set(july(day), kwh, EVENT)
    return site


def julys(*days):
    return [july(day) for day in days]


def test_the_highest_four_of_five_weekdays_are_averaged_and_adjusted():
    site = with_usage({21: 110, 20: 90, 17: 120, 16: 130, 15: 140, 14: 999, 18: 999})
    site.set(WEDNESDAY, 106, [10, 11, 12]).set(WEDNESDAY, 999, [9, 13])
    result = site.baseline()
    assert result.basis_days(0) == julys(15, 16, 17, 21)
    assert result.adjustment_wh(0) == 6000
    assert kwh_of(result) == [125 + 6] * 3
    assert kwh_of(site.baseline("standard-unadjusted")) == [125] * 3


def test_days_rank_by_event_hours_and_not_by_the_whole_day():
    site = with_usage({21: 99}, Site().set(july(21), 900))
    assert site.baseline().basis_days(0) == julys(15, 16, 17, 20)


def test_a_tie_keeps_the_more_recent_day():
    assert Site().baseline().basis_days(0) == julys(16, 17, 20, 21)


def test_a_baseline_is_rounded_once_and_half_away_from_zero():
    # The mean is 100.00025 and the adjustment 0.001 - 0.00075: rounded apart, both would vanish.
    site = Site().set(july(21), 100.001, EVENT).set(july(21), 100.003, [10, 11, 12])
    assert kwh_of(site.set(WEDNESDAY, 100.001, [10, 11, 12]).baseline()) == [100.001] * 3


def test_a_day_at_exactly_a_quarter_of_the_mean_is_not_replaced():
    # (4 × 95 + 20) ÷ 5 = 80, of which a quarter is 20.
    usage = {21: 20, 20: 95, 17: 95, 16: 95, 15: 95, 14: 99}
    assert with_usage(usage).baseline().basis_days(0) == julys(15, 16, 17, 20)
    assert with_usage(usage | {21: 19.999}).baseline().basis_days(0) == julys(14, 16, 17, 20)


def test_the_low_usage_test_is_repeated_after_refilling():
    # 20 passes against a mean of 64, then fails against 84 once the empty day is replaced.
    site = with_usage({21: 0, 20: 20, 13: 200})
    assert site.baseline().basis_days(0) == julys(13, 15, 16, 17)


def test_four_qualifying_days_are_all_kept():
    site = with_usage({21: 60})
    site.had_events(day for day in site.days if day < july(16))
    assert kwh_of(site.baseline()) == [90] * 3


def test_too_few_days_are_made_up_with_the_highest_event_days_of_the_type():
    site = with_usage({1: 180, 8: 140, 11: 999})
    site.set(date(2026, 6, 5), 999).had_events(day for day in site.days if day < july(20))
    result = site.baseline()
    assert result.basis_days(0) == julys(1, 8, 20, 21)
    assert kwh_of(result) == [130] * 3


def test_three_weekdays_of_history_give_no_result():
    result = Site(history=5).baseline()
    assert not result.ok[0]
    assert "too few basis days: the method needs 4, and finds 3" in result.problem(0)


def test_a_holiday_on_a_saturday_counts_as_a_sunday():
    assert Site(july(12)).baseline().basis_days(0) == julys(4, 5)
    assert Site(july(18)).baseline().basis_days(0) == [date(2026, 6, 27), july(11)]


def test_a_clock_change_day_is_never_a_basis_day():
    site = Site(date(2026, 3, 15)).set(SPRING, 500)
    assert site.baseline().basis_days(0) == [date(2026, 2, 22), date(2026, 3, 1)]


@pytest.mark.parametrize(
    ("gaps", "needs_approval"), [((21,), False), ((21, 20), False), ((21, 20, 15), True)]
)
def test_more_than_two_days_passed_over_need_approval(gaps, needs_approval):
    site = Site()
    for day in gaps:
        site.set(july(day), None, [11])
    result = site.baseline()
    assert kwh_of(result) == [100] * 3
    assert not set(julys(*gaps)) & set(result.basis_days(0))
    assert "2026-07-21" in result.warnings(0)[0]
    assert result.needs_approval[0] == needs_approval


def test_gaps_that_pass_over_no_candidate_raise_no_warning():
    site = Site().set(july(21), None, [13]).set(july(19), None).set(july(20), None).set(july(13), None)
    result = site.had_events([july(20)]).baseline()
    assert result.basis_days(0) == julys(15, 16, 17, 21)
    assert result.warnings(0) == []


def test_the_event_days_missing_hours_are_named():
    result = Site().set(WEDNESDAY, None, [3, 10, 15, 16]).baseline()
    assert not result.ok[0]
    assert result.problem(0) == "The meter data has missing hours on 2026-07-22 (HE10, HE15–16)."


def test_a_baseline_under_zero_becomes_zero_with_a_warning():
    site = Site().set(WEDNESDAY, 0, [10, 11, 12])
    for day in site.days[:-1]:
        site.set(day, 40, [14]).set(day, 130, [16])
    result = site.baseline()
    assert kwh_of(result) == [0, 0, 30]
    assert result.warnings(0) == ["The baseline came out under zero in HE14, and counts as zero."]


def test_a_window_before_midnight_reads_the_evening_before_each_day():
    # HE2 takes HE22–24. One of the four basis days is a Monday, whose evening before is a Sunday's.
    site = Site().set(july(19), 140, [22, 23, 24]).set(july(21), 130, [22, 23, 24])
    assert kwh_of(site.baseline(endings=[2])) == [100 + 130 - 110]


@pytest.mark.parametrize("change", [SPRING, AUTUMN])
def test_the_evening_of_a_clock_change_day_is_read_by_the_clock(change):
    site = Site(change.replace(day=change.day + 2)).set(change, lambda hour: hour.ending)
    assert kwh_of(site.baseline(endings=[2])) == [100 + 100 - (3 * 100 + 23) / 4]


def by_hour_ending(day):
    site = Site(day)
    for each in site.days:
        site.set(each, lambda hour: 10 * hour.ending)
    return site


def test_in_spring_the_window_counts_elapsed_hours():
    # An event in HE6 skips HE5, and takes HE1, HE2 and HE4.
    site = by_hour_ending(SPRING).set(SPRING, 10 + 9, [1])
    assert kwh_of(site.baseline(endings=[6])) == [60 + 3]


def test_in_autumn_both_he2s_take_the_basis_days_he2():
    assert kwh_of(by_hour_ending(AUTUMN).baseline(endings=[2, 3])) == [20, 20, 30]
    # An event in HE5 takes HE2, HE2* and HE3.
    site = by_hour_ending(AUTUMN).set(AUTUMN, 999, [1]).set(AUTUMN, lambda hour: 20 + 12 * hour.repeated, [2])
    assert kwh_of(site.baseline(endings=[5])) == [50 + 4]


def test_two_dispatches_share_the_adjustment_from_before_the_first():
    site = Site().set(WEDNESDAY, 109, [6, 7, 8]).set(WEDNESDAY, 500, [14, 15, 16])
    assert kwh_of(site.baseline(endings=[10, 18])) == [109, 109]


def test_an_approved_window_replaces_the_tariffs():
    site = Site().set(WEDNESDAY, 120, [8, 9])
    assert kwh_of(site.baseline(window=AdjustmentWindow(hours=2, lead_hours=4))) == [120] * 3


def test_a_site_that_was_already_reducing_is_adjusted_from_before_that():
    site = Site().set(WEDNESDAY, 107, [7, 8, 9]).set(WEDNESDAY, 10, [11, 12, 13])
    assert kwh_of(site.baseline(anchor=hours_of(WEDNESDAY)[10])) == [107] * 3


def test_the_numbers_of_days_come_from_the_parameters():
    parameters = Parameters({"cbl_weekday_candidates": 6_000_000, "cbl_weekday_basis_days": 2_000_000})
    assert kwh_of(with_usage({14: 150, 20: 130, 13: 999}).baseline(parameters=parameters)) == [140] * 3
