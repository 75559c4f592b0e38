"""Store what each calculation found missing, so that the list of data owed measures nothing."""

from collections.abc import Iterable, Mapping, Sequence
from datetime import date
from uuid import UUID

from django.db.models import F, OuterRef, QuerySet, Subquery
from django.db.models.functions import Coalesce

from core.db.bulk import among, insert_values
from registrations.baselines.reductions import Measurement, MissingData
from settlements.models import LackingReadings, Settlement

# In these statuses the CSP has still to submit, or the gaps are what PJM is looking at.
OPEN = (*Settlement.WITH_THE_CSP, Settlement.Status.PJM_REVIEW)
COLUMNS = ["settlement", "capacity_result", "day", "due", "location"]
COLUMNS += ["series", "days", "first_day", "is_blocking"]
# This holds a settlement's id or else a capacity result's, its day, its open deadline, and what it lacks.
CaseLack = tuple[UUID | None, UUID | None, date, date | None, MissingData]


def record_missing_readings(
    measured: Mapping[Settlement, Measurement], replacing: Iterable[Settlement]
) -> None:
    """Store what the measurements lack, in place of the rows of the settlements in `replacing`."""
    LackingReadings.objects.filter(settlement__in=among(case.pk for case in replacing)).delete()
    store_lacks(
        (case.pk, None, case.day, case.submit_by if _is_open(case) else None, lack)
        for case, measurement in measured.items()
        if measurement.days_lacking or measurement.others_lacking
        for lack in measurement.lacks
    )


def store_lacks(lacks: Iterable[CaseLack]) -> None:
    rows = (
        (*case, location.pk, series.value, list(map(str, days)), min(days), is_blocking)
        for *case, (location, series, days, is_blocking) in lacks
    )
    insert_values(LackingReadings, COLUMNS, rows)


def _is_open(case: Settlement) -> bool:
    return case.status in OPEN and not case.is_unsubmitted


def open_settlements() -> QuerySet[Settlement]:
    return Settlement.objects.filter(status__in=OPEN, is_unsubmitted=False)


def update_data_deadlines(cases: Sequence[Settlement]) -> None:
    """Copy each settlement's deadline to its rows of data owed, after an act or an edit."""
    rows = LackingReadings.objects.filter(settlement__in=among(case.pk for case in cases))
    with_wrong_due(rows).update(due=_due())


def with_wrong_due(rows: QuerySet[LackingReadings]) -> QuerySet[LackingReadings]:
    compared = rows.alias(stored=Coalesce("due", date.max), right=Coalesce(_due(), date.max))
    return compared.exclude(stored=F("right"))


def _due() -> Subquery:
    return Subquery(open_settlements().filter(pk=OuterRef("settlement")).order_by().values("submit_by"))
