"""Each screen on a steady 100 kWh site, with an event in HE14–16 of Wednesday 22 July."""

from dataclasses import replace
from datetime import timedelta

import numpy as np
import pytest

from tariff.baselines import AdjustmentWindow
from tariff.hours import hours_of
from tariff.loads import Loads
from tariff.parameters import Parameters
from tariff.screens import SCREENS, Claims, OtherSites
from tariff.screens.arrays import log_odds_for
from tests.tariff.sites import AUTUMN, SPRING, WEDNESDAY, Site, july

EVENT = (14, 15, 16)
RUN = [july(day) for day in (16, 17, 20, 21)]
WEDNESDAYS = [WEDNESDAY - timedelta(weeks=weeks) for weeks in range(1, 9)]


def curtailed(to=70, day=WEDNESDAY, history=110):
    return Site(day, history=history).set(day, to, EVENT)


def screened(site, method="standard", endings=EVENT, dispatched=(), others=(), **options):
    flags = np.zeros_like(site.loads.present)
    for day in dispatched:
        flags[0, site.loads.index_of(day), [h.slot for h in hours_of(day) if h.ending in endings]] = True
    sites = None
    if others:
        stacked = (np.concatenate([getattr(one.loads, name) for one in others]) for name in ("wh", "present"))
        busy = np.concatenate([one.event_days for one in others])
        sites = OtherSites(Loads(others[0].loads.first_day, *stacked), busy, [np.arange(len(others))])
    claims = Claims(method, site.request(endings, **options), flags, sites)
    return {name: found[0] for name, screen in SCREENS.items() if (found := screen.find(claims))}


def doubted(*args, **options):
    return {name: round(one.doubted_wh / 1000, 1) for name, one in screened(*args, **options).items()}


@pytest.mark.parametrize(
    "method", ["standard", "seven-day", "same-day", "match-day", "max-base-load", "fitted"]
)
@pytest.mark.parametrize("day", [WEDNESDAY, SPRING, AUTUMN])
def test_an_honest_curtailment_is_not_flagged_under_any_method_or_on_a_clock_change(method, day):
    assert doubted(curtailed(day=day), method) == {}


@pytest.mark.parametrize("day", [WEDNESDAY, SPRING, AUTUMN])
def test_a_window_raised_by_20_puts_20_in_doubt(day):
    found = screened(curtailed(day=day).set(day, 120, (10, 11, 12)))
    assert list(found) == ["raised_window"]
    assert found["raised_window"].doubted_wh == pytest.approx(20_000)
    assert "(HE10–12) the load averaged 120.0 kWh, which is 20.0 kWh more" in found["raised_window"].sentence


def test_the_windows_threshold_is_a_parameter_and_a_share_of_the_cbl():
    site = curtailed().set(WEDNESDAY, 120, (10, 11, 12))  # 20 of 120 is 16.7%.
    assert doubted(site, parameters=Parameters({"screen_window_share": 160_000})) == {"raised_window": 20}
    assert doubted(site, parameters=Parameters({"screen_window_share": 170_000})) == {}


@pytest.mark.parametrize("kwh", [112, 150, 300, 2000])
def test_a_window_is_flagged_however_far_beyond_a_fifth_it_is_raised(kwh):
    assert doubted(curtailed().set(WEDNESDAY, kwh, (10, 11, 12))) == {"raised_window": kwh - 100}


def figures(evidence):
    return {figure.label: figure.value for figure in evidence.figures}


def test_a_raised_window_shows_its_steps_but_not_one_that_a_gap_hides():
    site = curtailed().set(WEDNESDAY, 120, (10, 11, 12)).set(WEDNESDAY, 105, [13])
    shown = figures(screened(site)["raised_window"])
    assert shown["Unusual step up into it"] == 20
    assert shown["Unusual step down after it"] == 15
    shown = figures(screened(site.set(WEDNESDAY, None, [9]))["raised_window"])
    assert "Unusual step up into it" not in shown


def test_the_odds_are_the_ratio_of_two_densities_of_students_t():
    # With 3 degrees of freedom the density is in proportion to 1 / (1 + z² / 3)² / spread.
    # The spread of 4 widens to 5 with 15% of the size, and a reading of 20 is at z = 5 or at z = 0.
    seen = log_odds_for(np.array([20, np.nan]), np.array(4), np.array(20))
    assert np.exp(seen) == pytest.approx([(1 + 25 / 3) ** 2 * 4 / 5, 1])


