"""The sites, registrations and days that every play uses. All energy is in PSEG, at the zone's price."""

from dataclasses import dataclass
from datetime import date

# Consecutive weekdays, so that each can be a basis day of the next, and in two billing months.
DAYS = (date(2026, 6, 26), date(2026, 6, 29), date(2026, 6, 30), date(2026, 7, 1))
MONTHS = (date(2026, 6, 1), date(2026, 7, 1))
ORDINARY_DAYS = tuple(date(2026, 6, day) for day in (16, 17, 18, 19, 22, 23, 24, 25))
# Loads fall only in these hours ending.
REDUCED_HOURS = (15, 16, 17)


@dataclass(frozen=True)
class Site:
    usual_kwh: int
    capability_kw: int
    loss_factor: str
    csp: str = "csp"
    zone: str = "PSEG"


@dataclass(frozen=True)
class EmergencyTerms:
    """A capacity registration is Firm Service Level, with the site's usual load as its PLC."""

    site: str
    option: str
    minimum_price: int
    shutdown_cost: int
    firm_level_kw: int = 0
    lead_minutes: int = 30


SITES = {
    "Mill": Site(1000, 400, "1.05"),
    "Big store": Site(2000, 900, "1"),
    "Small store": Site(200, 90, "1.02"),
    "North": Site(800, 300, "1"),
    "South": Site(600, 200, "1.04"),
    "Dairy": Site(500, 200, "1", csp="rival"),
    "Foundry": Site(1500, 600, "1"),
    "Press": Site(700, 310, "1"),
    "Kiln": Site(1200, 520, "1.01", zone="BGE"),
}
ECONOMIC = {
    "Mill": ("Mill",),
    "Stores": ("Big store", "Small store"),
    "North": ("North",),
    "South": ("South",),
    "Dairy": ("Dairy",),
}
EMERGENCY = {
    "Mill Full": EmergencyTerms("Mill", "full", 500, 40, 600),
    "Store Full": EmergencyTerms("Big store", "full", 0, 0, 1100),
    "Dairy Energy Only": EmergencyTerms("Dairy", "energy_only", 150, 0),
    "Foundry Full": EmergencyTerms("Foundry", "full", 200, 25, 900),
    "Press Capacity": EmergencyTerms("Press", "capacity_only", 0, 0, 410, lead_minutes=120),
    "Kiln Capacity": EmergencyTerms("Kiln", "capacity_only", 0, 0, 730, lead_minutes=60),
}
CAPACITY = [name for name, terms in EMERGENCY.items() if terms.option != "energy_only"]
# This one was approved elsewhere. It is not on file until PJM imports it.
IMPORTED = "Foundry Full"
PORTFOLIO = "Block"
# What PJM can dispatch, and the registrations that are then settled as one.
RESOURCES = {"Mill": ("Mill",), "Stores": ("Stores",), "Dairy": ("Dairy",), PORTFOLIO: ("North", "South")}

ZONES = ("PSEG", "BGE")
# The deficiency rate adds $20 in PSEG, and a fifth in BGE. A later auction's commitment is MW and a price.
CAPACITY_PRICES, LATER_COMMITMENTS = {"PSEG": "100", "BGE": "270.55"}, {"PSEG": [("0.07", "45.25")]}
INTERVAL_RULES, HOURLY_RULES = "2025.1", "base.2"
NON_PERFORMANCE_RATE, YEARLY_LIMIT, DAILY_TEST_RATE = 3000, 5000, 50


def sites_of(registration):
    return ECONOMIC.get(registration) or (EMERGENCY[registration].site,)


def csp_of(registration):
    return SITES[sites_of(registration)[0]].csp


def zone_of(registration):
    return SITES[sites_of(registration)[0]].zone


def resource_of(registration):
    """Name what the registration is settled as: its portfolio, or itself."""
    return next((name for name, members in RESOURCES.items() if registration in members), registration)
