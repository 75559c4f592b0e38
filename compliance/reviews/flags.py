"""Flag registrations that settle or deviate frequently (3.3A.8(a)(iv)). A flag only prompts PJM."""

from dataclasses import dataclass
from functools import cache
from typing import Any

from django.db.models import Count, Exists, OuterRef, Q, QuerySet

from compliance.models import Review
from core.actors import Actor
from registrations.models import Registration
from settlements.models import Settlement
from tariff.parameters import Parameters
from tariff.reviews import deviates_frequently, first_flagged_day, settles_frequently


@dataclass(frozen=True)
class RegistrationActivity:
    registration: Registration
    parameters: Parameters
    days: int
    hours: int
    deviated: int

    @property
    def settles_frequently(self) -> bool:
        return settles_frequently(self.days, self.parameters)

    @property
    def deviates_frequently(self) -> bool:
        return deviates_frequently(self.deviated, self.hours, self.parameters)

    def sentences(self) -> list[str]:
        return [
            f"It settled on {self.days} of the last {self.parameters.whole('review_flag_days')} days.",
            f"It deviated in {self.deviated:,} of its {self.hours:,} calculated hours on those days.",
        ]


def activity_of(by: Actor, registration: Registration) -> RegistrationActivity:
    rows = _counts(by, Settlement.objects.filter(registration=registration))
    days, hours, deviated = next((row[1:] for row in rows), (0, 0, 0))
    return RegistrationActivity(registration, by.parameters, days, hours, deviated)


def flagged_registrations(by: Actor) -> list[RegistrationActivity]:
    """List the flagged registrations that the user sees. A day that any review covers flags nothing."""
    reviews = Review.objects.filter(registration=OuterRef("registration"))
    looked_at = Exists(reviews.filter(Q(closed_on=None) | Q(closed_on__gt=OuterRef("day"))))
    seen = Settlement.visible_to(by.user) if by.user else Settlement.objects.all()

    @cache  # Thousands of registrations share a few counts.
    def is_flagged(days: int, hours: int, deviated: int) -> bool:
        return settles_frequently(days, by.parameters) or deviates_frequently(deviated, hours, by.parameters)

    counts = {row[0]: row[1:] for row in _counts(by, seen.exclude(looked_at)) if is_flagged(*row[1:])}
    registrations = Registration.objects.filter(status__in=Registration.APPROVED).select_related("csp")
    rows = [
        RegistrationActivity(registration, by.parameters, *counts[pk])
        for pk, registration in registrations.in_bulk(counts).items()
    ]
    return sorted(rows, key=lambda row: (-row.days, -row.deviated, row.registration.name))


def _counts(by: Actor, settlements: QuerySet[Settlement]) -> QuerySet[Any]:
    """Count each registration's recent settled days, calculated hours and deviated hours.

    Drafts' hours count, or a CSP could hide its deviations by not submitting them (our choice).
    """
    recent = settlements.filter(
        day__gte=first_flagged_day(by.today, by.parameters),
        day__lt=by.today,
        registration__program=Registration.Program.ECONOMIC,
    )
    settled = Q(submitted_at__isnull=False) & ~Q(
        status__in=[Settlement.Status.WITHDRAWN, Settlement.Status.VOIDED]
    )
    return (
        recent.order_by()
        .values_list("registration")
        .annotate(
            days=Count("day", distinct=True, filter=settled),
            hours=Count("current__lines"),
            deviated=Count("current__lines", filter=Q(current__lines__followed=False)),
        )
    )
