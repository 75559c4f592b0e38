"""Random values for the cast's entries."""

from dataclasses import replace

from tests.ledger.cast import RESOURCES, SITES, ZONES, sites_of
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


def call(chance, kind=None):
    """Most are of both zones. A late notice holds back only the long lead times, which earn no energy."""
    kind, last = kind or chance.choice(["emergency", "emergency", "test"]), chance.choice([16, 16, 17])
    zones, picked = ZONES if chance.random() < 0.75 else ZONES[:1], ()
    if chance.random() < (0.5 if kind == "test" else 0.2):
        picked = chance.choice([("Mill Full", "Store Full"), ("Store Full",)]) + ("Kiln Capacity",) * (
            zones == ZONES
        )
    late, early = chance.choice([(0, 0), (0, 0), (20, 15), (26, 0), (35, 17), (0, 35)])
    return Call(kind, last, picked, zones, late, early, chance.choice([12 * 60, 12 * 60 + 43, 13 * 60 + 25]))


def live_call(chance):
    """One that is declared at noon, and lasts the two hours that a request must."""
    return replace(call(chance), late=0, early=0, notice=12 * 60)


def pais(chance):
    return chance.choice(["all", "all", "all", "none", "14:40-15:15", "14:40-14:50, 15:05-15:25"])


def bonus_rate(chance):
    return chance.choice(["0", "750.5", "750.5", "1200"])


def accreditation(chance):
    return chance.choice(["0.69", "0.76", "0.92"])


def zone_prices(chance):
    """The cheap auctions put the stop-loss within one or two events."""
    return chance.choice([60_396, 50_342, 96_500]), chance.choice(["270.55", "0.85", "2.5"])


def committed_mw(chance, zone):
    return chance.choice({"PSEG": ["0.8", "1.2", "1.6"], "BGE": ["0.15", "0.25", "0.45"]}[zone])


def loss_factor(chance):
    return chance.choice(["1", "1.03", "1.08", "1.1"])
