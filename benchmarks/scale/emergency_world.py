"""The generated world with a Full registration for each location, and commitments that an emergency calls."""

from collections.abc import Sequence
from datetime import date, datetime

from django.db.models import Sum

from benchmarks.scale.world import Builder, World, analyse, build_world
from compliance.models import Accreditation, Commitment, ZonePrices
from core.actors import Actor
from core.models import Notice, Zone
from markets.events.roster.candidates import EventRequest
from markets.events.services import declare_event
from markets.models import Event
from registrations.enrollment.products.forms import WinterFactorForm
from registrations.enrollment.services import Draft
from registrations.locations.peak_loads import PeakLoadValues
from registrations.models import Listing, Location, Product, Registration
from tariff.calendars import delivery_year
from tariff.delivery_years import year_period
from tariff.hours import ONE_HOUR, hours_named

HOURS = "15-18"
MINIMUM_PRICE, CLEARING_PRICE = 100_000_000, 300_000_000
ACCREDITATION, NET_CONE = 690_000, 60_000_000_000


class _EmergencyBuilder(Builder):
    windows = (HOURS,)

    def add_market(self) -> None:
        super().add_market()
        self.year, self.product = delivery_year(self.world.day), Product.objects.get(name="Annual")
        for zone in self.zones:
            WinterFactorForm.submit(
                self.world.pjm, {"zone": zone.code, "delivery_year": self.year, "factor": 1}
            )
        term = Accreditation.period(*year_period(self.year)) | self.world.pjm.signature
        Accreditation.objects.create(millionths=ACCREDITATION, **term)
        prices = {"net_cone_millionths": NET_CONE, "auction_price_millionths": CLEARING_PRICE}
        ZonePrices.objects.bulk_create(ZonePrices(zone=zone, **prices, **term) for zone in self.zones)

    def draft(self, registration: Registration, locations: Sequence[Location]) -> Draft:
        """An afternoon's load is near three times the declared reduction."""
        registration.program, registration.option = Registration.Program.EMERGENCY, Registration.Option.FULL
        registration.delivery_year, registration.product = self.year, self.product
        registration.start, registration.stop = year_period(self.year)
        registration.capacity_method, registration.lead_minutes = Registration.CapacityMethod.FSL, 30
        registration.minimum_price_millionths, registration.shutdown_cents = MINIMUM_PRICE, 0
        listings = [Listing(location=site, firm_watts=site.reduction_watts * 3 // 2) for site in locations]
        peaks = [PeakLoadValues(site, self.year, *[3 * site.reduction_watts] * 2) for site in locations]
        return Draft(registration, listings, peaks)

    def add_dispatches(self, by: Actor, registrations: Sequence[Registration]) -> None:
        """Declaring the event makes them."""


def build_emergency_world(locations: int, now: datetime) -> World:
    """Fill an empty database. It has the readings and prices of the event's day, but no event yet."""
    world = build_world(locations, now, aggregated_share=0, built_by=_EmergencyBuilder)
    _add_commitments(world)
    Notice.objects.all().delete()  # The floor takes every notice for the event's.
    analyse()
    return world


def _add_commitments(world: World) -> None:
    """Commit each CSP, in each of its zones, to about what it will deliver: 1.3 times its declared MW.

    They are written in bulk. The service would also post and divide the year's earlier months, which no
    event reads, and which takes far longer than the run.
    """
    year = delivery_year(world.day)
    terms = {"delivery_year": year, "auction_date": date(year - 1, 7, 1), "price_millionths": CLEARING_PRICE}
    declared = Location.objects.order_by().values_list("csp", "zone").annotate(Sum("reduction_watts"))
    Commitment.objects.bulk_create(
        Commitment(csp_id=csp, zone_id=zone, watts=watts * 9 // 10, **terms) for csp, zone, watts in declared
    )


def declare_emergency(world: World) -> Event:
    """Enter an emergency that is a PAI in every zone. Its day is over, so nothing has to wait."""
    hours = hours_named(HOURS, world.day)
    start, end = hours[0].start, hours[-1].start + ONE_HOUR
    times = start, end, start - 2 * ONE_HOUR
    request = EventRequest(Event.Kind.EMERGENCY, list(Zone.objects.all()), *times, pais="all")
    return declare_event(world.pjm, request)
