from datetime import date
from decimal import Decimal

import numpy as np
import pytest

from registrations.baselines.offline.terminal import flag_event_days, stack
from tariff.baselines import explain
from tariff.calendars import DayType, day_type
from tariff.certification import TESTABLE, certify
from tariff.hours import hours_of
from tests.shared import shared
from tests.tariff.sites import WEDNESDAY, Site, july, kwh_of, read_plain


def noisy():
    random, site = np.random.default_rng(1), Site()
    for day in site.days:
        site.set(day, lambda hour: int(random.integers(80, 120)))
    return site


def test_a_day_that_runs_higher_throughout_gets_a_baseline_as_much_higher():
    site = Site()
    for day in site.days:
        site.set(day, lambda hour: 10 * hour.ending + 7 * (hour.day == WEDNESDAY))
    assert kwh_of(site.baseline("fitted")) == [147, 157, 167]


def test_it_learns_that_a_busy_morning_means_a_busier_afternoon():
    random, site = np.random.default_rng(2), Site()
    for day in site.days:
        extra = 30 if day == WEDNESDAY else int(random.integers(0, 40))
        site.set(day, 100 + extra).set(day, 100 + 3 * extra, [14, 15, 16])
    # The truth is 190. Shifting the usual afternoon, 160, by the morning's 10 would give 170.
    assert kwh_of(site.baseline("fitted")) == pytest.approx([190] * 3, abs=5)


def test_it_tells_day_types_apart():
    site = Site(july(19))
    for day in site.days:
        site.set(day, 200 if day_type(day) is DayType.WEEKDAY else 100, [14, 15, 16])
    assert kwh_of(site.baseline("fitted")) == pytest.approx([100] * 3, abs=7)


def test_the_hours_in_between_and_next_to_an_event_are_never_read():
    expected = kwh_of(noisy().baseline("fitted", [12, 16]))
    assert kwh_of(noisy().set(WEDNESDAY, 9000, range(11, 18)).baseline("fitted", [12, 16])) == expected
    assert kwh_of(noisy().set(WEDNESDAY, 9000, [10]).baseline("fitted", [12, 16])) != expected


def test_the_hour_before_midnight_is_never_read_for_an_event_in_he1():
    expected = kwh_of(noisy().baseline("fitted", [1, 2]))
    assert kwh_of(noisy().set(july(21), 9000, [24]).baseline("fitted", [1, 2])) == expected


def test_an_earlier_reduction_is_never_read():
    anchor = hours_of(WEDNESDAY)[9]
    expected = kwh_of(noisy().baseline("fitted", anchor=anchor))
    assert kwh_of(noisy().set(WEDNESDAY, 0, range(9, 14)).baseline("fitted", anchor=anchor)) == expected


def test_earlier_event_days_are_never_read():
    expected = kwh_of(noisy().had_events([july(21)]).baseline("fitted"))
    assert kwh_of(noisy().had_events([july(21)]).set(july(21), 0).baseline("fitted")) == expected


def test_an_event_of_the_whole_day_rests_on_earlier_days_alone():
    result = Site().set(WEDNESDAY, 0).baseline("fitted", range(1, 25))
    assert kwh_of(result) == [100] * 24
    assert len(explain(result.trace(0)).steps) == 2


def test_ten_earlier_days_are_needed():
    assert Site(history=10).baseline("fitted").ok[0]
    assert "too few basis days" in Site(history=9).baseline("fitted").problem(0)


def test_the_figures_shown_add_up_to_the_baseline():
    result = noisy().baseline("fitted", [14])
    days, near, carried, _ = (
        np.array([[Decimal(cell.replace("−", "-")) for cell in row[1:]] for row in step.rows])
        for step in explain(result.trace(0)).steps
    )
    reference = days[:-1, 0] @ days[:-1, 1:]
    by_hand = reference[0] + (near[0] - reference[1:]) @ carried[:, 0]
    assert float(by_hand) == pytest.approx(kwh_of(result)[0], abs=0.0005)


def test_it_beats_every_other_method_on_real_buildings():
    period = date(2015, 1, 1), date(2016, 1, 1)
    loads = stack([read_plain(path, *period)[0] for path in sorted(shared("data/loads").glob("*.csv"))])
    scores = {method: [] for method in TESTABLE}
    for method in TESTABLE:
        for as_of in (date(2015, 4, 30), date(2015, 8, 31), date(2015, 12, 15)):
            result = certify(method, loads, flag_event_days(loads, set()), as_of)
            scores[method] += map(result.score, range(len(loads.wh)))
    rrmse = {method: np.median([score.rrmse for score in scores[method]]) for method in TESTABLE}
    passes = {method: sum(score.passes for score in scores[method]) for method in TESTABLE}
    assert rrmse["fitted"] == min(rrmse.values()) <= 0.78 * rrmse["standard"]
    assert np.median([abs(score.bias) for score in scores["fitted"]]) < 0.01
    assert passes["fitted"] == max(passes.values())
