"""Declare a past emergency and test in JCPL and a live emergency, and record another one afterwards.

Another scene builds on them like this, whatever today's date:

    yield aftermath(demo, SUMMER)      # or WINTER: the next morning, once readings and prices are in
    event = past_event(demo, SUMMER)
    mill = registration_in(event, FULL_FSL)

`event_day` gives the day beforehand, and `registered` a moment at which the registrations are confirmed
and the event is still to come. One of the two is recent, so its capacity results are provisional. The other
is old enough for its own to be on a bill. It lies before the demo's first business day, where the demo's
clock then starts, and can be in the previous Delivery Year.
Readings cover the event's day and the `DAYS_OF_READINGS` before it.
"""

from datetime import UTC, date, datetime, timedelta
from typing import Any

from config.demo import generated
from config.demo.director import FIRST_BUSINESS_DAY, PRICED_ZONES, Director, Scene, eastern
from config.demo.scenes.registrations import capacity
from core.models import PricingNode, Zone
from markets.events.declaration.forms import PastEventForm
from markets.events.inputs.forms import (
    CapabilityForm,
    EmergencyOfferForm,
    ExpectedReductionForm,
    TelemetryForm,
)
from markets.events.roster.candidates import EventRequest
from markets.events.services import declare_event
from markets.models import Event
from markets.prices.rates.forms import ThresholdForm
from markets.prices.services import import_market_file
from registrations.enrollment.products.forms import WinterFactorForm
from registrations.models import Location, Registration, WinterFactor
from tariff.calendars import add_business_days, delivery_year, is_summer, next_month
from tariff.hours import EASTERN, ONE_DAY, ONE_HOUR, days_from, hours_of

SUMMER, WINTER = Event.Kind.EMERGENCY, Event.Kind.TEST
ZONE = "JCPL"
DAYS_OF_READINGS = 16
RECENT, OLD = -20, -90  # In business days.

# These name the locations, and also their registrations.
FULL_FSL, FULL_GLD = "Navesink wire mill", "Seaboard bottling plant"
CAPACITY_ONLY, ENERGY_ONLY = "Pinelands sand works", "Bayshore outlet center"
RIVAL = "Monmouth cold store"  # Full and FSL, of csp-rival.

GLD_TERMS = {"method": "gld", "lead_minutes": 60, "minimum_dispatch_price": 950}
# Each has its customer, the kW that it can shed, its terms, and the shares shed in summer and in winter.
PLANTS: dict[str, tuple[str, int, dict[str, Any], float, float]] = {
    FULL_FSL: ("Navesink Wire", 1200, {}, 1.08, 1.25),
    FULL_GLD: ("Seaboard Beverages", 700, GLD_TERMS, 1.0, 0.55),
    CAPACITY_ONLY: ("Pinelands Aggregates", 900, {"option": "capacity_only", "lead_minutes": 120}, 0.62, 1.2),
    ENERGY_ONLY: ("Bayshore Outlets", 350, {}, 0.8, 0),
    RIVAL: ("Monmouth Foods", 1000, {"minimum_dispatch_price": 1400}, 0.72, 0.9),
}

ENERGY_TERMS: dict[str, Any] = {"program": "emergency", "option": "energy_only"}
# This is the generator's kWh by hour ending. The second hour is above the 500 kW that are approved.
OUTPUT = {16: 460, 17: 540}


def event_day(demo: Director, kind: str) -> date:
    day, holidays = demo.day(RECENT), demo.by("pjm").holidays
    if is_summer(day) != (kind == SUMMER):
        day = demo.day(OLD)
    while is_summer(day) != (kind == SUMMER):
        day = add_business_days(day, -1, holidays)
    return day


def registered(demo: Director, kind: str) -> datetime:
    return eastern(event_day(demo, kind), 8)


def aftermath(demo: Director, kind: str) -> datetime:
    return eastern(event_day(demo, kind) + ONE_DAY, 10)


def past_event(demo: Director, kind: str) -> Event:
    return Event.objects.get(kind=kind, start__date=event_day(demo, kind))


def registration_in(event: Event, name: str) -> Registration:
    return Registration.objects.get(event_dispatches__event=event, name=name)


def emergency_and_test(demo: Director) -> Scene:
    kinds = sorted((SUMMER, WINTER), key=lambda kind: event_day(demo, kind))
    demo.now = min(demo.now, eastern(event_day(demo, kinds[0]), 7))
    locations: dict[str, Location] = {}
    _post_earlier_thresholds(demo)
    for kind in kinds:
        day = event_day(demo, kind)
        yield eastern(day, 7)
        locations = locations or {
            name: demo.location(customer, name, kw, "csp-rival" if name == RIVAL else "csp", zone=ZONE)
            for name, (customer, kw, *_) in PLANTS.items()
        }
        _register(demo, locations, day)
        yield eastern(day, 11, 50)
        event = _declare(demo, kind, [ZONE], eastern(day, 14), eastern(day, 17 if kind == SUMMER else 16))
        _acknowledge(demo, event, "csp", "csp-rival")
        if kind == SUMMER:
            yield eastern(day, 16, 10)
            event.workflow.perform("extend", [event], demo.by("pjm"), {"end": eastern(day, 18)})
            event.refresh_from_db()
            demo.work()
            _acknowledge(demo, event, "csp", "csp-rival")
        yield eastern(day + ONE_DAY, 9)
        for name, location in locations.items():
            _, kw, _, summer, winter = PLANTS[name]
            share = summer if kind == SUMMER else winter
            demo.plants[location].cuts |= dict.fromkeys(event.hours, kw * share)
            demo.upload_days(location, days_from(day - timedelta(days=DAYS_OF_READINGS), day + ONE_DAY))
        _load_prices(demo, day)
        demo.pass_deadlines()
        demo.work()


