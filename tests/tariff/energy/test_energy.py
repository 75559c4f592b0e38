import json
import random
from dataclasses import replace
from datetime import date
from fractions import Fraction
from itertools import groupby

import numpy as np
import pytest

from tariff import energy
from tariff.hours import hours_of
from tariff.numbers import to_cents, to_millionths
from tariff.parameters import Parameters

ORDINARY, SPRING, AUTUMN = date(2026, 6, 11), date(2026, 3, 8), date(2026, 11, 1)


def row(values, width):
    values = values if isinstance(values, list) else [values] * width
    return np.array([[to_millionths(value) for value in values]], np.int64)


def economic(
    r, cleared=0, dispatched=0, da=50, rt=50, rate=2, offer=0, shutdown=0, slots=None, day=ORDINARY, nbt=25
):
    """One settlement in MWh and dollars. A single number holds in every hour."""
    hours = tuple(hours_of(day)[slot] for slot in slots or range(14, 14 + len(r)))
    return energy.EconomicInputs(
        hours,
        *(row(values, len(r)) for values in (r, cleared, dispatched, da, rt, rate)),
        threshold=np.array([to_millionths(nbt)]),
        offer_price=np.array([to_millionths(offer)]),
        shutdown_cents=np.array([to_cents(shutdown)]),
    )


def settled(*args, **terms):
    return energy.settle_economic(economic(*args, **terms))


def emergency(r, rt, offer=0, shutdown=0):
    return energy.settle_emergency(
        energy.EmergencyInputs(
            hours_of(ORDINARY)[14 : 14 + len(r)],
            row(r, len(r)),
            row(rt, len(r)),
            np.array([to_millionths(offer)]),
            np.array([to_cents(shutdown)]),
        )
    )


def words(results, with_offer=True, index=0):
    return repr(energy.explain(json.loads(json.dumps(results.trace(index), sort_keys=True)), with_offer))


def test_a_reduction_is_grossed_up_by_each_locations_own_loss_factor():
    result = energy.reductions([[500_000], [500_000]], [[200_000], [600_000]], [1_050_000, 1_100_000])
    assert result.tolist() == [[315_000], [-110_000]]


def test_an_export_counts_as_no_load():
    assert energy.reductions([[500_000]], [[-80_000]], 1_000_000).tolist() == [[500_000]]


def test_half_a_millionth_of_a_mwh_rounds_away_from_zero():
    assert energy.reductions([[10, 0]], [[0, 10]], 1_050_000).tolist() == [[11, -11]]


def test_quantities_past_64_bits_stay_exact():
    assert energy.reductions([[10**14 + 10]], [[0]], 1_050_000).tolist() == [[105 * 10**12 + 11]]
    # 50,000.000001 MWh × $5,000 = $250,000,000.005
    assert settled([50_000.000001], dispatched=50_000, rt=5_000).totals(0)["total"] == 25_000_000_001


def test_half_a_cent_rounds_away_from_zero_in_credits_and_debits():
    assert settled([0.1, -0.1], dispatched=0.1, rt=30.05).real_time_energy.tolist() == [[301, -301]]


def test_an_hour_under_the_threshold_has_neither_credit_nor_debit():
    results = settled([1, -1, 1], dispatched=1, rt=[24.999999, 24.999999, 25])
    assert results.real_time_energy.tolist() == [[0, 0, 2500]]


def test_day_ahead_energy_is_paid_on_the_cleared_mwh_from_the_threshold_up():
    assert settled([0, 0], cleared=2, da=[25, 24.99]).day_ahead_energy.tolist() == [[5000, 0]]


def test_a_day_ahead_variance_is_settled_at_any_price_even_a_negative_one():
    assert settled([0.5, 0.5, 1.5], cleared=1, rt=[10, -10, -10]).real_time_energy.tolist() == [
        [-500, 500, -500]
    ]


