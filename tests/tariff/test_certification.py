import json
from datetime import date, timedelta

import numpy as np
import pytest

from tariff.baselines import Program
from tariff.certification import aggregate_loads, certify, is_recent, period_to_read, rank
from tariff.loads import Loads
from tests.shared import shared
from tests.tariff.sites import AUTUMN, WEDNESDAY, Site, july, read_plain

SIMULATED = range(14, 20)


def run(site, method="hour-before"):
    return certify(method, site.loads, site.event_days, site.day)


def every_day(kwh, endings, day=WEDNESDAY):
    site = Site(day, history=130)
    for each in site.days:
        site.set(each, kwh, endings)
    return site


def test_rrmse_is_the_root_mean_square_error_over_the_mean_load():
    # The baseline of 100 is 60 short in one hour of six; the mean load is 110.
    score = run(every_day(160, [19])).score(0)
    assert score.rrmse == pytest.approx((60**2 / 6) ** 0.5 / 110)
    assert score.bias == pytest.approx(-10 / 110)
    assert (score.days, score.passes) == (60, False)


def test_exactly_twenty_percent_passes():
    assert run(every_day(120, [13])).score(0).passes
    assert not run(every_day(120.001, [13])).score(0).passes


def test_event_days_are_not_simulated_but_clock_change_days_are():
    site = every_day(100, [], AUTUMN).set(date(2026, 10, 20), 0, SIMULATED).had_events([date(2026, 10, 20)])
    result = run(site.set(AUTUMN, 90, [19]), "standard")
    series = result.series(0)
    assert (result.score(0).days, result.score(0).skipped_days, len(series)) == (59, 0, 59 * 6)
    assert series[0].hour.day == AUTUMN - timedelta(days=59)
    assert (series[-1].hour.label, series[-1].baseline_wh, series[-1].load_wh) == ("HE19", 100_000, 90_000)


@pytest.mark.parametrize(("gaps", "needs_approval"), [(6, False), (7, True)])
def test_gaps_in_more_than_a_tenth_of_the_days_need_approval(gaps, needs_approval):
    site = Site()
    for day in range(1, gaps + 1):
        site.set(july(day), None, [15])
    score = run(site).score(0)
    assert (score.days, score.skipped_days, score.needs_approval) == (60 - gaps, gaps, needs_approval)


def test_at_least_thirty_days_must_remain():
    assert run(Site(history=29)).score(0).passes
    score = run(Site(history=28)).score(0)
    assert (score.rrmse, score.passes, score.days) == (None, False, 29)


def test_a_site_that_draws_nothing_cannot_be_tested():
    assert "not above zero" in run(Site(kwh=0)).score(0).problem


def test_data_may_be_sixty_days_old():
    assert is_recent(WEDNESDAY, WEDNESDAY + timedelta(days=60))
    assert not is_recent(WEDNESDAY, WEDNESDAY + timedelta(days=61))


def test_an_aggregation_is_tested_on_its_sum():
    members = [every_day(150, [19]).set(july(1), None), every_day(50, [19]).had_events([july(2)])]
    wh, present, event_days = (
        np.concatenate(arrays)
        for arrays in zip(*((m.loads.wh, m.loads.present, m.event_days) for m in members), strict=True)
    )
    total = aggregate_loads(Loads(members[0].loads.first_day, wh, present), event_days)
    score = certify("hour-before", *total, WEDNESDAY).score(0)
    assert (score.rrmse, score.days, score.skipped_days) == (0, 58, 1)


def ranked(site, methods, program=Program.ECONOMIC):
    return rank({method: run(site, method) for method in methods}, 0, program)


def test_a_load_that_fails_the_standard_is_variable_and_gets_a_method_of_its_program():
    site = Site(history=130)
    for number, day in enumerate(site.days):
        site.set(day, 20 + 160 * (number % 2), range(13, 25))
    methods = ["standard", "hour-before"]
    economic, emergency = ranked(site, methods), ranked(site, methods, Program.EMERGENCY)
    assert [score.method for score in economic.scores] == ["hour-before", "standard"]
    assert (economic.is_variable_load, economic.recommended) == (True, None)
    assert emergency.recommended == "hour-before"


def test_the_standard_is_recommended_when_nothing_beats_it():
    ranking = ranked(Site(history=130), ["match-day", "same-day", "standard"])
    assert (ranking.is_variable_load, ranking.recommended) == (False, "standard")


def test_a_load_that_cannot_be_tested_is_not_called_variable():
    ranking = ranked(Site(history=20), ["standard"])
    assert (ranking.is_variable_load, ranking.recommended) == (False, None)


@pytest.mark.parametrize("number", range(8))
def test_real_buildings_score_as_in_the_reference_cases(number):
    cases = shared("cases/certification.json")
    case = json.loads(cases.read_text())[number]
    as_of = date.fromisoformat(case["as_of"])
    loads, event_days = read_plain(cases.parent / case["meter"], *period_to_read(as_of), case["event_days"])
    for method, expected in case["expect"].items():
        score = certify(method, loads, event_days, as_of).score(0)
        assert (score.days, score.rrmse) == (expected["days"], pytest.approx(expected["rrmse"], abs=1e-4))
