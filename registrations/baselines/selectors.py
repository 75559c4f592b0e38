"""Look up the baseline terms that a registration has on a day, and who reads a meter indirectly."""

from collections import defaultdict
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from datetime import date
from typing import Any
from uuid import UUID

from django.db.models import Q, QuerySet

from core.db.bulk import among
from registrations.enrollment.selectors import locations_on
from registrations.models import (
    Approval,
    BaselineChoice,
    Enrolment,
    Location,
    MeteredSample,
    Registration,
    SuppliedSeries,
    WindowChoice,
)
from tariff.baselines import GENERATOR_OUTPUT, STANDARD, AdjustmentWindow
from tariff.hours import Hour

NOT_FOR_COMPLIANCE = "max-base-load"


@dataclass(frozen=True)
class BaselineTerms:
    """These terms say how a baseline is calculated. `choice` is the id of the method's `BaselineChoice`.

    `anchor` is the first hour of an earlier reduction that was still under way, and `restarts` are the first
    hours of the day's later, separate reductions. `until` is the last hour of one that went on afterwards.
    """

    method: str = STANDARD
    window: AdjustmentWindow | None = None
    choice: int | None = None
    anchor: Hour | None = None
    restarts: tuple[Hour, ...] = ()
    until: Hour | None = None


def windows_on(registrations: Collection[UUID], day: date) -> dict[UUID, AdjustmentWindow]:
    """Return the approved adjustment window of each registration that has one on the day."""
    rows = WindowChoice.covering(day).filter(registration__in=among(registrations))
    holding = {row.registration_id: row for row in rows}
    return {pk: AdjustmentWindow(row.hours, row.lead_hours) for pk, row in holding.items() if row.hours}


def terms_on(registrations: Collection[UUID], day: date) -> dict[UUID, BaselineTerms]:
    """Return each registration's baseline method and adjustment window on the day."""
    rows = BaselineChoice.covering(day).filter(registration__in=among(registrations))
    chosen = {row.registration_id: (row.method, row.pk) for row in rows}
    windows = windows_on(registrations, day)
    terms = dict.fromkeys(registrations, BaselineTerms())
    for registration in chosen.keys() | windows.keys():
        method, choice = chosen.get(registration, (STANDARD, None))
        terms[registration] = BaselineTerms(method, windows.get(registration), choice)
    return terms


def metered_at_generator(day: date) -> set[UUID]:
    """Find the locations that PJM lets meter only their generator on the day (Metering Requirements, (a))."""
    given = Approval.objects.filter(
        Q(first_day__lte=day) | Q(first_day=None, registration__start__lte=day),
        Q(status=Approval.Status.GRANTED) | Q(status=Approval.Status.REVOKED, revoked_from__gt=day),
        kind=Approval.Kind.OUTPUT,
    )
    return set(given.order_by().values_list("location", flat=True))


def compliance_terms_on(
    enrolled: Mapping[UUID, Collection[Location]], day: date
) -> dict[tuple[UUID, UUID], BaselineTerms]:
    """Return the terms for capacity compliance, by emergency registration and location (3.3A.2.01(f)).

    A location has the baseline of its economic registration. If that is Maximum Base Load, or there is none,
    it has the emergency registration's own. One that is metered only at its generator uses that output.
    """
    registrations = enrolled.keys()
    # This takes several queries, because the database can plan a single one as a slow nested loop.
    same_locations = Enrolment.objects.filter(
        location__in=among({location.pk for listed in enrolled.values() for location in listed})
    )
    others = set(same_locations.order_by().values_list("registration", flat=True)).difference(registrations)
    candidates = Registration.objects.filter(pk__in=among(others))
    economic = [case.pk for case in candidates if case.is_economic and case.is_in_force(day)]
    terms = terms_on([*registrations, *economic], day)
    borrowed = {
        location.pk: terms[registration]
        for registration, locations in locations_on(economic, day).items()
        for location in locations
        if terms[registration].method != NOT_FOR_COMPLIANCE
    }
    borrowed |= dict.fromkeys(metered_at_generator(day), BaselineTerms(GENERATOR_OUTPUT))
    return {
        (registration, location.pk): borrowed.get(location.pk, terms[registration])
        for registration in registrations
        for location in enrolled[registration]
    }


def samples_on(locations: Collection[UUID], day: date) -> dict[UUID, tuple[int, list[int]]]:
    """Return, for each sampled location, its number of accounts and its members' meters."""
    holding = {row.location_id: row for row in MeteredSample.covering(day).filter(location__in=locations)}
    links = MeteredSample.members.through.objects.filter(meteredsample__in=holding.values())
    meters = defaultdict(list)
    for sample, meter in links.order_by("location__meter").values_list("meteredsample", "location__meter"):
        meters[sample].append(meter)
    return {location: (row.accounts, meters[row.pk]) for location, row in holding.items()}


def registrations_reading_meters(meters: Collection[Any]) -> QuerySet[Any]:
    """Find the registrations that read these meters as a generator, a manual baseline or a sample member."""
    supplied = SuppliedSeries.objects.filter(meter__in=meters).values("location")
    sampled = MeteredSample.objects.filter(members__meter__in=meters).values("location")
    return Enrolment.objects.filter(Q(location__in=supplied) | Q(location__in=sampled)).values("registration")