def test_the_band_includes_its_bounds_and_only_hours_outside_it_need_a_rate():
    inputs = economic([0.8, 1.2, 0.799999, 1.200001, 7], dispatched=[1, 1, 1, 1, 0], rate=10)
    assert energy.needs_deviation_rate(inputs).tolist() == [[False, False, True, True, False]]
    assert energy.settle_economic(inputs).deviation_charge.tolist() == [[0, 0, -200, -200, 0]]


def test_the_band_is_a_parameter():
    inputs = replace(economic([0.85], dispatched=1), parameters=Parameters({"dispatch_band": 100_000}))
    assert energy.settle_economic(inputs).deviation_charge.tolist() == [[-30]]


def test_the_lse_gets_the_part_of_a_deviation_charge_that_is_a_day_ahead_variance():
    results = settled([0.5, 0.5, 1, 0.5], cleared=[1, 1, 1, 0], dispatched=[0, 2, 2, 2], rate=2)
    assert results.deviation_charge.tolist() == [[-100, -300, -200, -300]]
    assert results.lse_reserve_credit.tolist() == [[100, 100, 0, 0]]


@pytest.mark.parametrize(("offer", "cents"), [(25, 10_000 + 2500 - 5000), (24.99, 0)])
def test_make_whole_is_only_for_an_offer_from_the_threshold_up(offer, cents):
    assert settled([1], dispatched=1, offer=offer, shutdown=100).real_time_make_whole[0] == cents
    assert settled([1], cleared=1, offer=offer, shutdown=100).day_ahead_make_whole[0] == cents


def test_day_ahead_make_whole_is_netted_over_the_day_with_a_shutdown_per_faithful_run():
    results = settled(
        [1, 1, 0, 1], cleared=1, da=[30, 30, 30, 150], offer=100, shutdown=40, slots=[8, 10, 11, 14]
    )
    assert results.day_ahead_make_whole[0] == (3 * 100 + 2 * 40 - 240) * 100


def test_a_profitable_real_time_run_does_not_pay_for_another():
    results = settled([1, 1], dispatched=1, rt=[500, 30], offer=100, shutdown=40, slots=[10, 12])
    assert results.real_time_make_whole[0] == (100 + 40 - 30) * 100


def test_real_time_make_whole_neither_refunds_debits_nor_values_more_than_the_dispatch():
    results = settled([1.1, -1, 0.5], dispatched=1, rt=30, offer=100, shutdown=40)
    assert results.real_time_make_whole[0] == (100 - 33 - 15) * 100


@pytest.mark.parametrize(("cleared_slot", "shutdown"), [(11, 40), (12, 0), (14, 0), (15, 40)])
def test_a_run_that_adjoins_a_cleared_hour_has_no_shutdown_cost(cleared_slot, shutdown):
    slots = sorted([13, cleared_slot])
    cleared = [int(slot == cleared_slot) for slot in slots]
    results = settled([1, 1], cleared, [1 - mwh for mwh in cleared], offer=100, shutdown=40, slots=slots)
    assert results.real_time_make_whole[0] == (100 + shutdown - 50) * 100


@pytest.mark.parametrize(
    ("day", "slots", "runs"), [(SPRING, [1, 2], 1), (AUTUMN, [1, 2, 3], 1), (AUTUMN, [1, 3], 2)]
)
def test_runs_are_contiguous_in_elapsed_time_when_the_clock_changes(day, slots, runs):
    results = settled([1] * len(slots), dispatched=1, offer=50, shutdown=40, slots=slots, day=day)
    assert results.real_time_make_whole[0] == runs * 4000


def test_an_unsubmitted_day_keeps_its_charges():
    totals = energy.settle_economic(
        economic([1], cleared=1, da=40, rt=70, offer=99), unsubmitted=True
    ).totals(0)
    assert totals["total"] == (40 - 70 - 2) * 100
    assert "forfeit" not in totals


def test_an_unsubmitted_day_is_never_a_net_credit():
    results = energy.settle_economic(economic([1, 1], cleared=1, da=[90, 30], rt=40), unsubmitted=True)
    assert results.forfeit.tolist() == [[-(48 - 12) * 100, 0]]
    assert results.totals(0)["total"] == 0
    assert "$36.00 left over is forfeited" in words(results)


