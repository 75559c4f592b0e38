"""Capacity by the rules from 2025/26. At 69%, 0.414 MW cleared owes the 600 kW that a plant nominates.

A Net CONE of $60,000 makes a MWh short in a PAI cost $2,000.
"""

from compliance.capacity.terms.forms import AccreditationForm, ZonePricesForm
from markets.models import Event


def accredit(world, share="0.69", year=2026):
    entry = AccreditationForm.submit(world.by("pjm"), {"delivery_year": year, "accreditation": share})
    world.work()
    return entry


def price_zone(world, zone="PSEG", net_cone=60_000, auction_price=300, year=2026):
    values = {"zone": zone, "delivery_year": year, "net_cone": net_cone, "auction_price": auction_price}
    entry = ZonePricesForm.submit(world.by("pjm"), values)
    world.work()
    return entry


def say_pais(world, event, bonus_rate=None, **zones):
    """Each zone gets "all", "none", "not said", or times such as "14:00-14:30"."""
    said = "; ".join(f"{code}: {text}" for code, text in zones.items())
    Event.workflow.perform("pais", [event], world.by("pjm"), {"pais": said, "bonus_rate": bonus_rate})
    world.work()
