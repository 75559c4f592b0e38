"""Settle the past emergency and test, with an overlap, an objection and the buyers' costs."""

from datetime import timedelta
from random import Random

from config.demo.director import Director, Scene
from config.demo.scenes.events import (
    ENERGY_ONLY,
    FULL_FSL,
    FULL_GLD,
    SUMMER,
    WINTER,
    aftermath,
    event_day,
    past_event,
    registered,
)
from markets.models import Event
from markets.offers.dispatches.forms import DispatchForm
from registrations.models import Location
from settlements.emergency.purchases.services import record_net_purchases
from settlements.models import Settlement
from tariff.hours import hours_named
from tariff.numbers import MILLION

# These are the emergency's hours, and one more that stays in the economic settlement.
ECONOMIC_HOURS, MILL_KW = "15-19", 1200


def summer_energy(demo: Director) -> Scene:
    """Settle the emergency. The mill's economic registration lends it a CBL and a shutdown cost."""
    yield registered(demo, SUMMER)
    day, mill = event_day(demo, SUMMER), Location.objects.get(name=FULL_FSL)
    registration = demo.register(mill, name=f"{FULL_FSL}, economic")
    demo.plants[mill].cuts |= dict.fromkeys(hours_named(ECONOMIC_HOURS, day), MILL_KW)
    yield aftermath(demo, SUMMER)
    terms = {"hours": ECONOMIC_HOURS, "mw": MILL_KW / 1000, "offer_price": 140, "shutdown_cost": 260}
    DispatchForm.submit(demo.by("pjm"), {"registration": registration, "day": day} | terms)
    event = past_event(demo, SUMMER)
    _enter_purchases(demo, event)
    yield demo.now
    cases = [*_submit(demo, event), demo.act("csp", "submit", registration.settlements.get())]
    yield aftermath(demo, SUMMER) + timedelta(hours=5)
    [objected] = (case for case in cases if case.registration.name == FULL_GLD)
    demo.act("edc", "object", objected, reason="meter_data", comment="Our meter shows more load in HE16.")
    demo.act("pjm", "allow", objected, comment="The EDC's figure was an estimate. The retail meter agrees.")
    for case in cases:
        if case != objected:
            demo.act("edc", "confirm", case)


def winter_data(demo: Director) -> Scene:
    yield aftermath(demo, WINTER)
    yield demo.now
    for case in _submit(demo, past_event(demo, WINTER)):
        demo.act("edc", "confirm", case)


def _submit(demo: Director, event: Event) -> list[Settlement]:
    """Submit the event's settlements, except the outlet center's, which may run out of time as a draft."""
    drafts = Settlement.objects.filter(day=event.day, registration__event_dispatches__event=event)
    # Other scenes leave some without their readings.
    drafts = drafts.exclude(registration__name=ENERGY_ONLY).exclude(current=None)
    return [demo.act(demo.staff_of(case.registration.csp), "submit", case) for case in drafts]


def _enter_purchases(demo: Director, event: Event) -> None:
    other = demo.other_lse
    rng = Random("net purchases")
    hours = [
        {
            "buyer": buyer,
            "day": hour.day,
            "hour": hour,
            "day_ahead_mw": mw * MILLION,
            "real_time_mw": (mw + rng.randrange(60, 190)) * MILLION,
            "dispatch_reduction_mw": rng.randrange(25) * MILLION,
        }
        for buyer, mw in ((demo.users["lse"].organisation, 2350), (other, 2900))
        for hour in event.hours
    ]
    record_net_purchases(demo.by("pjm"), hours)
