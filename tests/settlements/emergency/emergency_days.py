"""Emergency days in a `World`. Loss factors are 1, so 400 kWh is 0.4 MWh, and LMPs are $100 unless given."""

from datetime import timedelta
from io import BytesIO

from django.urls import reverse
from openpyxl import load_workbook

from settlements.audit import audit
from settlements.models import Settlement
from tests.emergencies import emergency_registration
from tests.world import EVENT

NEXT_DAY = EVENT + timedelta(days=1)


def plants(world, *kw, who="csp", **values):
    """Locations that declare these capabilities."""
    return [world.location(who, loss_factor="1", reduction_kw=str(one), **values) for one in kw]


def dropping(by_hour, usual=1000, day=EVENT):
    """A load that is `usual` but for these hours ending."""
    return lambda hour: by_hour.get(hour.ending, usual) if hour.day == day else usual


def full(world, locations, price=0, shutdown=0, **values):
    terms = {"minimum_dispatch_price": price, "shutdown_cost": shutdown} | values
    return emergency_registration(world, locations=locations, **terms)


def economic(world, locations, **values):
    return world.registration(locations=locations, **{"first_day": "2026-06-01"} | values)


def after_the_event(world, loads, lmp=100, last=EVENT):
    """`loads` maps each location to its load."""
    world.move_to(last + timedelta(days=1))
    for location, load in loads.items():
        world.readings(location, load, first=EVENT - timedelta(days=12), last=last)
    for day in {EVENT, last}:
        for market in ("real_time", "day_ahead"):
            world.prices(next(iter(loads)).node, day, lmp, market)
    world.threshold()


def settled(world, registration, day=EVENT):
    world.work()
    return Settlement.objects.get(registration=registration, day=day)


def totals(world, registration, day=EVENT):
    """In cents, without the lines that are zero."""
    case = settled(world, registration, day)
    assert not case.waiting_for
    return {line: cents for line, cents in case.current.trace["totals"].items() if cents and line != "total"}


def confirm(world, registration, day=EVENT):
    case = world.act("csp", "submit", settled(world, registration, day))
    world.act("edc", "confirm", case)
    return settled(world, registration, day)


def page(world, who, case):
    response = world.browser(who).get(case.get_absolute_url())
    assert response.status_code == 200
    return response.content.decode()


def workbook(world, who, case):
    response = world.browser(who).get(reverse("settlement-workbook", args=[case.pk]))
    assert response.status_code == 200
    return load_workbook(BytesIO(response.content), data_only=True)


def assert_all_agree(world):
    """The audit repeats every calculation, and each page and workbook comes to the stored cents."""
    world.work()
    assert audit().differences == []
    for case in Settlement.objects.exclude(current=None):
        for who in ("pjm", "edc") if case.submitted_at else ("pjm",):
            page(world, who, case)
            rows = [row for row in workbook(world, who, case)["Summary"].values if row[0] and len(row) > 3]
            differences = [row[3] for row in rows if isinstance(row[3], int | float)]
            assert differences
            assert not any(differences), (case, rows)
