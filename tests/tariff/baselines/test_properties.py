from dataclasses import replace
from datetime import date, timedelta

import numpy as np
import pytest

from tariff.baselines import METHODS, BaselineRequest, calculate
from tariff.certification import TESTABLE
from tariff.hours import ONE_DAY, hours_of
from tariff.loads import Loads
from tariff.parameters import DEFAULTS
from tests.tariff.sites import AUTUMN, SPRING, WEDNESDAY

LOCATIONS = 12
HISTORY = 130
EVENTS = [
    (WEDNESDAY, (14, 15, 16, 17)),
    (date(2026, 7, 4), (9, 16)),
    (date(2026, 11, 3), (1, 2)),
    (SPRING, (5, 6)),
    (AUTUMN, (2, 3, 4)),
]

pytestmark = pytest.mark.parametrize(
    ("method", "day", "endings"),
    [
        (method, day, endings)
        for method in TESTABLE
        for day, endings in EVENTS
        if not METHODS[method].barred([hour for hour in hours_of(day) if hour.ending in endings], DEFAULTS)
    ],
)


def random_request(day, endings):
    """Noisy loads with shutdowns, gaps, and from no event days to nearly all."""
    random = np.random.default_rng(day.toordinal())
    days = (LOCATIONS, HISTORY + 1)
    wh = random.integers(50_000, 150_000, (*days, 25)) // random.choice([1, 1, 1, 1, 20], (*days, 1))
    loads = Loads(day + ONE_DAY - timedelta(days=days[1]), wh, random.random(wh.shape) > 0.005)
    event_days = random.random(days) < np.linspace(0, 0.95, LOCATIONS)[:, None]
    return BaselineRequest(
        day, tuple(hour for hour in hours_of(day) if hour.ending in endings), loads, event_days
    )


def with_wh(request, wh):
    return replace(request, loads=replace(request.loads, wh=wh))


def test_scaling_the_load_scales_the_baseline(method, day, endings):
    request = random_request(day, endings)
    plain, scaled = calculate(method, request), calculate(method, with_wh(request, request.loads.wh * 7))
    assert plain.ok.sum() > LOCATIONS / 2
    # Seven times half a Wh of rounding, and half a Wh more.
    assert np.abs(scaled.baseline_wh - 7 * plain.baseline_wh).max() <= 4


def test_a_location_has_the_same_result_alone_and_in_a_batch(method, day, endings):
    request = random_request(day, endings)
    batch, loads = calculate(method, request), request.loads
    for index in range(LOCATIONS):
        one = Loads(loads.first_day, loads.wh[[index]], loads.present[[index]])
        alone = calculate(method, replace(request, loads=one, event_days=request.event_days[[index]]))
        assert alone.trace(0) == batch.trace(index)


def test_the_load_in_the_events_hours_never_moves_a_baseline(method, day, endings):
    request = random_request(day, endings)
    wh = request.loads.wh.copy()
    wh[:, -1, [hour.slot for hour in request.hours]] = 0
    assert (
        calculate(method, with_wh(request, wh)).baseline_wh == calculate(method, request).baseline_wh
    ).all()


def test_what_lies_under_a_gap_is_never_read(method, day, endings):
    request = random_request(day, endings)
    wh = np.where(request.loads.present, request.loads.wh, 987_654_321)
    assert (
        calculate(method, with_wh(request, wh)).baseline_wh == calculate(method, request).baseline_wh
    ).all()


def test_the_days_that_a_method_asks_for_are_enough(method, day, endings):
    request = random_request(day, endings)
    cut, loads = HISTORY - METHODS[method].days_back(DEFAULTS), request.loads
    short = Loads(loads.first_day + timedelta(days=cut), loads.wh[:, cut:], loads.present[:, cut:])
    full = calculate(method, request)
    asked = calculate(method, replace(request, loads=short, event_days=request.event_days[:, cut:]))
    assert all(asked.trace(index) == full.trace(index) for index in range(LOCATIONS))
