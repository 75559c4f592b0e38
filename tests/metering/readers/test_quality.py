from datetime import datetime, timedelta

import numpy as np

from metering.readers import Series
from metering.readers.quality import Run, find_flat_runs, find_gaps, find_spikes
from tests.metering.readers.reading import SUMMER, load

MIDNIGHT = datetime.fromisoformat("2026-07-13 00:00-04:00")


def series(changes):
    """Two days, in which None is a missing hour and "part" an incomplete one."""
    hours = {hour: load(hour) for hour in range(48)} | changes
    hours = {hour: wh for hour, wh in hours.items() if wh is not None}
    starts = int(MIDNIGHT.timestamp()) + 3600 * np.array(list(hours))
    wh = np.array([1 if value == "part" else value for value in hours.values()])
    return Series("", starts, wh, np.array([value != "part" for value in hours.values()]))


def run(hour, hours, wh=None):
    return Run(MIDNIGHT + timedelta(hours=hour), hours, wh)


def test_an_ordinary_series_has_nothing_to_report():
    assert find_gaps(series({})) == find_spikes(series({})) == find_flat_runs(series({})) == []


def test_gaps_include_incomplete_hours_and_the_ends_of_the_days():
    assert find_gaps(series({0: None, 5: None, 6: "part", 47: None})) == [run(0, 1), run(5, 2), run(47, 1)]


def test_neighbouring_spikes_are_one_run_with_their_largest_load():
    assert find_spikes(series({10: 5000, 11: 9000, 30: 800})) == [run(10, 2, 9000)]


def test_a_flat_run_needs_twelve_unbroken_hours():
    changes = dict.fromkeys(range(2, 14), 0) | dict.fromkeys(range(20, 40), 7) | {30: None}
    assert find_flat_runs(series(changes)) == [run(2, 12, 0)]


def test_loads_hold_only_the_complete_hours():
    loads = series({3: "part"}).loads(SUMMER, SUMMER + timedelta(days=1))
    assert np.flatnonzero(~loads.present[0, 0]).tolist() == [3, 24]
    assert loads.wh[0, 0, 4] == load(4)
