"""Read the zones' Zonal Winter Weather Adjustment Factors (ZWWAFs)."""

from datetime import date
from uuid import UUID

from django.db.models import Max, QuerySet

from registrations.models import WinterFactor


def standing_winter_factors() -> QuerySet[WinterFactor]:
    """Return the newest entry that was not withdrawn, for each zone and Delivery Year."""
    newest = WinterFactor.standing().values("zone", "valid_from").annotate(newest=Max("id")).values("newest")
    factors = WinterFactor.objects.filter(id__in=newest).select_related("zone")
    return factors.order_by("-valid_from", "zone__code")


def winter_factors_on(day: date) -> dict[UUID, int]:
    """Return the day's ZWWAF of each zone that has one, in millionths."""
    return dict(WinterFactor.covering(day).values_list("zone", "millionths"))
