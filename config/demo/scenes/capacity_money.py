"""Enter a year's capacity terms, and show a bonus, an event with no PAI, a deficiency and a preview."""

from datetime import date
from decimal import Decimal

from compliance.capacity.calculation.jobs import assess_capacity
from compliance.capacity.commitments.forms import CommitmentForm
from compliance.capacity.commitments.year_terms import YearTerms
from compliance.capacity.requested_tests.forms import RequestForm
from compliance.capacity.terms.forms import AccreditationForm, ZonePricesForm
from compliance.capacity.terms.reported import reported_for
from compliance.previews.forms import PreviewForm
from config.demo.director import Director, Scene, eastern
from config.demo.scenes.registrations import capacity
from core.models import Zone
from markets.events.roster.candidates import EventRequest
from markets.events.services import declare_event
from markets.models import Event
from registrations.enrollment.products.forms import WinterFactorForm
from tariff.calendars import delivery_year
from tariff.hours import ONE_DAY
from tariff.numbers import from_millionths

ZONE = "AECO"
PRICE = Decimal("269.92")
# A year for which nothing is reported gets these.
ACCREDITATION, NET_CONE = 920_000, 68_000_000_000


def commit(demo: Director, who: str, zone: str, year: int, owed_mw: float) -> None:
    """Clear the UCAP for which a CSP owes so many MW, and enter the year's terms if they are missing."""
    by, terms, reported = demo.by("pjm"), YearTerms(year), reported_for(year)
    accreditation = from_millionths(reported.accreditation or ACCREDITATION)
    where = {"zone": zone, "delivery_year": year}
    if terms.accreditation is None:
        AccreditationForm.submit(by, {"delivery_year": year, "accreditation": accreditation})
    if Zone.objects.get(code=zone).pk not in terms.prices:
        net_cone = from_millionths(reported.net_cone or NET_CONE)
        ZonePricesForm.submit(by, where | {"net_cone": net_cone, "auction_price": PRICE})
    ucap = Decimal(str(owed_mw)) * accreditation
    cleared = {"auction_date": date(year - 2, 12, 10), "mw": ucap, "price": PRICE}
    CommitmentForm.submit(by, where | cleared | {"csp": demo.members[who]})


def the_ice_cream_plant(demo: Director) -> Scene:
    """Its load is low in winter, so it nominates less then than its CSP owes."""
    bonus_day, free_day = demo.day(-72), demo.day(-70)
    yield eastern(bonus_day, 8)
    site = demo.location("Absecon Creamery", "Absecon ice cream plant", 600, zone=ZONE)
    last_winter = demo.today.year - (demo.today.month < 12)
    for year in sorted({delivery_year(bonus_day), delivery_year(free_day), last_winter}):
        with demo.in_april_before(year):
            WinterFactorForm.submit(demo.by("pjm"), {"zone": ZONE, "delivery_year": year, "factor": "1.012"})
            demo.register(site, **capacity(site, year, option="capacity_only", wpl_kw=1450))
        commit(demo, "csp", ZONE, year, 0.58)
    for day, kw, pais in ((bonus_day, 1000, "all"), (free_day, 150, "none")):
        yield eastern(day, 12)
        zones = list(Zone.objects.filter(code=ZONE))
        request = EventRequest(Event.Kind.PRE_EMERGENCY, zones, eastern(day, 14), eastern(day, 17))
        event = declare_event(demo.by("pjm"), request)
        demo.act("csp", "acknowledge", event)
        yield eastern(day + ONE_DAY, 9)
        demo.plants[site].cuts |= dict.fromkeys(event.hours, kw)
        demo.upload_days(site, [day])
        demo.pass_deadlines()
        event.refresh_from_db()
        demo.act("pjm", "pais", event, pais=pais, bonus_rate=850 if pais == "all" else None)
        demo.work(assess_capacity.__name__)


def next_year_and_a_test(demo: Director) -> Scene:
    """Clear more for next year than is registered yet, and ask for this year's test."""
    yield demo.at(-1)
    year = delivery_year(demo.today)
    commit(demo, "csp", "PSEG", year + 1, 1.1)
    note = "The quarry is quiet in the afternoon."
    RequestForm.submit(demo.by("csp"), {"zone": "PSEG", "delivery_year": year, "note": note})


def a_preview(demo: Director) -> Scene:
    """Ask what the events with no PAI would have cost at half the rate."""
    yield demo.end
    period = {"first_day": demo.day(-72), "last_day": demo.day(-70)}
    PreviewForm.submit(demo.by("pjm"), period | {"parameters": ["other_events_share=0.5"]})
