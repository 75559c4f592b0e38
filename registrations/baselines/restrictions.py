"""Decide which baseline methods a registration may have at all, whatever their accuracy."""

from collections.abc import Callable, Iterable, Iterator
from datetime import date

from core.actors import Actor
from core.reference.parameters import parameters_on
from registrations.models import Location, MeteredSample, Registration
from tariff.baselines import METHODS, Method, Needs, Program
from tariff.hours import Hour, long_date

# The "hour before" method is left out: emergency energy has it without negotiation, and it is never a CBL.
PROPOSABLE = {name: method for name, method in METHODS.items() if Program.ECONOMIC in method.programs}
LOCATIONS_NAMED = 5

# Each gives the hours of every day on which a registration is measured. `config.wiring.sources` lists them.
EVENT_HOURS: list[Callable[[Registration], Iterable[tuple[Hour, ...]]]] = []


def restriction(by: Actor, registration: Registration, method: Method) -> str:
    """Say why the registration cannot have this method, or return an empty string if it can."""
    return next(_restrictions(by.today, registration, method), "")


def _restrictions(today: date, registration: Registration, method: Method) -> Iterator[str]:
    locations = registration.locations.all()
    if method.needs is Needs.SAMPLE:
        metered = locations.exclude(meter_type=Location.MeterType.NONE)
        yield from _name_offenders(metered, "A sample is for accounts with no hourly meter. There is one at")
        sampled = MeteredSample.covering(max(today, registration.start)).values("location")
        yield from _name_offenders(locations.exclude(pk__in=sampled), "First name the sample, on the page of")
    if method.needs is Needs.GENERATOR:
        lacking = (row for row in locations if not (row.generator_watts and row.generator_has_permits))
        yield from _name_offenders(lacking, "No generator with stated permits is on record for")
    # The outcome applies from the registration's start, so it must be able to measure every event so far.
    for hours in (hours for source in EVENT_HOURS for hours in source(registration)):
        if barred := method.barred(hours, parameters_on(hours[0].day)):
            yield f"It could not measure the event of {long_date(hours[0].day)}. {barred}"


def _name_offenders(offenders: Iterable[Location], text: str) -> Iterator[str]:
    if names := [str(location) for location in offenders]:
        more = f" and {len(names) - LOCATIONS_NAMED} more" if len(names) > LOCATIONS_NAMED else ""
        yield f"{text} {', '.join(names[:LOCATIONS_NAMED])}{more}."
