"""Random values for the cast's entries."""

from tests.ledger.cast import RESOURCES, SITES, sites_of
from tests.ledger.facts import Call, Schedule


def readings(chance, site):
    """Give the day's level, and what it falls to. Most follow a dispatch, and some go the wrong way."""
    usual, capability = SITES[site].usual_kwh, SITES[site].capability_kw
    level = usual + chance.choice([0, 0, usual // 10])
    return level, level - capability * chance.choice([100, 100, 95, 90, 50, 3, 0, -20]) // 100


def prices(chance):
    return chance.choice(["20", "100", "100", "333.33", "1200"]), chance.choice(["22", "90", "140.5"])


def threshold(chance):
    return chance.choice(["25", "25", "18.5", "120"]), chance.choice(["2", "2", "3.75"])


def sites_in(resource):
    return [site for name in RESOURCES[resource] for site in sites_of(name)]


def market(chance, resource):
    return chance.choice(["real_time", "day_ahead"]) if resource == "Dairy" else "real_time"


def schedule(chance, resource, market):
    kw = sum(SITES[site].capability_kw for site in sites_in(resource))
    first, last = chance.choice([(15, 16), (15, 16), (15, 17), (16, 17)])
    mw = str(kw * (6 if market == "day_ahead" else 10) / 10_000)
    return Schedule(first, last, mw, chance.choice([22, 60, 150]), chance.choice([0, 10, 70]))


def call(chance):
    kind, last = chance.choice(["emergency", "emergency", "test"]), chance.choice([16, 16, 17])
    is_picked = kind == "emergency" and chance.random() < 0.2
    return Call(kind, last, ("Mill Full", "Store Full") if is_picked else ())


def loss_factor(chance):
    return chance.choice(["1", "1.03", "1.08", "1.1"])
