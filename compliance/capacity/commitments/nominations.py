"""Find the kW that a CSP's registrations nominate in a zone, against which its commitment is set."""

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

PLEDGE_FIELDS = ("firm_watts", "winter_firm_watts", "drop_watts")
ENROLMENT_FIELDS = ("registration", "location", "location__zone", "is_included", *PLEDGE_FIELDS)
# A nomination reads only these fields of a registration.
NOMINATION_FIELDS = ("status", "start", "stop", "capacity_method", "product")


def capacity_registrations(year: int, **owner: Any) -> QuerySet[Registration]:
    """Return a year's approved Full and Capacity Only registrations, in a stable order."""
    approved = Registration.objects.filter(delivery_year=year, status__in=Registration.APPROVED, **owner)
    return approved.filter(option__in=Registration.CAPACITY_OPTIONS).order_by("created_at", "-pk")


def nominated_by(line: LocationNomination, day: date) -> int:
    """Return a location's nominated watts for the day's season, or zero if an input is missing."""
    return (line.summer if is_summer(day) else line.winter) or 0


def missing_input(line: LocationNomination, day: date) -> str:
    """Name the input without which a location's nomination is unknown on the day, if there is one."""
    if is_summer(day):
        return MISSING_PLC if line.plc is None else ""
    if not line.has_winter:
        return ""
    return MISSING_ZWWAF if line.winter_factor is None else MISSING_WPL if line.wpl is None else ""


@dataclass
class NominatedWatts:
    """This holds a registration's watts by location. A location that lacks a `missing` input has zero."""

    by_location: dict[UUID, int] = field(default_factory=dict)
    missing: set[str] = field(default_factory=set)

    @property
    def watts(self) -> int:
        return sum(self.by_location.values())


def missing_inputs_of(nominations: Iterable[NominatedWatts]) -> list[str]:
    return sorted({name for nomination in nominations for name in nomination.missing})


def nominated_on(registrations: Iterable[Registration], day: date) -> dict[Registration, NominatedWatts]:
    """Return what each registration in force nominates, like `nominations_on` but with no model instances."""
    in_force = {case.pk: case for case in registrations if case.is_in_force(day)}
    rows = Enrolment.covering(day).filter(registration__in=among(in_force))
    newest = {row[:2]: row for row in rows.values_list(*ENROLMENT_FIELDS, named=True)}
    ids = {location for _, location in newest}
    losses, winter_factors = loss_factors_on(ids, day), winter_factors_on(day)
    loads = PeakLoad.covering(day).filter(location__in=among(ids))
    peaks = {pk: both for pk, *both in loads.values_list("location", "plc_watts", "wpl_watts")}
    has_winter = {None: True} | {product.pk: product.has_winter for product in Product.objects.all()}
    found = {pk: NominatedWatts() for pk in in_force}
    for (pk, location), member in newest.items():
        if member.is_included:
            registration = in_force[pk]
            factors = losses[location], winter_factors.get(member.location__zone)
            peak = peaks.get(location, (None, None))
            line = LocationNomination(
                member, registration.capacity_method, has_winter[registration.product_id], *factors, *peak
            )
            found[pk].by_location[location] = nominated_by(line, day)
            if missing := missing_input(line, day):
                found[pk].missing.add(missing)
    return {registration: found[pk] for pk, registration in in_force.items()}
