"""Find the settlements that a review or a suspension is about, and what the CSP claimed for them."""

from uuid import UUID

from django.db.models import Max, Q, QuerySet

from compliance.models import Review
from core.models import HistoryEntry
from core.reference.parameters import parameters_on
from settlements.models import Calculation, Settlement, Suspension
from tariff.hours import operating_day
from tariff.reviews import first_flagged_day


def settlements_of(case: Review | Suspension) -> QuerySet[Settlement]:
    """Return the settlements that a review or a suspension is about.

    A registration's review has the days that could flag it, and all that were acted on since it began.
    """
    rows = Settlement.objects.select_related("registration", "current", "approved")
    if isinstance(case, Suspension):
        return rows.filter(registration__csp=case.csp_id, disallowed_at__lte=case.created_at)
    if case.registration_id is None:
        return rows.filter(pk__in=case.cases.values("subject_id"))
    opened_on = operating_day(case.created_at)
    recent = Q(day__gte=first_flagged_day(opened_on, parameters_on(opened_on)))
    rows = rows.filter(recent | Q(changed_at__gte=case.created_at), registration=case.registration_id)
    return rows.filter(day__lte=case.closed_on) if case.closed_on else rows


CLAIMING = (*Settlement.IN_REVIEW, Settlement.Status.CONFIRMED)


def measured_calculations(settlements: QuerySet[Settlement]) -> list[Calculation]:
    """List, oldest first and without traces, the calculations that do not just settle a day at zero."""
    rows = Calculation.objects.filter(settlement__in=settlements.values("pk")).order_by(
        "settlement", "number"
    )
    flags = rows.values_list("pk", "trace__share__unsubmitted", "trace__unsubmitted")
    zeroed = {pk for pk, of_share, of_whole in flags if (of_whole if of_share is None else of_share)}
    return [calculation for calculation in rows.defer("trace", "inputs") if calculation.pk not in zeroed]


def claims_of(settlements: QuerySet[Settlement]) -> dict[UUID, Calculation]:
    """Return the calculation that each settlement last had when submitted, in review or confirmed.

    A later denial or termination sets the claim to zero. A settlement that was never submitted has its last
    measured calculation.
    """
    entries = HistoryEntry.objects.filter(
        Q(act="submit") | Q(from_status__in=CLAIMING) | Q(to_status__in=CLAIMING),
        subject_id__in=settlements.values("pk"),
    )
    claimed_until = dict(entries.order_by().values_list("subject_id").annotate(Max("at")))
    claims: dict[UUID, Calculation] = {}
    for calculation in measured_calculations(settlements):
        if calculation.settlement_id not in claims or calculation.created_at <= claimed_until.get(
            calculation.settlement_id, calculation.created_at
        ):
            claims[calculation.settlement_id] = calculation
    return claims
