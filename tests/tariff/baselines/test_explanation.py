import json

import numpy as np
import pytest

from tariff.baselines import CHOOSABLE, Sample, explain
from tariff.baselines.steps import kwh, kwh_row
from tests.tariff.sites import AUTUMN, SPRING, WEDNESDAY, Site, july

# A trace as the first release stored it.
FORMAT_1 = """{"format": 1, "method": "standard", "day": "2026-07-22", "slots": [13], "days": "UUTTUUD",
"rule": [5, 4, 4, 250000], "weighed": [1, 2, 5, 6, 7], "usage": [4000, 3000, 2000, 1000, 900],
"basis": [[4000, 1, 1, 1], [3000, 1, 1, 1], [2000, 1, 1, 1], [1000, 1, 1, 1]],
"window": [9, 10, 11], "window_load": [501, 501, 501], "baseline": [3000], "load": [100]}"""


def explained(result):
    return explain(json.loads(json.dumps(result.trace(0), allow_nan=False)))


def test_a_stored_trace_of_the_first_format_is_still_explained():
    days, mean, adjustment, final = explain(json.loads(FORMAT_1)).steps
    assert days.rows[-1] == ["Wed 15 Jul 2026", "0.900", "Lowest usage"]
    assert mean.rows[0] == ["Thu 16 Jul 2026", "1.000"]
    assert "is 0.501 kWh and the basis days' is 0.001 kWh" in adjustment.text
    assert [row[1] for row in final.rows] == ["2.500", "0.500", "3.000"]


def test_the_calendar_gives_every_day_its_reason():
    site = Site().had_events([july(21)]).set(july(20), None, [14]).set(july(17), 5).set(july(16), 90)
    explanation = explained(site.baseline())
    days = {day.day: day for day in explanation.days}
    assert len(days) == 45
    assert {number: days[july(number)].kind for number in (21, 20, 19, 17, 16, 15, 9, 8, 4)} == {
        21: "event",
        20: "gap",
        19: "other-type",
        17: "low-usage",
        16: "lowest",
        15: "used",
        9: "not-needed",
        8: "not-needed",
        4: "holiday",
    }
    assert [day.day.day for day in explanation.days if day.used] == [10, 13, 14, 15]
    assert days[july(16)].usage_wh == 90_000
    # (5 + 90 + 3 × 100) ÷ 5
    assert explanation.steps[0].rows[0] == ["Fri 17 Jul 2026", "5.000", "Under 25% of 79.000"]


def test_the_curve_covers_the_day_except_where_a_basis_day_has_a_gap():
    site = Site().set(july(21), 140, [1]).set(july(21), None, [2]).set(WEDNESDAY, 103, [10, 11, 12])
    explanation = explained(site.baseline())
    assert explanation.curve_wh == [113_000, None, *[103_000] * 22]
    assert explanation.adjustment_slots == [9, 10, 11]


def test_match_day_shows_its_ranking():
    site = Site(kwh=200).set(WEDNESDAY, 100).set(july(4), 102)
    # 19 comparison hours, each 2 kWh off.
    assert explained(site.baseline("match-day")).steps[0].rows[0] == ["Sat 4 Jul 2026", "1", "76.000", "Used"]


def test_same_day_shows_its_hours():
    (step,) = explained(Site().baseline("same-day")).steps
    assert step.header[1:] == ["HE10", "HE11", "HE12", "HE18", "HE19"]


@pytest.mark.parametrize("day", [WEDNESDAY, SPRING, AUTUMN])
@pytest.mark.parametrize("method", CHOOSABLE)
def test_every_method_explains_its_result_from_the_trace_alone(method, day):
    site = Site(day, kwh=123, history=100)
    result = site.baseline(
        method,
        [14, 16],
        generator=Site(day, kwh=0, history=0).loads,
        manual=site.loads,
        samples=[Sample(123, np.full((2, 2), 1000))],
    )
    explanation = explained(result)
    assert [explanation.curve_wh[hour.slot] for hour in result.request.hours] == [123_000] * 2
    assert "123.000" in str(explanation.steps[-1])
    assert all(len(row) == len(step.header) for step in explanation.steps for row in step.rows)


@pytest.mark.parametrize("method", CHOOSABLE)
def test_every_method_explains_a_refusal(method):
    explanation = explained(Site(kwh=None).baseline(method))
    assert explanation.problem
    assert not explanation.steps
    assert set(explanation.curve_wh) == {None}


def test_energy_is_written_to_the_wh_with_thousands_grouped():
    written = [kwh(wh) for wh in (0, 7, -7, 999_999, 1_000_000, -1_234_567_890)]

    assert written == ["0.000", "0.007", "−0.007", "999.999", "1,000.000", "−1,234,567.890"]
    assert kwh_row("Load", [0, 7, -7, 999_999, 1_000_000, -1_234_567_890]) == ["Load", *written]
    assert (kwh(3, 2), kwh(-3, 2), kwh(-1, 3)) == ("0.002", "−0.002", "0.000")
