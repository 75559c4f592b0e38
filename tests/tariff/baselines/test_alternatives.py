from datetime import date

import numpy as np
import pytest

from tariff.baselines import METHODS, Sample, calculate, sample_of
from tariff.hours import hours_of
from tariff.parameters import DEFAULTS
from tests.tariff.sites import AUTUMN, SPRING, WEDNESDAY, Site, july, kwh_of


def rising(day=WEDNESDAY):
    return Site(day).set(day, lambda hour: hour.ending)


def test_same_day_averages_three_hours_before_and_two_after():
    assert kwh_of(rising().baseline("same-day", [13, 17])) == [(9 + 10 + 11 + 19 + 20) / 5] * 2


def test_same_day_stays_within_the_operating_day():
    assert kwh_of(rising().baseline("same-day", [4, 22])) == [(1 + 2 + 24) / 3] * 2
    assert kwh_of(rising(SPRING).baseline("same-day", [6])) == [(1 + 2 + 4 + 8 + 9) / 5]


def test_same_day_counts_only_hours_with_a_reading_and_needs_three():
    site = rising().set(WEDNESDAY, None, [9, 20])
    result = site.baseline("same-day", [13, 17])
    assert kwh_of(result) == [13.333] * 2
    assert "HE9, HE20" in result.warnings(0)[0]
    assert "(HE9–10, HE20)" in site.set(WEDNESDAY, None, [10]).baseline("same-day", [13, 17]).problem(0)


def test_same_day_bars_the_first_three_and_last_two_hours():
    barred = [hour.ending for hour in hours_of(WEDNESDAY) if METHODS["same-day"].barred([hour], DEFAULTS)]
    assert barred == [1, 2, 3, 23, 24]
    assert "same-day: barred hour HE23" in Site().baseline("same-day", [22, 23]).problem(0)


def test_match_day_takes_the_three_closest_days_of_any_type():
    site = Site().set(WEDNESDAY, 50).had_events([july(9)]).set(july(9), 50)
    site.set(july(4), 51).set(july(12), 48).set(july(1), 53).set(july(2), 54)
    # The hours from one before the event to one after it are not compared.
    site.set(july(1), 201, [13, 14, 15, 16, 17])
    result = site.baseline("match-day")
    assert result.basis_days(0) == [july(1), july(4), july(12)]
    assert kwh_of(result) == [(51 + 48 + 201) / 3] * 3


def test_match_day_prefers_recent_days_in_a_tie_and_passes_over_gaps():
    result = Site().set(july(20), None, [1]).set(july(19), None, [13]).baseline("match-day")
    assert result.basis_days(0) == [july(18), july(19), july(21)]
    assert result.warnings(0) == ["Missing readings passed over 1 day: 2026-07-20."]


def test_match_day_leaves_the_repeated_hour_out_of_the_comparison():
    first, second = date(2026, 10, 1), date(2026, 10, 2)
    site = Site(AUTUMN).set(AUTUMN, lambda hour: 900 if hour.repeated else 50, [2])
    days = site.set(first, 50, [2]).set(second, 400, [2]).baseline("match-day").basis_days(0)
    assert days == [first, date(2026, 10, 30), date(2026, 10, 31)]


def test_match_day_ranks_loads_whose_squares_exceed_64_bits():
    site = Site(kwh=1_000_000).set(WEDNESDAY, 0)
    site.set(july(1), 1).set(july(2), 2).set(july(3), 3)
    assert kwh_of(site.baseline("match-day")) == [2] * 3


def test_match_day_allows_a_span_of_ten_elapsed_hours():
    assert Site().baseline("match-day", [9, 18]).ok[0]
    assert Site(SPRING).baseline("match-day", [1, 11]).ok[0]
    assert "span over ten hours" in Site().baseline("match-day", [9, 19]).problem(0)
    assert "span over ten hours" in Site(AUTUMN).baseline("match-day", [1, 10]).problem(0)


def test_seven_day_keeps_all_three_of_the_same_weekday():
    site = Site().set(july(8), 40, [14, 15, 16]).set(WEDNESDAY, 105, [10, 11, 12])
    assert site.baseline("seven-day").basis_days(0) == [july(1), july(8), july(15)]
    assert kwh_of(site.baseline("seven-day")) == [85] * 3
    assert kwh_of(site.baseline("seven-day-unadjusted")) == [80] * 3


