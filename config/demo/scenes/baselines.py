"""Show Variable Loads, a negotiation in each state, special approvals and a change of operations."""

from datetime import timedelta
from functools import cache
from random import Random
from typing import Any

from django.core.files.base import ContentFile

from config.demo import generated
from config.demo.director import Director, Scene, Share
from registrations.baselines.approvals.forms import ApprovalRequestForm
from registrations.baselines.certification.jobs import certify_new_data
from registrations.baselines.negotiation.forms import ProposalForm
from registrations.baselines.supplied_data.forms import SampleForm
from registrations.models import CblProposal, Location, Registration
from tariff.hours import hours_of


def _plant(demo: Director, customer: str, name: str, kw: int, share: Share) -> Location:
    location = demo.location(customer, name, kw)
    demo.plants[location].share = share
    return location


def _second_shift(name: str) -> Share:
    """Run a second shift from noon on some days, which the morning's adjustment window cannot foresee."""
    runs = cache(lambda day: Random(f"{name} {day}").random() < 0.5)
    return lambda hour: 1 if hour.ending <= 12 or runs(hour.day) else 0.55


def _erratic(name: str) -> Share:
    rng = Random(name)
    return cache(lambda hour: rng.uniform(0.3, 1.2))


def _propose(demo: Director, registration: Registration, method: str, **values: Any) -> CblProposal:
    values |= {"registration": registration, "method": method}
    return ProposalForm.submit(demo.by("csp"), values)


def negotiations(demo: Director) -> Scene:
    yield demo.at(-45)
    since = demo.day(-1) - timedelta(days=30)
    variable = [
        _plant(demo, "Granite Hill Quarry", "Granite Hill crusher", 700, _erratic("crusher")),
        _plant(demo, "Eastgate Recycling", "Eastgate shredder", 450, _erratic("shredder")),
        _plant(demo, "Tidewater Forge", "Tidewater press shop", 500, _second_shift("forge")),
        _plant(demo, "Alder Textiles", "Alder weaving shed", 380, _second_shift("weaving")),
        _plant(demo, "Bayside Foods", "Bayside cannery", 420, _second_shift("cannery")),
        _plant(demo, "Cedar Millwork", "Cedar planing mill", 300, _second_shift("planing")),
    ]
    line = _plant(demo, "Harvest Bottling", "Harvest bottling line", 350, lambda h: 1 + (h.day >= since) / 2)
    site = demo.location(
        "Fairmount Hospital", "Fairmount plant room", 600, generator_kw=750, generator_has_permits=True
    )
    cases = [demo.register(location) for location in (*variable, line, site)]
    crusher, shredder, forge, mill, cannery, planer, bottler, hospital = cases
    yield demo.now
    _propose(demo, bottler, "determination", comment="The line is new, and has no meter data to test.")
    yield demo.at(-24)
    for location in variable:
        demo.upload(location)
    yield demo.now
    demo.pass_deadlines()
    demo.work(certify_new_data.__name__)
    determined = _propose(demo, crusher, "determination", comment="Crushing follows truck arrivals.")
    _propose(demo, shredder, "determination", comment="Nothing that we tested passes.")
    yield demo.at(-12)
    schedule = ContentFile(b"Generated for the demo. The second shift follows the order book.", "shifts.txt")
    agreed = _propose(demo, forge, "match-day", document=schedule, comment="Shifts vary by day.")
    withdrawn = _propose(demo, planer, "match-day")
    yield from demo.submit(forge)
    yield demo.at(-8)
    demo.act("pjm", "agree", agreed)
    demo.act("csp", "withdraw", withdrawn, comment="The customer wants to look at the ranking first.")
    _propose(demo, mill, "fitted", attest=True, comment="The looms cannot run ahead of an event.")
    countered = _propose(demo, cannery, "fitted", attest=True)
    generating = _propose(demo, hospital, "generation", generator_kw=50, comment="It idles at 50 kW.")
    demo.act("pjm", "grant", hospital.approvals.get())
    yield demo.now
    demo.act("pjm", "agree", generating)
    yield demo.at(-1)
    demo.act("pjm", "counter", countered, method="match-day", comment="The cold rooms could be pre-cooled.")
    demo.act("pjm", "determine", determined, comment="No method passes, and this one comes nearest.")
    _measure_at_the_generator(demo, hospital, site)
    demo.upload(line)
    values = {"registration": bottler, "kind": "window", "window_hours": 2, "window_lead_hours": 3}
    ApprovalRequestForm.submit(
        demo.by("csp"), values | {"grounds": "The line is flushed in the three hours before it stops."}
    )
    plan = generated.meter_file("harvest-plan.csv", dict.fromkeys(hours_of(demo.day(-2)), 700))
    demo.send("csp", "manual", plan, line)


def _measure_at_the_generator(demo: Director, registration: Registration, site: Location) -> None:
    demo.plants[site].uploaded_to = demo.day(-3)
    day, cuts = demo.dispatch(registration), demo.plants[site].cuts
    output = {hour: 50 + cuts.get(hour, 0) for hour in hours_of(day)}
    demo.send("csp", "generator", generated.meter_file("fairmount-generator.csv", output), site)


def data_for_other_methods(demo: Director) -> Scene:
    yield demo.at(-1)
    homes = [demo.location("CoolSwitch", f"CoolSwitch metered home {number}", 1) for number in (1, 2)]
    pool = demo.location("CoolSwitch", "CoolSwitch air conditioners", 900, meter_type="none")
    SampleForm.submit(demo.by("csp"), {"location": pool, "accounts": 900, "members": homes})
    hours = generated.hours_from(demo.day(-50), demo.day(-1))
    kwh = {hour: generated.usual_kwh("laundry", 520, hour) for hour in hours}
    demo.send("csp", "prospect", generated.meter_file("union-laundry.csv", kwh))
