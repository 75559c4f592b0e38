"""Loads whose baselines can be worked out by hand, and shortcuts through a negotiation."""

from datetime import timedelta

from django.core.files.base import ContentFile

from core.files.uploads.services import receive_file
from registrations.baselines.negotiation.forms import ProposalForm
from registrations.models import Certification
from tests.world import EVENT

DAY_1 = EVENT + timedelta(days=1)
LONG_AGO = EVENT - timedelta(days=130)


def day(number):
    """Of a negotiation that is delivered on `DAY_1`."""
    return DAY_1 + timedelta(days=number - 1)


def steady(hour):
    return 600 if hour.day == EVENT and hour.ending in (15, 16) else 1000


def shifts(hour):
    """Mornings are alike, and from noon every other day is low: only the afternoon tells the days apart."""
    is_high = (hour.day - EVENT).days % 2 == 0
    return steady(hour) if is_high or hour.ending <= 12 else 400


def erratic(hour):
    """A new level every hour, with no pattern for any method to find."""
    return 200 + pow(hour.day.toordinal() * 24 + hour.ending, 5, 10_007) % 1600


def registered(world, kwh=steady, status="confirmed", **location):
    """On `DAY_1`, with readings through `EVENT`."""
    registration = world.registration(status, locations=[world.location(**location)], first_day="2026-06-01")
    world.move_to(DAY_1)
    if kwh:
        world.readings(registration.locations.get(), kwh, LONG_AGO)
    return registration


def dispatched(world, registration, **values):
    """HE15–16 of `EVENT`, at $100."""
    world.prices(registration.node, EVENT, 100)
    world.threshold()
    return world.dispatch(registration, **values)


def propose(world, registration, method, who="csp", **values):
    return ProposalForm.submit(world.by(who), {"registration": registration, "method": method} | values)


def latest(registration):
    return Certification.objects.get(registration=registration, is_latest=True)


def hourly_file(kwh, name="hours.csv"):
    rows = (f"{hour.local_start.isoformat()},{value}" for hour, value in kwh.items())
    return ContentFile("\n".join(["timestamp,kwh", *rows]).encode(), name)


def send(world, kind, location, kwh):
    upload = receive_file(world.by("csp"), kind, hourly_file(kwh), {"location": str(location.pk)}, True)
    world.work()
    upload.refresh_from_db()
    return upload
