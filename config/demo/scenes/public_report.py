"""Add four CSPs of similar size, which no event calls, so that the public report has figures."""

from datetime import date

from compliance.capacity.commitments.forms import CommitmentForm
from config.demo.cast import OTHER_CSPS
from config.demo.director import Director, Scene, eastern
from config.demo.scenes.registrations import capacity
from settlements.models import Settlement
from tariff.calendars import delivery_year

ZONE, EDC = "PPL", "edc-small"
# Each CSP has a customer, a site, and the kW that it can reduce.
SITES = (
    ("Lehigh Forge", "Lehigh press shop", 1450),
    ("Pocono Springs", "Pocono bottling line", 1100),
    ("Susquehanna Feeds", "Susquehanna feed mill", 950),
    ("Anthracite Glassworks", "Anthracite kiln hall", 1250),
)
# These join later, in another zone.
LATER_SITES = (
    ("Sandy Hook Marine", "Sandy Hook boat yard", 620),
    ("Freehold Print", "Freehold print works", 840),
    ("Manasquan Water", "Manasquan treatment plant", 710),
    ("Barnegat Seafood", "Barnegat ice house", 560),
)


def other_csps(demo: Director) -> Scene:
    """Act at the same moments as other scenes, so that files and calculations are batched with theirs."""
    yield demo.at(-70)
    sites = {who: demo.location(*site, who, EDC) for who, site in zip(OTHER_CSPS, SITES, strict=True)}
    registrations = {who: demo.register(site) for who, site in sites.items()}
    year, now = delivery_year(demo.now.date()), demo.now
    demo.perform_acts()
    demo.now = min(now, eastern(date(year, 4, 14), 10))
    for who, site in sites.items():
        demo.register(site, **capacity(site, year, option="capacity_only"))
        terms = {"auction_date": date(year - 1, 7, 22), "mw": site.reduction_watts / 1e6, "price": "269.92"}
        where = {"csp": demo.users[who].organisation, "zone": ZONE, "delivery_year": year}
        CommitmentForm.submit(demo.by("pjm"), where | terms)
    demo.perform_acts()
    demo.now = now
    for business_day in (-60, -39):
        yield demo.at(business_day)
        days = {who: demo.dispatch(registration) for who, registration in registrations.items()}
        yield demo.now
        for who, day in days.items():
            case = Settlement.objects.get(registration=registrations[who], day=day)
            demo.act(EDC, "confirm", demo.act(who, "submit", case))
    for who, later in zip(OTHER_CSPS, LATER_SITES, strict=True):
        demo.register(demo.location(*later, who, zone="JCPL"))
