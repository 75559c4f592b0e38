"""Find when an event's capacity data is due, and choose the readings that count once it is.

The time runs from a late recording (our choice). A location's better readings then wait for PJM.
"""

from datetime import date
from uuid import UUID

from django.db.models import Max

from compliance.capacity.calculation.amounts import performances_of
from compliance.capacity.calculation.shares import Performances
from compliance.capacity.calculation.staleness import dispatches_of
from compliance.models.results import CapacityResult, LocationPerformance
from core.actors import Actor
from markets.events.selectors import data_due

DATA_DAYS_PARAMETER = "performance_data_days"

Key = tuple[UUID, UUID]  # registration, location


def data_due_for(result: CapacityResult) -> date:
    return data_due(result.last_day, _entered_on(result), DATA_DAYS_PARAMETER)


def is_data_deadline_extended(result: CapacityResult, by: Actor) -> bool:
    """Say whether a dispatch that PJM entered late has data that is not due yet."""
    entered_on = _entered_on(result)
    if entered_on is None or entered_on <= result.last_day:
        return False
    return by.today <= data_due(result.last_day, entered_on, DATA_DAYS_PARAMETER)


def _entered_on(result: CapacityResult) -> date | None:
    """Return the last day on which one of the result's dispatches was entered."""
    standing = dispatches_of(*result.key).filter(voided_at=None)
    latest: date | None = standing.aggregate(day=Max("entered_on"))["day"]
    return latest


def _key(row: LocationPerformance) -> Key:
    return row.registration_id, row.location_id


def _figures(row: LocationPerformance) -> tuple[object, ...]:
    return *_key(row), row.nominated_watts, row.watts, row.hours


def split_late_rows(
    result: CapacityResult, found: Performances, is_in_time: bool
) -> tuple[Performances, Performances]:
    """Return the rows that count without PJM's word, and those that would count if PJM admitted the rest.

    Each location is compared with its readings that came in time or were admitted, and never with whatever
    came last, so the order of late uploads changes nothing.
    """
    if result.admitted is None:
        return found, found
    # A location that joined after the deadline, or lacked its peak then, may change until it is billed.
    timely = {
        _key(row): row
        for calculation in {result.approved_id: result.approved, result.admitted_id: result.admitted}.values()
        if calculation
        for row in performances_of(calculation)
        if not row.problem and not (row.is_gappy and result.allows_doubtful_data is None)
    }
    refused = {_figures(row) for row in result.refused_rows.defer("days")}
    counting, offered = [], []
    for row in found:
        before = timely.get(_key(row), row)
        if _figures(row) in refused:
            row = before
        recognized = 0 if before.is_doubtful and result.allows_doubtful_data is False else before.watts
        counting.append(before if row.watts > recognized else row)
        offered.append(row)
    # A result that is provisional again takes new data freely, but what PJM refused stays out.
    return offered if is_in_time else counting, offered