def test_emergency_energy_has_no_threshold_and_no_debit():
    results = emergency([1, -3, 2], rt=[5, 900, -1], offer=100, shutdown=20)
    assert results.totals(0) == {"emergency_energy": 300, "emergency_make_whole": 31_700, "total": 32_000}


def test_an_emergency_with_nothing_achieved_pays_no_shutdown_cost():
    assert emergency([0, -1], rt=50, offer=100, shutdown=20).totals(0)["total"] == 0


def test_hours_out_of_order_are_refused():
    with pytest.raises(ValueError, match="in order"):
        economic([1, 1], slots=[15, 14])


def test_the_explanation_gives_the_arithmetic_from_the_stored_trace():
    text = words(settled([0.3, -0.1], dispatched=0.3, rt=[40.5, 60], offer=77, shutdown=123))
    assert "0.3 MWh × $40.50/MWh = $12.15" in text
    assert "−0.1 MWh × $60.00/MWh = −$6.00" in text
    assert "0.4 MWh × $2.00/MWh = $0.80" in text
    assert "0.3 MWh × $77.00/MWh" in text
    assert "HE16 did not follow" in text
    assert "$10.95" in text


@pytest.mark.parametrize(
    "settle",
    [
        lambda **offer: settled([1, 2, 1], [1, 1, 0], [0, 2, 1], **offer),
        lambda **offer: emergency([1, 2], rt=50, **offer),
        lambda **offer: energy.settle_portfolio(
            economic([0], 1, 2, **offer), row([1], 1).repeat(2, 0), [1, 1]
        ),
    ],
)
def test_without_the_offer_the_explanation_is_the_same_whatever_was_offered(settle):
    cheap, dear = settle(offer=1, shutdown=0), settle(offer=777, shutdown=123)
    assert words(cheap) != words(dear)
    assert words(cheap, with_offer=False) == words(dear, with_offer=False)
    assert "whole" not in words(dear, with_offer=False)


def test_a_trace_of_an_unknown_format_is_refused():
    with pytest.raises(ValueError, match="format 99"):
        energy.explain(settled([1], dispatched=1).trace(0) | {"format": 99}, with_offer=True)


def test_in_a_portfolio_one_registration_covers_for_another():
    reduction = np.array([[500_000], [1_500_000]])
    shares = energy.settle_portfolio(economic([0], dispatched=2), reduction, [1, 1])
    assert shares.real_time_energy.tolist() == [[2500], [7500]]
    assert not shares.deviation_charge.any()


def test_a_portfolios_debit_and_deviation_fall_on_the_registration_that_missed():
    reduction = np.array([[1_000_000], [0]])
    shares = energy.settle_portfolio(economic([0], cleared=4, da=60, rt=40), reduction, [100, 300])
    assert [shares.totals(index)["total"] for index in (0, 1)] == [6000, (180 - 120 - 6) * 100]


def test_a_portfolios_silent_registration_gets_no_net_credit():
    reduction = np.array([[1_000_000], [3_000_000]])
    terms = economic([0], cleared=4, da=60, rt=40)
    shares = energy.settle_portfolio(terms, reduction, [100, 300], unsubmitted=[False, True])
    assert [shares.totals(index)["total"] for index in (0, 1)] == [6000, 0]
    assert "forfeited" in words(shares, index=1)
    assert "forfeited" not in words(shares, index=0)


def random_inputs(seed, count):
    generator = np.random.default_rng(seed)
    hours = tuple(hours_of(AUTUMN)[slot] for slot in (0, 1, 2, 3, 5, 6, 7, 9))
    hourly = (count, len(hours))

    def pick(dollars_or_mwh, shape=hourly):
        return generator.choice([to_millionths(value) for value in dollars_or_mwh], shape)

    cleared, dispatched = pick([0, 0, 0, 0.25, 0.3]), pick([0, 0.3, 0.3, 0.35])
    dispatched[:, 0] = 300_000
    prices = [-12.35, 24.99, 25, 30.05, 87.654321]
    return energy.EconomicInputs(
        hours,
        pick([-0.1, 0.24, 0.29, 0.3, 0.3, 0.301234, 0.36]),
        cleared,
        dispatched,
        pick(prices),
        pick(prices),
        pick([0, 2.35]),
        pick([25], count),
        pick([20, 25, 60.05, 400], count),
        generator.choice([0, 12_550], count),
    )


