"""Check every stored result of the generated emergency, by arithmetic that the product does not share.

It knows only what that world holds: one location to a registration, FSL, `hour-before`, and whole hours.
"""

import struct
from collections import defaultdict
from collections.abc import Iterable, Mapping
from fractions import Fraction
from typing import Any

from django.db.models import QuerySet

from benchmarks.scale.emergency_world import HOURS, MINIMUM_PRICE
from benchmarks.scale.loop import MILLION, cents_of, rounded
from benchmarks.scale.world import World
from compliance.models.peaks import AddBack
from compliance.models.results import CapacityResult, LocationPerformance
from core.refusals import Refusal
from markets.models import PriceDay
from metering.models import ReadingDay
from registrations.models import Enrolment, LossFactor, PeakLoad
from settlements.models import Settlement
from tariff.calendars import is_summer
from tariff.hours import hours_named


def check_results(world: World) -> None:
    """Refuse unless each location has the right energy payment, capacity reduction and add-backs."""
    day, slots = world.day, [hour.slot for hour in hours_named(HOURS, world.day)]
    loads = _hourly(ReadingDay.objects.filter(day=day).values_list("series", "packed"))
    prices = _hourly(PriceDay.objects.filter(day=day).values_list("series__node", "packed"))
    factors = dict(LossFactor.objects.values_list("location", "millionths"))
    peaks = dict(PeakLoad.objects.values_list("location", "plc_watts" if is_summer(day) else "wpl_watts"))
    cents, means, added, owners = {}, {}, {}, set()
    columns = ("location", "location__meter", "location__node", "location__csp", "location__zone")
    for pk, location, meter, node, *owner in Enrolment.objects.values_list("registration", *columns):
        load, factor = loads[meter], Fraction(factors[location], MILLION)
        reduced = {slot: max(0, rounded((load[slots[0] - 1] - load[slot]) * factor)) for slot in slots}
        paid = sum(rounded(cents_of(wh, prices[node][slot])) for slot, wh in reduced.items())
        cents[pk] = max(paid, rounded(cents_of(sum(reduced.values()), MINIMUM_PRICE)))
        peak = rounded(peaks[location] * (Fraction(1) if is_summer(day) else factor))
        added[pk] = [max(0, rounded(peak - load[slot] * factor)) for slot in slots]
        means[pk] = rounded(Fraction(sum(added[pk]), len(slots)))
        owners.add(tuple(owner))
    add_backs = defaultdict(list)
    for pk, watts in AddBack.objects.order_by("slot").values_list("registration", "watts"):
        add_backs[pk].append(watts)
    _compare("energy payments", cents, Settlement.objects.values_list("registration", "current__total_cents"))
    _compare("capacity reductions", means, LocationPerformance.objects.values_list("registration", "watts"))
    _compare("add-backs", added, add_backs.items())
    priced = CapacityResult.objects.filter(current__problems=[], current__expected_watts__gt=0)
    found = ((owner, True) for owner in priced.values_list("csp", "zone"))
    _compare("priced capacity results", dict.fromkeys(owners, True), found)


def _hourly(days: QuerySet[Any, Any]) -> dict[Any, tuple[int, ...]]:
    return {key: struct.unpack("<BI25q", packed)[2:] for key, packed in days}


def _compare(what: str, expected: Mapping[Any, object], stored: Iterable[tuple[Any, object]]) -> None:
    found = dict(stored)
    if wrong := [key for key in expected.keys() | found.keys() if expected.get(key) != found.get(key)]:
        raise Refusal(
            f"Of {len(expected):,} {what}, {len(wrong):,} are missing or wrong. "
            f"One is {found.get(wrong[0])}, where the rules give {expected.get(wrong[0])}."
        )
