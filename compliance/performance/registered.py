"""What a CSP has registered in a zone, against which its commitment is set."""

from collections.abc import Iterable
from datetime import date
from typing import Any

from django.db.models import QuerySet

from registrations.models import Registration
from registrations.nominations import Line, nominations_on
from tariff.calendars import is_summer


def capacity_registrations(year: int, **whose: Any) -> QuerySet[Registration]:
    """The approved Full and Capacity Only ones, in an order that does not change."""
    return Registration.objects.filter(
        delivery_year=year,
        option__in=Registration.CAPACITY_OPTIONS,
        status__in=Registration.APPROVED,
        **whose,
    ).order_by("created_at", "pk")


def nominated_by(line: Line, day: date) -> int:
    """For the day's season. A location whose figures are not all there nominates nothing."""
    return (line.summer if is_summer(day) else line.winter) or 0


def nominated_on(registrations: Iterable[Registration], day: date) -> dict[Registration, int]:
    """The watts of each that is in force."""
    in_force = [one for one in registrations if one.is_in_force(day)]
    nominations = nominations_on(in_force, day)
    return {one: sum(nominated_by(line, day) for line in nominations[one.pk].lines) for one in in_force}
