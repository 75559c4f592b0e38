"""Loads, exports and closed months for a `World`."""

from datetime import timedelta
from itertools import zip_longest

from django.core.files.base import ContentFile
from django.db.models import Sum

from core.files.uploads.services import receive_file
from core.models import Organisation, User
from settlements.billing.forms import CloseMonthForm
from settlements.models import Bill, LedgerEntry
from tariff.hours import hours_of
from tests.world import EVENT


def add_lse(world, key, name):
    world.organisations[key] = Organisation.objects.create(role="lse", name=name)
    world.users[key] = User.objects.create_user(key, organisation=world.organisations[key])


def load_file(world, text):
    upload = receive_file(
        world.by("pjm"), "member_loads", ContentFile(text.encode(), "loads.csv"), import_now=True
    )
    world.work()
    upload.refresh_from_db()
    return upload


def load_members(world, mwh, day=EVENT):
    """`mwh` maps (who, zone or "export") to one figure for the whole day, or to figures by hour ending."""
    rows = [
        f"{hour.local_start.isoformat()},{world.organisations[who]},{zone},"
        f"{figures.get(hour.ending, '') if isinstance(figures, dict) else figures}"
        for (who, zone), figures in mwh.items()
        for hour in hours_of(day)
    ]
    return load_file(world, "\n".join(["Hour beginning,Member,Zone,MWh", *rows]))


def close(world, month):
    """Gives the month's bills by the world's names for their members."""
    CloseMonthForm.submit(world.by("pjm"), {"month": month})
    world.work()
    names = {organisation.pk: key for key, organisation in world.organisations.items()}
    return {names[bill.member_id]: bill for bill in Bill.objects.filter(month__first_day=f"{month}-01")}


def aggregation(world, kwh, status="confirmed", lses=(), **dispatch):
    """A store for each of `kwh`, to which its 100 kWh falls in HE15–16, with no losses and at $100/MWh."""
    stores = [
        world.location(reduction_kw="60", loss_factor="1", lse=world.organisations[lse or "lse"])
        for _, lse in zip_longest(kwh, lses)
    ]
    registration = world.registration(locations=stores, name="The stores", first_day="2026-06-01")
    world.move_to(EVENT + timedelta(days=1))
    for store, to in zip(stores, kwh, strict=True):
        world.readings(
            store, lambda hour, to=to: to if hour.day == EVENT and hour.ending in (15, 16) else 100
        )
    for market in ("real_time", "day_ahead"):
        world.prices(registration.node, EVENT, 100, market)
    world.threshold()
    case = world.dispatch(registration, **{"mw": "0.1"} | dispatch)
    for who, act in [("csp", "submit"), ("edc", "confirm")]:
        if case.status != status:
            world.act(who, act, case)
    world.work()
    return case, stores


def balances(world, item=None):
    """Each member's cents in the ledger, by the world's name for it."""
    entries = LedgerEntry.objects.filter(**({"item": item} if item else {}))
    sums = dict(entries.values_list("member").annotate(Sum("cents")).order_by())
    return {key: sums[one.pk] for key, one in world.organisations.items() if sums.get(one.pk)}
