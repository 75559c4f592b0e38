"""The settlements that a review or a suspension is about."""

from django.db.models import Q, QuerySet

from compliance.models import Review
from core.reference.parameters import parameters_on
from settlements.models import Settlement, Suspension
from tariff.hours import operating_day
from tariff.reviews import first_flagged_day


def settlements_of(case: Review | Suspension) -> QuerySet[Settlement]:
    """For a registration: the days that could flag it, and all that were acted on since the review began."""
    rows = Settlement.objects.select_related("registration", "current", "approved")
    if isinstance(case, Suspension):
        return rows.filter(registration__csp=case.csp_id, disallowed_at__lte=case.created_at)
    if case.registration_id is None:
        return rows.filter(pk__in=case.cases.values("subject_id"))
    opened_on = operating_day(case.created_at)
    recent = Q(day__gte=first_flagged_day(opened_on, parameters_on(opened_on)))
    rows = rows.filter(recent | Q(changed_at__gte=case.created_at), registration=case.registration_id)
    return rows.filter(day__lte=case.closed_on) if case.closed_on else rows