def live_emergency(demo: Director) -> Scene:
    yield demo.end - timedelta(minutes=4)
    _update_inputs(demo)
    start = (demo.now.astimezone(UTC) + 2 * ONE_HOUR).replace(minute=0, second=0, microsecond=0)
    while not 10 <= start.astimezone(EASTERN).hour <= 17:  # Within the product's window in any season.
        start += ONE_HOUR
    event = _declare(demo, Event.Kind.EMERGENCY, [ZONE, "PSEG"], start, start + 4 * ONE_HOUR)
    if event.calls.filter(csp=demo.members["csp-rival"]).exists():
        _acknowledge(demo, event, "csp-rival")


def _update_inputs(demo: Director) -> None:
    outlets, by = Registration.objects.get(name=ENERGY_ONLY), demo.by("csp")
    of_outlets, comment = {"registration": outlets}, "One chiller is being replaced."
    ExpectedReductionForm.submit(by, of_outlets | {"expected_kw": 280, "comment": comment})
    EmergencyOfferForm.submit(by, of_outlets | {"minimum_dispatch_price": 480, "shutdown_cost": 75})
    TelemetryForm.submit(by, of_outlets | {"meets_requirements": True, "comment": "One-minute data to PJM."})
    CapabilityForm.submit(by, {"location": outlets.locations.get(), "capability_kw": 280})


def _post_earlier_thresholds(demo: Director) -> None:
    """Post the thresholds of the months before the demo's usual start, which PJM would be asked for."""
    month = demo.now.date().replace(day=1)
    while month < demo.day(FIRST_BUSINESS_DAY).replace(day=1):
        ThresholdForm.submit(demo.by("pjm"), {"month": month, "price": 29})
        month = next_month(month)


def _register(demo: Director, locations: dict[str, Location], day: date) -> None:
    """Register the locations that are not yet in force on the day, as of the April before its year."""
    year, known = delivery_year(day), Registration.objects.filter(name__in=list(locations))
    in_force = {registration.name for registration in known if registration.is_in_force(day)}
    with demo.in_april_before(year):
        if not WinterFactor.covering(day).filter(zone__code=ZONE).exists():
            WinterFactorForm.submit(demo.by("pjm"), {"zone": ZONE, "delivery_year": year, "factor": "1.026"})
        for name in (name for name in locations if name not in in_force):
            if name == ENERGY_ONLY:
                demo.register(locations[name], minimum_dispatch_price=600, **ENERGY_TERMS)
            else:
                demo.register(locations[name], **capacity(locations[name], year, **PLANTS[name][2]))


def _declare(demo: Director, kind: str, zones: list[str], start: datetime, end: datetime) -> Event:
    note = "The yearly test." if kind == Event.Kind.TEST else "Maximum Emergency Generation is declared."
    request = EventRequest(kind, list(Zone.objects.filter(code__in=zones)), start, end, note=note)
    event = declare_event(demo.by("pjm"), request)
    demo.work()
    return event


def _acknowledge(demo: Director, event: Event, *csps: str) -> None:
    for who in csps:
        demo.act(who, "acknowledge", event)


def _load_prices(demo: Director, day: date) -> None:
    if day >= demo.day(FIRST_BUSINESS_DAY):
        demo.load_prices()
    else:
        nodes = PricingNode.objects.filter(name__in=PRICED_ZONES)
        import_market_file(demo.by("pjm"), generated.price_file("rt", nodes, list(hours_of(day))))


def recorded_emergency(demo: Director) -> Scene:
    yield demo.at(-7)
    day = demo.day(-6)
    generator: dict[str, Any] = {"generator_kw": 800, "generator_has_permits": True}
    hall = demo.location("Raritan Data", "Raritan data hall", 500, meter_type="generator", **generator)
    called = demo.register(hall, until="submitted", minimum_dispatch_price=350, **ENERGY_TERMS)
    demo.perform_acts()
    demo.act("pjm", "grant", called.approvals.get())
    demo.perform_acts()
    demo.act("edc", "approve", demo.act("pjm", "qualify", called))

    yield demo.at(-2)
    hours = {"notified_at": 14, "start": 15, "end": 17}
    times = {name: eastern(day, hour) for name, hour in hours.items()}
    scope = {"zones": [hall.zone], "registrations": [called], "note": "A local transmission emergency."}
    PastEventForm.submit(demo.by("pjm"), scope | times)
    output = generated.meter_file("raritan.csv", {hour: OUTPUT.get(hour.ending, 0) for hour in hours_of(day)})
    demo.send("csp", "generator", output, hall)
    rink = demo.location("Raritan Ice", "Raritan ice rink", 150)
    demo.register(rink, first_day=demo.day(-7), minimum_dispatch_price=350, **ENERGY_TERMS)
