"""Check every stored result of the generated emergency, by arithmetic that the product does not share.

It knows only that world: one location to a registration, FSL, `hour-before`, and whole hours of PAI.
"""

import struct
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from fractions import Fraction
from typing import Any
from uuid import UUID

from django.db.models import QuerySet

from benchmarks.scale.emergency_world import ACCREDITATION, HOURS, MINIMUM_PRICE, NET_CONE
from benchmarks.scale.loop import MILLION, cents_of, rounded
from benchmarks.scale.world import World
from compliance.models.commitments import Commitment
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
    """Refuse unless every energy payment, capacity reduction, add-back and charge is stored and right."""
    day, slots = world.day, [hour.slot for hour in hours_named(HOURS, world.day)]
    loads = _hourly(ReadingDay.objects.filter(day=day).values_list("series", "packed"))
    prices = _hourly(PriceDay.objects.filter(day=day).values_list("series__node", "packed"))
    factors = dict(LossFactor.objects.values_list("location", "millionths"))
    peaks = dict(PeakLoad.objects.values_list("location", "plc_watts" if is_summer(day) else "wpl_watts"))
    cents, means, added, members = {}, {}, {}, defaultdict(list)
    columns = (
        "firm_watts",
        "location",
        "location__meter",
        "location__node",
        "location__csp",
        "location__zone",
    )
    for pk, firm, location, meter, node, csp, zone in Enrolment.objects.values_list("registration", *columns):
        load, factor = loads[meter], Fraction(factors[location], MILLION)
        reduced = {slot: max(0, rounded((load[slots[0] - 1] - load[slot]) * factor)) for slot in slots}
        paid = sum(rounded(cents_of(wh, prices[node][slot])) for slot, wh in reduced.items())
        cents[pk] = max(paid, rounded(cents_of(sum(reduced.values()), MINIMUM_PRICE)))
        peak = rounded(peaks[location] * (Fraction(1) if is_summer(day) else factor))
        added[pk] = [max(0, rounded(peak - load[slot] * factor)) for slot in slots]
        means[pk] = rounded(Fraction(sum(added[pk]), len(slots)))
        members[csp, zone].append([rounded(peak - firm * factor), *added[pk]])
    add_backs = defaultdict(list)
    for pk, watts in AddBack.objects.order_by("slot").values_list("registration", "watts"):
        add_backs[pk].append(watts)
    _compare("energy payments", cents, Settlement.objects.values_list("registration", "current__total_cents"))
    _compare("capacity reductions", means, LocationPerformance.objects.values_list("registration", "watts"))
    _compare("add-backs", added, add_backs.items())
    priced = CapacityResult.objects.filter(current__problems=[]).values_list(
        "csp", "zone", "current__charge_cents"
    )
    _compare("capacity charges", _charges(members), (((csp, zone), cents) for csp, zone, cents in priced))


def _charges(members: Mapping[tuple[UUID, UUID], Sequence[Sequence[int]]]) -> dict[tuple[UUID, UUID], int]:
    """Price each CSP and zone, given each location's nominated watts and then its hourly reductions."""
    balances: dict[UUID, dict[UUID, list[int]]] = defaultdict(dict)
    for csp, zone, ucap in Commitment.objects.values_list("csp", "zone", "watts"):
        registered, *delivered = map(sum, zip(*members[csp, zone], strict=True))
        expected = min(registered, rounded(Fraction(ucap * MILLION, ACCREDITATION)))
        balances[csp][zone] = [expected - watts for watts in delivered]
    charges = {}
    for csp, zones in balances.items():
        hours = list(zip(*zones.values(), strict=True))
        for zone, own in zones.items():
            short_wh = sum(
                rounded(Fraction(watts * sum(hour), sum(other for other in hour if other > 0)))
                for watts, hour in zip(own, hours, strict=True)
                if watts > 0 and sum(hour) > 0
            )
            charges[csp, zone] = rounded(cents_of(short_wh, NET_CONE // 30))
    return charges


def _hourly(days: QuerySet[Any, Any]) -> dict[Any, tuple[int, ...]]:
    return {key: struct.unpack("<BI25q", packed)[2:] for key, packed in days}


def _compare(what: str, expected: Mapping[Any, object], stored: Iterable[tuple[Any, object]]) -> None:
    found = dict(stored)
    if wrong := [key for key in expected.keys() | found.keys() if expected.get(key) != found.get(key)]:
        raise Refusal(
            f"Of {len(expected):,} {what}, {len(wrong):,} are missing or wrong. "
            f"One is {found.get(wrong[0])}, where the rules give {expected.get(wrong[0])}."
        )