@pytest.mark.parametrize("endings", [(1, 2), (23, 24), tuple(range(1, 25))])
@pytest.mark.parametrize("method", ["standard", "standard-unadjusted"])
def test_an_honest_run_at_either_end_of_the_day_is_not_flagged(method, endings):
    site = Site(history=110).had_events(RUN)
    for day in (*RUN, WEDNESDAY):
        site.set(day, 70, endings)
    assert doubted(site, method, endings, dispatched=RUN, others=[Site()]) == {}


def test_a_day_that_is_high_throughout_is_no_raised_window():
    assert doubted(curtailed().set(WEDNESDAY, 130).set(WEDNESDAY, 90, EVENT)) == {}


def test_a_rise_that_is_usual_for_the_site_is_no_raised_window():
    site = curtailed().set(WEDNESDAY, 120, (10, 11, 12))
    for day in site.days[:-1]:
        site.set(day, 80 + 40 * (day.toordinal() % 2), (10, 11, 12))
    assert "raised_window" not in doubted(site)


def test_the_window_is_the_registrations_own_and_may_reach_into_the_eve():
    site = Site(history=110).set(july(21), 120, (23, 24)).set(WEDNESDAY, 70, (3, 4))
    assert doubted(site, endings=(3, 4), window=AdjustmentWindow(2, 2)) == {"raised_window": 20}


def test_without_an_adjustment_or_a_claim_or_a_history_the_window_is_not_flagged():
    def raised(site):
        return site.set(WEDNESDAY, 120, (10, 11, 12))

    assert doubted(raised(curtailed()), "standard-unadjusted") == {}
    assert doubted(raised(curtailed(to=119))) == {}
    assert doubted(raised(curtailed(history=7))) == {}  # Five weekdays, and six are needed.


def in_a_run(days, low_hours):
    site = curtailed().had_events(days)
    for day in (*days, WEDNESDAY):
        site.set(day, 70, low_hours)
    return site


def test_a_run_whose_load_stays_low_after_each_dispatch_holds_a_stale_baseline():
    assert doubted(in_a_run(RUN, range(14, 21)), dispatched=RUN) == {"stale_baseline": 30}


def test_a_run_is_not_flagged_if_the_load_comes_back_or_it_is_a_day_too_short():
    assert doubted(in_a_run(RUN, EVENT), dispatched=RUN) == {}
    assert doubted(in_a_run(RUN[1:], range(14, 21)), dispatched=RUN[1:]) == {}


def test_a_fall_that_lasts_all_day_is_stale_only_without_the_adjustment():
    site = in_a_run(RUN, range(1, 25)).set(WEDNESDAY, 50, EVENT)
    assert doubted(site, dispatched=RUN) == {}
    assert doubted(site, "standard-unadjusted", dispatched=RUN) == {"stale_baseline": 30}


def test_a_run_says_where_its_drop_ends():
    evidence = screened(in_a_run(RUN, range(14, 21)), dispatched=RUN)["stale_baseline"]
    assert "A drop of 30% lasts until HE21" in evidence.sentence


@pytest.mark.parametrize(("kwh", "expected"), [(80, {}), (65, {"stale_baseline": 35})])
def test_a_run_whose_load_slopes_back_up_is_flagged_only_if_it_is_30_percent_short(kwh, expected):
    site = curtailed().had_events(RUN)
    for day in (*RUN, WEDNESDAY):
        site.set(day, kwh, range(14, 19))
        for ending in range(19, 25):
            site.set(day, kwh + 3 * (ending - 18), [ending])
    assert doubted(site, dispatched=RUN) == expected


def dipping(days):
    site = curtailed()
    for day in days:
        site.set(day, 70, EVENT)
    return site


def test_a_dip_on_every_wednesday_is_a_reduction_of_ordinary_days():
    [(name, evidence)] = screened(dipping(WEDNESDAYS)).items()
    assert (name, evidence.doubted_wh) == ("ordinary_days", 30_000)
    # 60 days back to 23 May hold 42 weekdays, less Memorial Day.
    assert "On 8 of 41 ordinary days" in evidence.sentence
    assert "8 of 8 Wednesdays" in evidence.sentence


def test_dips_on_dispatched_days_or_on_two_days_are_no_habit():
    assert doubted(dipping(WEDNESDAYS), dispatched=WEDNESDAYS) == {}
    assert doubted(dipping(WEDNESDAYS[:2])) == {}


def test_four_sharp_dips_are_a_habit_though_one_fell_on_a_saturday():
    evidence = screened(dipping([july(1), july(7), july(11), july(13)]))["ordinary_days"]
    assert "On 4 of 60 days without any dispatch the load stepped down for HE14–16" in evidence.sentence
    assert evidence.doubted_wh == 30_000


