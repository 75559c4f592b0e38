"""What a CSP has registered in a zone, against which its commitment is set."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from datetime import date
from typing import Any
from uuid import UUID

from django.db.models import QuerySet

from compliance.models.results import MISSING_PLC, MISSING_WPL, MISSING_ZWWAF
from core.db.bulk import among
from registrations.enrollment.nominations import LocationNomination
from registrations.enrollment.products.selectors import winter_factors_on
from registrations.locations.selectors import loss_factors_on
from registrations.models import Enrolment, PeakLoad, Product, Registration
from tariff.calendars import is_summer

PLEDGES = ("firm_watts", "winter_firm_watts", "drop_watts")
MEMBER = ("registration", "location", "location__zone", "is_included", *PLEDGES)
# What a nomination needs of a registration.
NOMINATING = ("status", "start", "stop", "capacity_method", "product")


def capacity_registrations(year: int, **whose: Any) -> QuerySet[Registration]:
    """The approved Full and Capacity Only ones, in an order that does not change."""
    return Registration.objects.filter(
        delivery_year=year,
        option__in=Registration.CAPACITY_OPTIONS,
        status__in=Registration.APPROVED,
        **whose,
    ).order_by("created_at", "-pk")


def nominated_by(line: LocationNomination, day: date) -> int:
    """For the day's season. A location whose figures are not all there nominates nothing."""
    return (line.summer if is_summer(day) else line.winter) or 0


def missing_input(line: LocationNomination, day: date) -> str:
    """Name the input without which a location's nomination is unknown on the day, if there is one."""
    if is_summer(day):
        return MISSING_PLC if line.plc is None else ""
    if not line.has_winter:
        return ""
    return MISSING_ZWWAF if line.winter_factor is None else MISSING_WPL if line.wpl is None else ""


@dataclass
class Nominated:
    """A registration's watts by location. Those of a location that lacks a `missing` input are zero."""

    by_location: dict[UUID, int] = field(default_factory=dict)
    missing: set[str] = field(default_factory=set)

    @property
    def watts(self) -> int:
        return sum(self.by_location.values())


def missing_among(nominations: Iterable[Nominated]) -> list[str]:
    return sorted({name for one in nominations for name in one.missing})


def nominated_on(registrations: Iterable[Registration], day: date) -> dict[Registration, Nominated]:
    """Give what each that is in force nominates, as `nominations_on` would, without making its rows."""
    in_force = {one.pk: one for one in registrations if one.is_in_force(day)}
    rows = Enrolment.covering(day).filter(registration__in=among(in_force))
    newest = {row[:2]: row for row in rows.values_list(*MEMBER, named=True)}
    ids = {location for _, location in newest}
    losses, winter_factors = loss_factors_on(ids, day), winter_factors_on(day)
    loads = PeakLoad.covering(day).filter(location__in=among(ids))
    peaks = {pk: both for pk, *both in loads.values_list("location", "plc_watts", "wpl_watts")}
    has_winter = {None: True} | {one.pk: one.has_winter for one in Product.objects.all()}
    found = {pk: Nominated() for pk in in_force}
    for (pk, location), member in newest.items():
        if member.is_included:
            one = in_force[pk]
            factors = losses[location], winter_factors.get(member.location__zone)
            peak = peaks.get(location, (None, None))
            line = LocationNomination(
                member, one.capacity_method, has_winter[one.product_id], *factors, *peak
            )
            found[pk].by_location[location] = nominated_by(line, day)
            if missing := missing_input(line, day):
                found[pk].missing.add(missing)
    return {one: found[pk] for pk, one in in_force.items()}
