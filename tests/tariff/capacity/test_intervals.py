"""The formulas of capacity money from 2025/26, on figures that can be checked by hand."""

from datetime import date
from random import Random

import pytest

from tariff.capacity.accreditation import Cleared, ZoneTerms
from tariff.capacity.interval_charges import Balances, Delivered, IntervalPosition, LocationDelivery
from tariff.capacity.intervals import DispatchedHour, Stretch
from tariff.events import minutes_by_hour
from tariff.numbers import MILLION
from tariff.parameters import DEFAULTS, Parameters
from tariff.rulesets import IntervalRules, rules_on
from tests.world import eastern

RULES = IntervalRules()
MW = MILLION


def terms(cleared=((6_900_000, 300 * MILLION),), parameters=DEFAULTS, **known):
    usual = {"accreditation": 690_000, "net_cone": 60_396 * MILLION, "auction_price": 300 * MILLION}
    return ZoneTerms.build([Cleared(*one) for one in cleared], parameters, year_days=365, **usual | known)


def position(zone=None, registered=10 * MW, is_test=False, **others):
    zone = zone or terms()
    return IntervalPosition(is_test, zone.ucap, registered, 365, terms=zone, **others)


def delivering(mw, first=0, stop=12):
    return [Delivered(first, stop, 10 * MW, mw * MW, 0)]


def test_a_zones_rates_follow_from_its_terms():
    rates = RULES.price_zone(terms())

    # 6.9 ÷ 0.69; $300 + 20%; $60,396 ÷ 30; 1.5 × $300 × 365 × 6.9
    assert (rates.owed, rates.deficiency, rates.pai, rates.limit) == (10 * MW, 36_000, 201_320, 113_332_500)


def test_the_deficiency_rate_weighs_prices_by_ucap_and_adds_at_least_twenty_dollars():
    zone = terms([(1 * MW, 10 * MILLION), (2 * MW, 20 * MILLION)])

    assert RULES.price_zone(zone).deficiency == 3_667  # $50 ÷ 3 + $20


@pytest.mark.parametrize(
    ("accreditation", "registered", "cents"),
    [(690_000, 8 * MW, 49_680), (690_000, 11 * MW, 0), (None, 8 * MW, None), (None, 0, 248_400)],
)
def test_a_day_is_charged_for_the_ucap_that_is_not_covered(accreditation, registered, cents):
    zone = terms(accreditation=accreditation)

    assert RULES.daily_deficiency(zone, RULES.price_zone(zone), registered) == cents


@pytest.mark.parametrize(
    ("start", "end", "counted"),
    [("15:30", "17:30", [16, 17, 18]), ("15:31", "17:29", [17]), ("15:45", "16:25", [])],
)
def test_an_hour_counts_with_six_whole_intervals(start, end, counted):
    span = [eastern(date(2026, 7, 15), time) for time in (start, end)]

    assert [hour.ending for hour in RULES.counted_hours(*span, minutes_by_hour(*span), DEFAULTS)] == counted


@pytest.mark.parametrize(("hourly", "watts"), [(400, 600), (900, 1000), (None, 0)])
def test_a_part_hours_reduction_is_scaled_up_to_the_peak(hourly, watts):
    assert RULES.stretch_of(DispatchedHour(4, 12, 40), hourly, 1000).watts == watts


def test_a_pai_is_charged_by_the_interval():
    # 1 MW × 29 intervals × $2,013.20 ÷ 12
    assert RULES.assess_intervals(position(), delivering(9, stop=29)).charge == 486_523


@pytest.mark.parametrize(("share", "cents"), [(0, 100_660), (500_000, 150_990)])
def test_outside_a_pai_only_a_share_of_the_rate_is_charged(share, cents):
    zone = terms(parameters=Parameters({"other_events_share": share}))

    assert RULES.assess_intervals(position(zone, pais=((0, 6),)), delivering(9)).charge == cents


@pytest.mark.parametrize(("mw", "short", "over", "net"), [(7, 1, 2, 1.5), (13, 2, 1, -1.5), (9, 0, 2, 0)])
def test_a_net_balance_is_divided_among_the_zones_on_its_side(mw, short, over, net):
    others = Balances(0, 12, True, short * MW, over * MW), Balances(0, 12, False, 50 * MW, 0)

    assert [run.net for run in RULES.find_runs(position(others=others), delivering(mw))] == [net * MW]


def test_a_zone_that_registered_less_than_it_owes_is_expected_to_give_what_it_registered():
    found = RULES.assess_intervals(position(registered=8 * MW), [Delivered(0, 12, 4 * MW, 3 * MW, 0)])

    assert (found.expected, found.shortfall) == (4 * MW, 1 * MW)


def test_a_test_is_charged_on_its_mean_balance():
    found = RULES.assess_intervals(position(is_test=True), [*delivering(11), *delivering(8, 12, 24)])

    assert (found.charge, found.bonus) == (4_533_300, 0)  # 0.5 MW × 0.69 × $360 × 365


@pytest.mark.parametrize("seed", range(20))
def test_the_locations_parts_add_up(seed):
    draw, locations = Random(seed), []
    for _ in range(draw.randint(1, 6)):
        spans = [(draw.randint(0, 6), 12), (12, 24), (24, draw.randint(30, 36))][draw.randint(0, 2) :]
        readings = [draw.choice([None, draw.randint(0, 4 * MW), 3 * MW]) for _ in spans]
        stretches = [Stretch(*span, watts or 0, watts) for span, watts in zip(spans, readings, strict=True)]
        locations.append(LocationDelivery(draw.randint(0, 3 * MW), stretches))
    zone = position(pais=((3, 27),), bonus_rate=700 * MILLION, is_test=seed % 4 == 0)
    delivered = RULES.sum_deliveries(locations)
    found, missing = RULES.assess_intervals(zone, delivered), RULES.cost_of_missing_data(zone, delivered)

    sums = list(map(sum, zip(*RULES.divide_assessment(zone, found, locations, missing), strict=True)))
    assert sums == [found.expected, found.delivered, found.charge, missing, found.bonus]


def test_the_window_is_all_hours_from_2027_but_adds_no_season():
    before, after = rules_on(date(2027, 5, 31)), rules_on(date(2027, 6, 1))

    assert [len(rules.availability_window(range(11, 23))) for rules in (before, after)] == [12, 24]
    assert not after.availability_window(range(0))
