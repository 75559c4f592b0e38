"""Show PJM's oversight: reviews, a referral, the screens' findings and the public report."""

from django.core.files.base import ContentFile

from compliance.models import Finding
from compliance.reviews.forms import OpeningForm
from config.demo.cast import OTHER_CSPS
from config.demo.director import Director, Scene
from config.demo.scenes.capacity_money import commit
from config.demo.scenes.registrations import capacity
from registrations.models import Registration
from settlements.models import Settlement
from tariff.calendars import delivery_year
from tariff.hours import hours_named

ERRATIC = (0.3, 0.55, 1.0, 0.4, 0.2, 0.95, 0.5, 0.35, 1.0, 0.45)

RAISED_KWH = 260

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


def quarries_that_deviate(demo: Director) -> Scene:
    yield demo.at(-12)
    reviewed, flagged = (
        demo.register(demo.location("Granite Ridge Aggregates", name, kw))
        for name, kw in (("Granite Ridge crusher", 450), ("Granite Ridge wash plant", 220))
    )
    yield demo.at(-8)
    demo.dispatch(flagged, ERRATIC, first_hour=10)
    yield from demo.submit(reviewed, ERRATIC, first_hour=10)
    yield demo.at(-5)
    grounds = "It deviated in 7 of 10 hours, and its load falls in the same way on days without a dispatch."
    review = OpeningForm.submit(demo.by("pjm"), {"registration": reviewed, "grounds": grounds})
    yield demo.at(-1)
    comment = "Here is the shift log. The operator's curtailment orders will follow."
    log = ContentFile(b"Generated for the demo: a shift log.", "shift-log.txt")
    demo.act("csp", "give_evidence", review, comment=comment, documents=[log], more_to_come=True)


def denials_are_counted(demo: Director) -> Scene:
    """Count denials while the CSP is over the limit, since later submissions can bring it back under."""
    yield demo.at(-4)
    demo.pass_deadlines()


def an_edc_is_referred(demo: Director) -> Scene:
    yield demo.at(-3)
    values = {"organisation": demo.members["edc"], "grounds": "Its denials are often contested."}
    review = OpeningForm.submit(demo.by("pjm"), values)
    yield demo.at(-1)
    comment = "One denial cites an outage that had ended."
    demo.act("pjm", "refer", review, body="market_monitor", comment=comment)
    demo.act("pjm", "close", review, comment="The Market Monitor takes it from here.")


def _submit_after_a_busy_morning(demo: Director, registration: Registration, business_day: int) -> Scene:
    plant = demo.plants[registration.locations.get()]
    plant.cuts |= dict.fromkeys(hours_named("11-14", demo.day(business_day - 1)), -RAISED_KWH)
    yield from demo.submit(registration, (0.4, 0.45, 0.42, 0.38))


def load_raised_before_events(demo: Director) -> Scene:
    yield demo.at(-12)
    registration = demo.register(demo.location("Harvest Bakeries", "Harvest bread plant", 400))
    yield demo.at(-8)
    yield from _submit_after_a_busy_morning(demo, registration, -8)
    yield demo.at(-3)
    yield from _submit_after_a_busy_morning(demo, registration, -3)
    yield demo.end
    first = Finding.objects.filter(settlement__registration=registration).earliest("settlement__day")
    comment = "The CSP showed us a one-off order that was baked that morning."
    demo.act("pjm", "dismiss", first, comment=comment)


def other_csps(demo: Director) -> Scene:
    """Add four CSPs of similar size, which no event calls, so that the public report has figures."""
    # They act at the same moments as other scenes, so that files and calculations are batched with theirs.
    yield demo.at(-70)
    sites = {who: demo.location(*site, who, EDC) for who, site in zip(OTHER_CSPS, SITES, strict=True)}
    registrations = {who: demo.register(site) for who, site in sites.items()}
    with demo.in_april_before(year := delivery_year(demo.now.date())):
        for who, site in sites.items():
            demo.register(site, **capacity(site, year, option="capacity_only"))
            commit(demo, who, ZONE, year, site.reduction_watts / 1e6)
    for business_day in (-60, -39):
        yield demo.at(business_day)
        days = {who: demo.dispatch(registration) for who, registration in registrations.items()}
        yield demo.now
        for who, day in days.items():
            case = Settlement.objects.get(registration=registrations[who], day=day)
            demo.act(EDC, "confirm", demo.act(who, "submit", case))
    for who, later in zip(OTHER_CSPS, LATER_SITES, strict=True):
        demo.register(demo.location(*later, who, zone="JCPL"))