def one_at_a_time(inputs, index):
    """The rules as they read, hour by hour in fractions."""

    def column(values):
        return {
            hour.slot: Fraction(int(v), 10**6) for hour, v in zip(inputs.hours, values[index], strict=True)
        }

    def cents(dollars):
        return int(abs(dollars) * 100 + Fraction(1, 2)) * (-1 if dollars < 0 else 1)

    def runs(mwh):
        numbered = enumerate(slot for slot in mwh if mwh[slot])
        return [[slot for _, slot in run] for _, run in groupby(numbered, lambda pair: pair[1] - pair[0])]

    r, d, dispatch = map(column, (inputs.reduction, inputs.day_ahead_mwh, inputs.real_time_mwh))
    da, rt, rate = map(column, (inputs.day_ahead_lmp, inputs.real_time_lmp, inputs.deviation_rate))
    offer, shutdown = Fraction(int(inputs.offer_price[index]), 10**6), int(inputs.shutdown_cents[index])
    desired = {h: dispatch[h] or d[h] for h in r if dispatch[h] or d[h]}
    followed = {h for h in desired if abs(r[h] - desired[h]) <= desired[h] / 5}
    day_ahead = sum(cents(d[h] * da[h]) for h in desired if da[h] >= 25)
    real_time = {h: cents((r[h] - d[h]) * rt[h]) if d[h] or rt[h] >= 25 else 0 for h in desired}
    day_ahead_bid = cents(offer * sum(d[h] for h in followed))
    day_ahead_bid += shutdown * sum(followed.issuperset(run) for run in runs(d))
    shortfalls = 0
    for run in runs(dispatch):
        bid = cents(offer * sum(max(0, min(r[h], dispatch[h]) - d[h]) for h in run if h in followed))
        if followed.issuperset(run) and not any(d.get(h) for h in range(run[0] - 1, run[-1] + 2)):
            bid += shutdown
        shortfalls += max(0, bid - sum(max(0, real_time[h]) for h in run))
    lines = {
        "day_ahead_energy": day_ahead,
        "real_time_energy": sum(real_time.values()),
        "day_ahead_make_whole": max(0, day_ahead_bid - day_ahead) if offer >= 25 else 0,
        "real_time_make_whole": shortfalls if offer >= 25 else 0,
        "deviation_charge": -sum(cents(abs(r[h] - desired[h]) * rate[h]) for h in desired.keys() - followed),
    }
    return lines | {"total": sum(lines.values())}


def test_a_batch_settles_as_the_rules_do_one_settlement_at_a_time():
    inputs = random_inputs(seed=1, count=400)
    results = energy.settle_economic(inputs)
    for index in range(400):
        assert results.totals(index) == one_at_a_time(inputs, index)
        assert energy.explain(results.trace(index), with_offer=True).totals[-1].line == "total"


def test_a_portfolios_shares_add_up_to_every_line_of_the_whole():
    generator = random.Random(2)
    for seed in range(60):
        terms, size = random_inputs(seed, count=1), generator.randint(1, 5)
        reduction = np.array(
            [[generator.randint(-50_000, 650_000) // size for _ in terms.hours] for _ in range(size)]
        )
        shares = energy.settle_portfolio(terms, reduction, [generator.randint(1, 900) for _ in range(size)])
        expected = one_at_a_time(replace(terms, reduction=reduction.sum(axis=0, keepdims=True)), 0)
        assert {line: sum(shares.totals(i)[line] for i in range(size)) for line in expected} == expected
        assert (shares.lse_reserve_credit.sum(axis=0) == shares.whole.lse_reserve_credit[0]).all()
