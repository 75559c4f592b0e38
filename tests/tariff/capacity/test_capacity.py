import json
from dataclasses import replace

import numpy as np
import pytest

from tariff import capacity
from tariff.loads import Loads
from tests.tariff.sites import AUTUMN, WEDNESDAY, Site, july

EVENT = (14, 15, 16)


def together(sites):
    wh, present = ([getattr(site.loads, name) for site in sites] for name in ("wh", "present"))
    loads = Loads(sites[0].loads.first_day, np.concatenate(wh), np.concatenate(present))
    return replace(sites[0].request(), loads=loads, event_days=np.concatenate([s.event_days for s in sites]))


def weather(count):
    return together([Site().set(day, 20) for day in [WEDNESDAY] * count]).loads


COMPARISONS = {
    "day": lambda event: capacity.compare_with_day(event, july(21)),
    "test": capacity.compare_around_test,
    "baseline": lambda event: capacity.compare_with_baseline(event, "standard"),
    "regression": lambda event: capacity.compare_by_regression(event, weather(3), "°F"),
    "generation": lambda event: capacity.compare_with_generation(
        replace(event, generator=together([Site(kwh=kwh) for kwh in (40, 100, 20)]).loads)
    ),
}


@pytest.mark.parametrize("method", COMPARISONS)
def test_each_location_of_a_batch_has_its_own_terms_gaps_and_explanation(method):
    event = together(
        [
            Site(kwh=100).set(WEDNESDAY, 60, EVENT),
            Site(kwh=300).set(WEDNESDAY, 200, EVENT),
            Site(kwh=50).set(WEDNESDAY, 30, EVENT).set(WEDNESDAY, None, [15]),
        ]
    )
    terms = capacity.Terms(np.array([1_000_000, 1_100_000, 1_050_000]), plc=np.array([500, 250, 500]) * 1000)
    result = capacity.measure(event, terms, COMPARISONS[method](event))
    assert result.reduction.tolist() == [[40_000] * 3, [30_000] * 3, [21_000, 0, 21_000]]
    assert result.mean.tolist() == [40_000, 30_000, 14_000]
    for location in range(3):
        trace = result.trace(location)
        assert any("missing" in warning for warning in trace["warnings"]) == (location == 2)
        assert capacity.explain(json.loads(json.dumps(trace))) == capacity.explain(trace)


def test_a_load_too_large_for_64_bit_products_is_still_exact_and_rounds_half_up():
    event = Site(AUTUMN, kwh="4000000000.001").request()
    terms = capacity.Terms(np.array([1_500_000]), wpl=np.array([5 * 10**12]), winter_factor=np.array([10**6]))
    # 7,500,000,000,000 − 6,000,000,000,001.5 W
    assert capacity.measure(event, terms).mean.tolist() == [1_499_999_999_999]
