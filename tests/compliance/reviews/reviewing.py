"""Reviews in a `World`."""

from datetime import timedelta

from compliance.reviews.forms import OpeningForm
from settlements.models import Settlement
from tests.world import EVENT, curtailed


def open_review(world, **subject):
    return OpeningForm.submit(world.by("pjm"), subject | {"grounds": "It looks like normal operations."})


def drafts(world, count, who="csp", **dispatch):
    """One registration's, oldest first, on consecutive days through `EVENT`. Each is worth $84.00."""
    days = [EVENT - timedelta(days=back) for back in reversed(range(count))]
    world.move_to(days[0] - timedelta(days=1))
    registration = world.registration(who=who, first_day=days[0])
    world.move_to(EVENT + timedelta(days=1))
    world.readings(registration.locations.get(), curtailed(600, days), first=days[0] - timedelta(days=50))
    for month in {day.replace(day=1) for day in days}:
        world.threshold(month)
    for day in days:
        world.prices(registration.node, day, 100)
    return [world.dispatch(registration, day, **dispatch) for day in days]


def submitted(world, count, who="csp"):
    cases = drafts(world, count, who)
    Settlement.workflow.perform("submit", cases, world.by(who))
    world.work()
    return fresh(*cases)


def fresh(*cases):
    return [type(case).objects.get(pk=case.pk) for case in cases]
