"""Keeping what each calculation found missing, so that the list of data owed measures nothing."""

from collections.abc import Iterable, Mapping, Sequence
from datetime import date

from django.db.models import F, OuterRef, QuerySet, Subquery
from django.db.models.functions import Coalesce

from core.bulk import among, insert_values
from registrations.measuring import Measurement
from settlements.models import LackingReadings, Settlement

Status = Settlement.Status
# In these the CSP has still to submit, or the gaps are what PJM is looking at.
OPEN = (Status.DRAFT, Status.DENIED, Status.WITHDRAWN, Status.PJM_REVIEW)
COLUMNS = ["settlement", "due", "location", "csp", "sorting_name", "days", "first_day", "is_blocking"]


def note_lacking(measured: Mapping[Settlement, Measurement], replacing: Iterable[Settlement]) -> None:
    LackingReadings.objects.filter(settlement__in=among(case.pk for case in replacing)).delete()
    rows = []
    for case, measurement in measured.items():
        if lacking := measurement.days_lacking:
            has_result = {one.location for one in measurement.locations}
            due = case.submit_by if case.status in OPEN and not case.is_unsubmitted else None
            for one, days in lacking.items():
                gaps = list(map(str, days)), min(days), one not in has_result
                rows.append((case.pk, due, one.pk, one.csp_id, one.name, *gaps))
    insert_values(LackingReadings, COLUMNS, rows)


def open_settlements() -> QuerySet[Settlement]:
    return Settlement.objects.filter(status__in=OPEN, is_unsubmitted=False)


def follow_acts(cases: Sequence[Settlement]) -> None:
    rows = LackingReadings.objects.filter(settlement__in=among(case.pk for case in cases))
    with_wrong_due(rows).update(due=_due())


def with_wrong_due(rows: QuerySet[LackingReadings]) -> QuerySet[LackingReadings]:
    compared = rows.alias(stored=Coalesce("due", date.max), right=Coalesce(_due(), date.max))
    return compared.exclude(stored=F("right"))


def _due() -> Subquery:
    return Subquery(open_settlements().filter(pk=OuterRef("settlement")).order_by().values("submit_by"))
