"""Whatever the sites and hours, each site's hour and each shutdown is paid for exactly once."""

from datetime import date
from random import Random

import numpy as np
import pytest

from tariff import energy
from tariff.energy.overlap import (
    EconomicDay,
    EmergencyDay,
    PaidHours,
    find_economic_overlaps,
    find_emergency_terms,
)
from tariff.hours import hours_of

HOURS = hours_of(date(2026, 6, 11))
LMP = 100_000_000


def some_run(dice):
    first = dice.randrange(12, 17)
    return HOURS[first : first + dice.randrange(2, 5)]


@pytest.mark.parametrize("seed", range(60))
def test_sites_that_deliver_their_capability_are_paid_for_each_hour_once(seed):
    dice = Random(seed)
    watts = {site: dice.randrange(1, 50) * 10_000 for site in range(6)}
    sites, hours = {site: watts[site] for site in dice.sample(range(6), dice.randrange(1, 6))}, some_run(dice)
    order = dice.sample(range(6), 6)
    called = [
        EmergencyDay(
            {site: watts[site] for site in own},
            some_run(dice),
            energy.EmergencyTerms([energy.EmergencyOffer(LMP, 0)], yields=dice.random() < 0.3),
        )
        for own in (order[:2], order[2:5])
    ]
    economic = [EconomicDay([sites], (), hours, shutdown_cents=10_001)]
    paid = [PaidHours(day.sites, day.hours) for day in called if not day.terms.yields]
    overlaps, terms = find_economic_overlaps(economic, paid), find_emergency_terms(economic, called)

    def row(value, count=None):
        return np.full((1, count or len(hours)), value, np.int64)

    mwh, one = row(sum(sites.values())), np.ones(1, np.int64)
    inputs = energy.EconomicInputs(
        hours, mwh, row(0), mwh, row(0), row(LMP), row(0), one, one * LMP, one * 10_001
    )
    traces = (
        energy.settle_overlapped(inputs, overlaps[0], False, energy.settle_economic)
        if overlaps
        else [energy.settle_economic(inputs).trace(0)]
    )
    for day, own in zip(called, terms, strict=True):
        count = len(day.hours)
        traces += energy.settle_emergency_days(
            day.hours, row(sum(day.sites.values()), count), row(LMP, count), [own]
        )

    reduced = {(site, hour) for site in sites for hour in hours}
    reduced |= {(site, hour) for day in called for site in day.sites for hour in day.hours}
    # A watt for an hour at $100/MWh is a hundredth of a cent. Both offers are at the LMP.
    assert (
        sum(trace["totals"]["total"] for trace in traces) == sum(watts[s] for s, _ in reduced) // 100 + 10_001
    )
