"""Emergency registrations and events in a `World`. The Delivery Year is 2026/27, and the zone PSEG."""

from collections import Counter
from datetime import date, datetime, timedelta

from core.actors import Actor
from core.models import Zone
from markets.events.roster.candidates import EventRequest
from markets.events.selectors import dispatched_on
from markets.events.services import declare_event
from registrations.enrollment.products.forms import WinterFactorForm
from registrations.models import WinterFactor
from tests.world import EVENT, eastern

# With the world's loss factor of 1.05, FSL nominates 1,000 − 400 × 1.05 = 580 kW, and GLD 400 × 1.05 = 420.
TERMS = {
    "program": "emergency",
    "option": "full",
    "delivery_year": 2026,
    "capacity_method": "fsl",
    "product": "Annual",
    "lead_minutes": 30,
    "plc_kw": 1000,
    "wpl_kw": 800,
    "firm_level_kw": 400,
    "drop_kw": 400,
    "minimum_dispatch_price": 500,
    "shutdown_cost": 0,
    "first_day": "2026-06-01",
}


def emergency_registration(world, who="csp", edc="edc", locations=None, **values):
    """Confirmed in the April before its year, whatever the world's clock says. Full and FSL by default.

    Give `option="capacity_only"` or `"energy_only"`, `capacity_method="gld"`, or any field of the form.
    A zone with no ZWWAF for that year gets one of 1.
    """
    terms, now = TERMS | values, world.now
    year = terms["delivery_year"]
    world.now = min(now, eastern(date(year, 4, 14)))
    try:
        locations = locations or [world.location(who, edc)]
        zone = locations[0].zone
        if not WinterFactor.covering(date(year, 6, 1)).filter(zone=zone).exists():
            WinterFactorForm.submit(world.by("pjm"), {"zone": zone.code, "delivery_year": year, "factor": 1})
        return world.registration(who=who, edc=edc, locations=locations, **terms)
    finally:
        world.now = now


def declare(world, day=EVENT, start="14:00", end="16:00", kind="emergency", zones=("PSEG",), **values):
    """HE15–16 by default, as `curtailed` has it. An end before the start is on the next day.

    PJM declares it at `notified`, by default two hours ahead so that every lead time has run. The world's
    clock stays where it is, and `world.run_deadlines()` ends an event that is over by then. Other values
    are those of `EventRequest`, such as `registrations=[...]` or `lead_minutes=[30]`.
    """

    def moment(at):
        return at if isinstance(at, datetime) else eastern(day, at)

    first, last = moment(start), moment(end)
    if not isinstance(end, datetime) and last <= first:
        last += timedelta(days=1)
    notified = moment(values.pop("notified", first - timedelta(hours=2)))
    request = EventRequest(kind, list(Zone.objects.filter(code__in=zones)), first, last, **values)
    return declare_event(Actor(world.users["pjm"], notified), request)


def minutes(registration, day=EVENT):
    """Its dispatched hours of the day, as in {"HE15": 60}."""
    covered = Counter()
    for dispatch in dispatched_on([registration.pk], day).get(registration.pk, ()):
        covered.update(dispatch.minutes_by_hour)
    return {hour.label: count for hour, count in covered.items() if hour.day == day}


def extend_event(by, event, end, zones=()):
    return _perform("extend", by, event, end=end, zones=list(zones))


def release_event(by, event, at=None, zones=()):
    return _perform("release", by, event, at=at, zones=list(zones))


def cancel_event(by, event, comment):
    return _perform("cancel", by, event, comment=comment)


def _perform(act, by, event, **data):
    event.workflow.perform(act, [event], by, data)
    event.refresh_from_db()
    return event
