"""What a CSP has registered in a zone, against which its commitment is set."""

from collections.abc import Iterable
from datetime import date
from typing import Any
from uuid import UUID

from django.db.models import QuerySet

from core.bulk import among
from registrations.models import Enrolment, PeakLoad, Product, Registration
from registrations.nominations import Line
from registrations.selectors import loss_factors_on, winter_factors_on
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


def nominated_by(line: Line, day: date) -> int:
    """For the day's season. A location whose figures are not all there nominates nothing."""
    return (line.summer if is_summer(day) else line.winter) or 0


def nominated_on(registrations: Iterable[Registration], day: date) -> dict[Registration, int]:
    """The watts of each that is in force."""
    return {one: sum(own.values()) for one, own in nominated_by_location(registrations, day).items()}


def nominated_by_location(
    registrations: Iterable[Registration], day: date
) -> dict[Registration, dict[UUID, int]]:
    """The watts of the lines of `nominations_on`, in their order, without the cost of making their rows."""
    in_force = {one.pk: one for one in registrations if one.is_in_force(day)}
    rows = Enrolment.covering(day).filter(registration__in=among(in_force))
    newest = {row[:2]: row for row in rows.values_list(*MEMBER, named=True)}
    ids = {location for _, location in newest}
    losses, winter_factors = loss_factors_on(ids, day), winter_factors_on(day)
    loads = PeakLoad.covering(day).filter(location__in=among(ids))
    peaks = {pk: both for pk, *both in loads.values_list("location", "plc_watts", "wpl_watts")}
    has_winter = {None: True} | {one.pk: one.has_winter for one in Product.objects.all()}
    found: dict[UUID, dict[UUID, int]] = {pk: {} for pk in in_force}
    for (pk, location), member in newest.items():
        if member.is_included:
            one = in_force[pk]
            factors = losses[location], winter_factors.get(member.location__zone)
            peak = peaks.get(location, (None, None))
            line = Line(member, one.capacity_method, has_winter[one.product_id], *factors, *peak)
            found[pk][location] = nominated_by(line, day)
    return {one: found[pk] for pk, one in in_force.items()}
