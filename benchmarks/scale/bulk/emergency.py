"""Time an emergency in every zone that calls a Full registration for each row, from notice to results."""

from collections.abc import Sequence

from benchmarks.scale.bulk.month import NOW
from benchmarks.scale.bulk.timing import Stopwatch, require
from benchmarks.scale.world import Builder, build_world
from compliance.models.results import CapacityResult
from core.actors import Actor
from core.models import Zone
from core.workflow.deadlines import schedule_deadlines
from markets.events.roster.candidates import EventRequest
from markets.events.services import declare_event
from markets.models import Event
from registrations.enrollment.products.forms import WinterFactorForm
from registrations.enrollment.services import Draft
from registrations.locations.peak_loads import PeakLoadValues
from registrations.models import Listing, Location, Product, Registration
from settlements.models import Settlement
from tariff.calendars import delivery_year
from tariff.delivery_years import year_period
from tariff.hours import ONE_HOUR, hours_named

HOURS = "15-18"


class _EmergencyBuilder(Builder):
    windows = (HOURS,)

    def add_market(self) -> None:
        super().add_market()
        self.year, self.product = delivery_year(self.world.day), Product.objects.get(name="Annual")
        for zone in self.zones:
            WinterFactorForm.submit(
                self.world.pjm, {"zone": zone.code, "delivery_year": self.year, "factor": 1}
            )

    def draft(self, registration: Registration, locations: Sequence[Location]) -> Draft:
        """An afternoon's load is near three times the declared reduction."""
        registration.program, registration.option = Registration.Program.EMERGENCY, Registration.Option.FULL
        registration.delivery_year, registration.product = self.year, self.product
        registration.start, registration.stop = year_period(self.year)
        registration.capacity_method, registration.lead_minutes = Registration.CapacityMethod.FSL, 30
        registration.minimum_price_millionths, registration.shutdown_cents = 100_000_000, 0
        listings = [Listing(location=site, firm_watts=site.reduction_watts * 3 // 2) for site in locations]
        peaks = [PeakLoadValues(site, self.year, *[3 * site.reduction_watts] * 2) for site in locations]
        return Draft(registration, listings, peaks)

    def add_dispatches(self, by: Actor, registrations: Sequence[Registration]) -> None:
        """Declaring the event makes them."""


def measure(rows: int, stopwatch: Stopwatch) -> None:
    world = build_world(rows, NOW, aggregated_share=0, built_by=_EmergencyBuilder)
    hours = hours_named(HOURS, world.day)
    request = EventRequest(
        Event.Kind.EMERGENCY, list(Zone.objects.all()), hours[0].start, hours[-1].start + ONE_HOUR
    )
    notified = request.start - 2 * ONE_HOUR
    # The readings and prices are there already, so the settlements do not wait for the event's end.
    with stopwatch.timing("Declare and settle an emergency", notified):
        event = declare_event(Actor(world.pjm.user, notified), request)
    require(Settlement.objects.filter(current__total_cents__gt=0), rows, "settlements were calculated")

    with stopwatch.timing("Capacity results and add-backs", NOW):
        schedule_deadlines(NOW)
    called = event.dispatches.order_by().values("registration__csp", "registration__zone").distinct()
    require(CapacityResult.objects.filter(current__locations_lacking=0), called.count(), "results are whole")