def test_seven_day_takes_no_holiday_for_a_monday():
    days = Site(date(2026, 9, 14)).baseline("seven-day").basis_days(0)
    assert days == [date(2026, 8, 17), date(2026, 8, 24), date(2026, 8, 31)]


def test_max_base_load_averages_the_lowest_hour_of_all_five_days():
    site = Site().set(july(21), 50, [15]).set(july(20), 80, [14]).set(july(17), 0, [13, 17])
    assert kwh_of(site.baseline("max-base-load")) == [(50 + 80 + 300) / 5] * 3


def test_max_base_load_looks_around_and_between_two_event_hours():
    site = Site().set(july(21), 50, [13]).set(july(20), 80, [15]).set(july(17), 0, [12, 18])
    assert kwh_of(site.baseline("max-base-load", [14, 16])) == [(50 + 80 + 300) / 5] * 2
    assert kwh_of(Site().set(july(20), 0, [24]).baseline("max-base-load", [1])) == [100]


def test_hour_before_takes_the_hour_before_the_first_even_across_midnight():
    assert kwh_of(rising().baseline("hour-before", [14, 18])) == [13, 13]
    assert kwh_of(rising(SPRING).baseline("hour-before", [4])) == [2]
    assert kwh_of(Site().set(july(21), 77, [24]).baseline("hour-before", [1])) == [77]


def reductions(result):
    return ((result.baseline_wh - np.maximum(result.load_wh, 0))[0] / 1000).tolist()


def test_generation_pays_for_output_beyond_the_agreed_amount_but_not_for_injections():
    site = Site().set(WEDNESDAY, -120, [15]).set(WEDNESDAY, -450, [16])
    generator = Site(kwh=500, history=0).loads
    assert reductions(site.baseline("generation", generator=generator)) == [500, 380, 50]
    assert reductions(site.baseline("generation", generator=generator, agreed_wh=200_000)) == [300, 180, 0]


@pytest.mark.parametrize(("method", "argument"), [("generation", "generator"), ("manual", "manual")])
def test_a_gap_in_supplied_values_is_named(method, argument):
    supplied = Site(history=0).set(WEDNESDAY, None, [15]).loads
    assert "missing hours on 2026-07-22 (HE15)" in Site().baseline(method, **{argument: supplied}).problem(0)
    assert "(HE14–16)" in Site().baseline(method).problem(0)


def test_manual_takes_the_uploaded_values():
    assert kwh_of(Site().baseline("manual", manual=rising().loads)) == [14, 15, 16]


def sampled(members_wh, accounts):
    sample = Sample(accounts, np.array(members_wh)[:, None])
    return Site(kwh=None).baseline("sample", [14], samples=[sample])


def test_a_sample_is_scaled_up_to_all_accounts_and_needs_no_site_meter():
    assert reductions(sampled([990, 1000, 1011], 2000)) == [2000.667]
    assert reductions(sampled([-1000, -1000], 50)) == [-50]


def test_a_sample_must_be_within_ten_percent_at_ninety_percent_confidence():
    # For 1 ± 0.5 kWh the error is 1.645 × 0.5 ÷ √(n − 1): 9.9% with 70 members, 10.2% with 66.
    assert sampled([500, 1500] * 35, 1_000_000).ok[0]
    assert "its error is 10.2% at 90% confidence" in sampled([500, 1500] * 33, 1_000_000).problem(0)


@pytest.mark.parametrize(("members", "accounts"), [([1000], 10), ([1000] * 3, 2), ([-5, 5], 10)])
def test_an_impossible_sample_is_refused(members, accounts):
    assert not sampled(members, accounts).ok[0]


def test_a_members_reduction_is_measured_against_its_standard_baseline():
    member = Site().set(WEDNESDAY, 70, [14]).set(WEDNESDAY, -5, [15])
    assert sample_of(calculate("standard", member.request()), 9).reductions_wh.tolist() == [
        [30_000, 100_000, 0]
    ]
    assert sample_of(calculate("standard", Site(history=2).request()), 9).reductions_wh.size == 0
