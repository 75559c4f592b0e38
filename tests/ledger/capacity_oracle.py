"""The CSP's capacity charges and payments from the facts, with none of the product's code."""

from fractions import Fraction
from statistics import mean

from tests.ledger import cast
from tests.ledger.cast import EMERGENCY, SITES
from tests.ledger.energy_oracle import cents, rounded

FULL = [name for name, terms in EMERGENCY.items() if terms.option == "full"]


def _reduction_kw(facts, name, day, load_kw):
    site = EMERGENCY[name].site
    return max(rounded(SITES[site].usual_kwh - load_kw * facts.loss_factor(site, day), 3), 0)


def _performance_kw(facts, name, day):
    load = facts.uploaded((EMERGENCY[name].site, day))
    hourly = [
        _reduction_kw(facts, name, day, load[hour]) if hour in load else 0 for hour in facts.calls[day].hours
    ]
    return rounded(mean(map(Fraction, hourly)), 3)


def _shortfall_mw(facts, day):
    """Give None where none of the CSP's capacity was dispatched."""
    nominated = {
        name: _reduction_kw(facts, name, day, facts.firm_levels[name])
        for name in FULL
        if facts.is_in_force(name, day)
    }
    if not (called := [name for name in facts.called(day) if name in FULL]):
        return None
    share = sum(nominated[name] for name in called) / sum(nominated.values())
    owed_kw = rounded(Fraction(facts.committed_mw) * 1000 * share, 3)
    return max(owed_kw - sum(_performance_kw(facts, name, day) for name in called), 0) / 1000


def charges(facts):
    """Give the year's cents by item. Events share a yearly limit, and only the latest test counts."""
    events = latest_test = 0
    for day, call in sorted(facts.calls.items()):
        if (shortfall := _shortfall_mw(facts, day)) is None:
            continue
        if call.kind == "test":
            latest_test = cents(shortfall * cast.DAILY_TEST_RATE * 365)
        else:
            events += cents(shortfall * len(call.hours) * cast.NON_PERFORMANCE_RATE)
    limit = cents(Fraction(facts.committed_mw) * cast.YEARLY_LIMIT)
    return {"non_performance_charge": min(events, limit), "test_failure_charge": latest_test}


def payments(facts, days):
    return cents(Fraction(facts.committed_mw) * cast.CAPACITY_PRICE) * days
