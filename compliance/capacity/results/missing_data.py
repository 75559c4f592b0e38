"""Record what a provisional capacity result lacks, for the CSP's list of data owed."""

from collections.abc import Iterator, Sequence
from datetime import date

from django.db.models import OuterRef, Subquery

from compliance.capacity.calculation.measurement import ResultMeasurement
from compliance.models.results import CapacityResult, LocationPerformance
from core.db.bulk import among
from registrations.baselines.reductions import MissingData, missing_data_of_members
from settlements.missing_data.services import store_lacks
from settlements.models import LackingReadings
from tariff.baselines.owed import Series

PROVISIONAL = CapacityResult.Status.PROVISIONAL


def record_missing_readings(result: CapacityResult, measured: ResultMeasurement | None) -> None:
    """Replace the result's rows with what a new measurement lacks."""
    LackingReadings.objects.filter(capacity_result=result.pk).delete()
    rows = measured.basis.rows if measured else ()
    store_lacks((None, result.pk, day, None, lack) for row in rows for day, lack in _lacks_of(row))
    update_data_deadlines([result])


def update_data_deadlines(results: Sequence[CapacityResult]) -> None:
    """Copy each provisional result's deadline to its rows. Nothing is owed once the data has fallen due."""
    due = CapacityResult.objects.filter(pk=OuterRef("capacity_result"), status=PROVISIONAL).order_by()
    rows = LackingReadings.objects.filter(capacity_result__in=among(result.pk for result in results))
    rows.update(due=Subquery(due.values("due")))


def _lacks_of(row: LocationPerformance) -> Iterator[tuple[date, MissingData]]:
    for trace in row.days:
        day, is_blocking = date.fromisoformat(trace["day"]), bool(row.missing_hours)
        owed = {
            key: list(map(date.fromisoformat, days)) for key, days in trace["inputs"].get("owed", {}).items()
        }
        members = {int(key): owed.pop(key) for key in list(owed) if key.isdigit()}
        for key, days in owed.items():
            yield day, MissingData(row.location, Series(key), days, is_blocking)
        if members:
            yield from ((day, lack) for lack in missing_data_of_members(members, is_blocking))
