"""Move earnings and reserve credits to whoever a location's dated values now name for their day."""

from datetime import date
from typing import Any

from django.db.models import QuerySet
from more_itertools import map_reduce

from core.actors import Actor
from core.db.bulk import among
from core.models import WorkItem
from registrations.locations.terms.services import Periods, span_of
from registrations.models import Enrolment
from settlements.ledger.earnings.services import customers_of
from settlements.ledger.services import post_approved_calculations
from settlements.models import LocationEarning, ReserveCredit, Settlement


def _settlements_at(periods: Periods) -> QuerySet[Settlement]:
    """Lock and return the changed days' settlements, so that none is being posted with the old values."""
    first, stop = span_of(periods)
    enrolled = Enrolment.objects.filter(location__in=among(periods)).values("registration")
    cases = Settlement.objects.filter(registration__in=enrolled, day__gte=first, day__lt=stop or date.max)
    Settlement.workflow.lock(cases.values_list("pk", flat=True))
    return cases.select_related(*Settlement.workflow.related)


def reassign_earnings(by: Actor, periods: Periods, **signal: Any) -> None:
    cases = _settlements_at(periods)
    parts = LocationEarning.objects.filter(location__in=among(periods), settlement__in=cases)
    rows = list(parts.values_list("pk", "settlement", "location", "settlement__day"))
    customers = customers_of([row[1:3] for row in rows], {row[1]: row[3] for row in rows})
    for customer, ids in map_reduce(rows, lambda row: customers[row[1:3]], lambda row: row[0]).items():
        LocationEarning.objects.filter(pk__in=among(ids)).update(customer=customer)


def _recredit(by: Actor, cases: QuerySet[Settlement], memo: str) -> None:
    """Post the difference for the settlements that have a reserve credit. The CSP's amount stays."""
    credited = cases.filter(approved__in=ReserveCredit.objects.values("calculation"))
    post_approved_calculations(by, {case: case.approved for case in credited}, memo)


def follow_supplier(by: Actor, periods: Periods, **signal: Any) -> None:
    """Move reserve credits and work items to the LSE that now serves the changed days."""
    cases = _settlements_at(periods)
    _recredit(by, cases, "Reserve credit moved to that day's LSE")
    waiting = cases.exclude(submitted_at=None).filter(pk__in=WorkItem.objects.values("subject_id"))
    Settlement.workflow.refresh(list(waiting), by)


def follow_reductions(by: Actor, periods: Periods, **signal: Any) -> None:
    """Divide reserve credits again by the kW now approved for the changed days."""
    _recredit(by, _settlements_at(periods), "Reserve credit divided by that day's kW")
