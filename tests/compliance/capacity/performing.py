"""Commitments, events and results in a `World`. With no losses, a plant's FSL nominates 1,000 − 400 kW."""

from datetime import timedelta

from compliance.capacity.commitments.forms import CommitmentForm, RatesForm
from compliance.capacity.commitments.year_terms import capacity_rules
from compliance.capacity.comparison.forms import ChoiceForm
from compliance.models import CapacityResult, YearRules
from settlements.audit import audit
from tariff.delivery_years import year_period
from tests.emergencies import declare, emergency_registration
from tests.settlements.billing.months import balances
from tests.world import EVENT

DATA_DUE = EVENT + timedelta(days=60)  # Monday 10 August 2026
DISPUTE_DUE = DATA_DUE + timedelta(days=14)


def commit(world, mw, price=100, who="csp", **values):
    """A commitment in a year that is settled by whole hours. `accredited.py` has today's rules."""
    keep_hourly_rules(world, values.get("delivery_year", 2026))
    return clear(world, mw, price, who, **values)


def clear(world, mw, price=100, who="csp", **values):
    terms = {
        "csp": world.organisations[who],
        "zone": "PSEG",
        "delivery_year": 2026,
        "auction_date": "2025-07-22",
    }
    return CommitmentForm.submit(world.by("pjm"), terms | {"mw": mw, "price": price} | values)


def keep_hourly_rules(world, year=2026):
    """Hold a year to the rules from before 2025/26, as PJM may after an upgrade."""
    first, stop = year_period(year)
    if capacity_rules(year).id != "base.2":
        YearRules.objects.create(
            valid_from=first, valid_to=stop, rule_set="base.2", **world.by("pjm").signature
        )


def rates(world, rate=3000, limit=100_000, daily=50, year=2026):
    keep_hourly_rules(world, year)
    values = {"non_performance_rate": rate, "yearly_limit": limit, "daily_test_rate": daily}
    return RatesForm.submit(world.by("pjm"), {"zone": "PSEG", "delivery_year": year} | values)


def plant(world, who="csp", location=None, **terms):
    site = world.location(who, **{"loss_factor": "1"} | (location or {}))
    return emergency_registration(world, who, locations=[site], **terms)


def meter(world, registration, kwh, day=EVENT, days_before=0):
    """`kwh` is a function of the hour, or what HE15–16 fall to from 1,000."""
    load = kwh if callable(kwh) else lambda hour: kwh if hour.day == day and hour.ending in (15, 16) else 1000
    world.readings(registration.locations.get(), load, day - timedelta(days=days_before), day)
    world.work()


def happen(world, loads, day=EVENT, days_before=0, **values):
    """An event in HE15–16 with its readings, by registration. Gives the CSP's result, on the next day."""
    event = declare(world, day, **values)
    world.move_to(day + timedelta(days=1))
    for registration, kwh in loads.items():
        meter(world, registration, kwh, day, days_before)
    world.run_deadlines()
    return CapacityResult.objects.filter(event=event, csp=world.organisations["csp"]).first()


def choose(world, result, registration, method, **values):
    which = {"event": result.event, "location": registration.locations.get(), "method": method}
    choice = ChoiceForm.submit(world.by("csp"), which | values)
    world.work()
    return choice


def fresh(result):
    return CapacityResult.objects.get(pk=result.pk)


def charge(result):
    return fresh(result).current.charge_cents


def pass_time(world, last_day):
    world.move_to(last_day + timedelta(days=1))
    world.run_deadlines()


def charged(world, item="non_performance_charge"):
    return -balances(world, item).get("csp", 0)


def assert_audited():
    report = audit()
    assert report.differences == []
    assert report.checked["capacity results"] == CapacityResult.objects.count() > 0
