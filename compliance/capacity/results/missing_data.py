"""Record what a provisional capacity result lacks, for the CSP's list of data owed."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from datetime import date
from uuid import UUID

from django.db.models import OuterRef, Subquery

from compliance.capacity.calculation.shares import Performances
from compliance.models.results import CapacityResult, LocationPerformance
from core.db.bulk import among
from registrations.baselines.reductions import MissingData, missing_data_of_members
from registrations.models import Location
from settlements.missing_data.services import store_lacks
from settlements.models import LackingReadings
from tariff.baselines.owed import Series

PROVISIONAL = CapacityResult.Status.PROVISIONAL


def forget_missing_readings(results: Iterable[CapacityResult]) -> None:
    LackingReadings.objects.filter(capacity_result__in=[result.pk for result in results]).delete()


def add_missing_readings(measured: Mapping[UUID, Performances]) -> None:
    """Store what newly measured locations lack, by their result's id. `update_data_deadlines` dates them."""
    owing = [
        (result, row)
        for result, rows in measured.items()
        for row in rows
        if any("owed" in day["inputs"] for day in row.days)
    ]
    locations = {
        one.pk: one for one in Location.objects.filter(pk__in=among(row.location_id for _, row in owing))
    }
    store_lacks(
        (None, result, day, None, lack)
        for result, row in owing
        for day, lack in _lacks_of(row, locations[row.location_id])
    )


def update_data_deadlines(results: Sequence[CapacityResult]) -> None:
    """Copy each provisional result's deadline to its rows. Nothing is owed once the data has fallen due."""
    due = CapacityResult.objects.filter(pk=OuterRef("capacity_result"), status=PROVISIONAL).order_by()
    rows = LackingReadings.objects.filter(capacity_result__in=among(result.pk for result in results))
    rows.update(due=Subquery(due.values("due")))


def _lacks_of(row: LocationPerformance, location: Location) -> Iterator[tuple[date, MissingData]]:
    for trace in row.days:
        day, is_blocking = date.fromisoformat(trace["day"]), bool(row.missing_hours)
        owed = {
            key: list(map(date.fromisoformat, days)) for key, days in trace["inputs"].get("owed", {}).items()
        }
        members = {int(key): owed.pop(key) for key in list(owed) if key.isdigit()}
        for key, days in owed.items():
            yield day, MissingData(location, Series(key), days, is_blocking)
        if members:
            yield from ((day, lack) for lack in missing_data_of_members(members, is_blocking))
