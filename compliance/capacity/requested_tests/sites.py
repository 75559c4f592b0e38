"""Find the registrations that a request may name, and the groups of them that it can name at once."""

from dataclasses import dataclass
from datetime import date
from typing import Self
from uuid import UUID

from django.db import models
from django.db.models import F, QuerySet, Sum

from compliance.models.requested_tests import CapacityTestRequest
from compliance.models.results import CapacityResult
from core.actors import Actor
from core.models import Organisation, Zone
from markets.models import EventDispatch
from registrations.models import Enrolment, Location, Registration

# Prefetch this before asking for many registrations' locations.
LOCATIONS = "enrolments__location"


class Group(models.TextChoices):
    SHORT = "short", "Those that fell short"
    CURRENT = "current", "Those in the request now"
    ALL = "all", "All that can be tested"
    NONE = "none", "None but those that are added"


def open_to_testing(by: Actor, csp: Organisation) -> QuerySet[Registration]:
    """Select the CSP's capacity registrations that have days left. A shadow also records past years."""
    return Registration.objects.filter(
        csp=csp,
        option__in=Registration.CAPACITY_OPTIONS,
        status__in=Registration.APPROVED,
        stop__gt=by.today if by.heeds_deadlines else date.min,
        start__lt=F("stop"),
    )


def dispatches_in(result: CapacityResult) -> QuerySet[EventDispatch]:
    """Select the dispatches that stand behind a test's result."""
    owner = {"registration__csp": result.csp_id, "registration__zone": result.zone_id}
    return EventDispatch.standing().filter(event=result.event_id, **owner).order_by()


def fell_short(result: CapacityResult) -> set[UUID]:
    """Find the registrations whose locations together gave less than their part of the commitment."""
    by_registration = result.figures.shares.order_by().values("row__registration")
    short = by_registration.annotate(gap=Sum(F("expected_watts") - F("watts"))).filter(gap__gt=0)
    return {row["row__registration"] for row in short}


@dataclass(frozen=True)
class Pool:
    """A pool holds what one request chooses from. A retest chooses from those that took the first test."""

    csp: Organisation
    zone: Zone
    delivery_year: int
    retest_of: CapacityResult | None = None

    @classmethod
    def for_retest(cls, result: CapacityResult) -> Self:
        return cls(result.csp, result.zone, result.delivery_year, result)

    @classmethod
    def of(cls, request: CapacityTestRequest) -> Self:
        return cls(request.csp, request.zone, request.delivery_year, request.retest_of)

    def registrations(self, by: Actor) -> QuerySet[Registration]:
        rows = open_to_testing(by, self.csp).filter(zone=self.zone, delivery_year=self.delivery_year)
        if self.retest_of:
            return rows.filter(pk__in=dispatches_in(self.retest_of).values("registration"))
        return rows

    def groups(self, by: Actor, request: CapacityTestRequest | None = None) -> dict[str, set[UUID]]:
        """Map each group that applies to its registrations, with the default first."""
        everyone = set(self.registrations(by).order_by().values_list("pk", flat=True))
        groups: dict[str, set[UUID]] = {}
        if request:
            groups[Group.CURRENT] = everyone.intersection(request.registrations.values_list("pk", flat=True))
        if self.retest_of and (short := everyone & fell_short(self.retest_of)):
            groups[Group.SHORT] = short
        return groups | {Group.ALL: everyone, Group.NONE: set()}


def locations_of(registration: Registration, today: date) -> list[Location]:
    """List the locations that it has or will have, or else those that it ended with."""
    day = registration.day_nearest(today)
    held = {row.location for _, stop, row in Enrolment.periods(registration.enrolments.all()) if stop > day}
    return sorted(held, key=lambda location: (location.name, location.account_number))


def describe_locations(registration: Registration, today: date, most: int = 3) -> str:
    """Name a registration's first few locations, with their accounts."""
    locations = locations_of(registration, today)
    named = ", ".join(f"{location.name} ({location.account_number})" for location in locations[:most])
    return f"{named} and {len(locations) - most:,} more" if locations[most:] else named