def test_dips_in_other_hours_or_on_every_saturday_are_no_habit_of_a_weekdays_event():
    mornings = curtailed()
    for day in WEDNESDAYS:
        mornings.set(day, 70, (4, 5, 6))
    assert doubted(mornings) == {}
    assert doubted(dipping([day for day in mornings.days if day.weekday() == 5])) == {}


def test_a_daily_dip_that_same_day_would_always_pay_for_is_flagged():
    assert doubted(dipping(curtailed().days), "same-day") == {"ordinary_days": 30}


def test_load_that_turns_up_at_another_site_names_that_site():
    quiet, risen = Site(kwh=300), Site(kwh=300).set(WEDNESDAY, 325, EVENT)
    evidence = screened(curtailed(), others=[quiet, risen])["other_site"]
    assert (evidence.other_site, evidence.doubted_wh) == (1, pytest.approx(25_000))


def test_a_rise_that_tells_at_one_noisy_site_does_not_among_twenty():
    def noisy(today):
        site = Site(kwh=300).set(WEDNESDAY, today, EVENT)
        for day in site.days[:-1]:
            site.set(day, 290 + 10 * (day.toordinal() % 3), EVENT)
        return site

    assert list(doubted(curtailed(), others=[noisy(316)])) == ["other_site"]
    assert doubted(curtailed(), others=[noisy(316), *[noisy(300)] * 19]) == {}


def test_another_site_is_not_flagged_for_a_high_day_a_small_rise_a_gap_or_its_own_event():
    for other in (
        Site().set(WEDNESDAY, 130),
        Site().set(WEDNESDAY, 107, EVENT),  # 8% of the CBL is needed.
        Site().set(WEDNESDAY, 130, EVENT).set(WEDNESDAY, None, [15]),
        Site().set(WEDNESDAY, 130, EVENT).had_events([WEDNESDAY]),
    ):
        assert doubted(curtailed(), others=[other]) == {}


def generating(days, hours=EVENT, history=110, **options):
    output = Site(kwh=0, history=history).set(WEDNESDAY, 30, EVENT)
    for day in days:
        output.set(day, 25, hours)
    return doubted(curtailed(), "generation", generator=output.loads, **options)


def test_a_generator_that_runs_every_wednesday_is_flagged_for_what_exceeds_the_agreed_amount():
    assert generating(WEDNESDAYS) == {"generator": 25}
    assert generating(WEDNESDAYS, agreed_wh=10_000) == {"generator": 15}
    assert generating(WEDNESDAYS, agreed_wh=20_000) == {}


def test_an_hours_test_each_week_and_earlier_dispatches_are_not_flagged():
    assert generating(WEDNESDAYS, [15]) == {}
    assert generating(WEDNESDAYS, dispatched=WEDNESDAYS) == {}


def test_a_generator_that_ran_all_morning_is_flagged_from_the_event_day_alone():
    assert generating([WEDNESDAY], range(1, 13), history=0) == {"generator": 25}


def test_withholding_an_hour_of_each_low_day_is_flagged_and_of_normal_days_is_not():
    low, normal = dipping(RUN), curtailed()
    for day in RUN:
        low.set(day, None, [15])
        normal.set(day, None, [15])
    assert doubted(low) == {"gaps": 30}
    assert doubted(normal) == {}


def test_an_outage_is_flagged_only_if_the_event_day_is_low_outside_its_dispatch():
    site = curtailed()
    for day in range(16, 22):
        site.set(july(day), None)
    assert doubted(site) == {}
    assert doubted(site.set(WEDNESDAY, 75, range(17, 22))) == {"gaps": 25}


def test_gaps_that_fall_on_just_the_event_hours_day_after_day_are_flagged():
    site = curtailed()
    for day in RUN:
        site.set(day, None, EVENT)
    assert "4 separate gaps" in screened(site)["gaps"].sentence


def test_a_location_gets_the_same_evidence_in_a_batch_as_alone():
    sites = [curtailed().set(WEDNESDAY, 120, (10, 11, 12)), dipping(WEDNESDAYS), curtailed().had_events(RUN)]
    wh, present = (np.concatenate([getattr(one.loads, name) for one in sites]) for name in ("wh", "present"))
    loads, events = (
        replace(sites[0].loads, wh=wh, present=present),
        np.concatenate([s.event_days for s in sites]),
    )
    claims = Claims(
        "standard", replace(sites[0].request(), loads=loads, event_days=events), np.zeros_like(present)
    )
    together = {
        (row, name): one for name, screen in SCREENS.items() for row, one in screen.find(claims).items()
    }
    assert set(together) == {(0, "raised_window"), (1, "ordinary_days")}
    assert all(screened(sites[row])[name] == one for (row, name), one in together.items())
