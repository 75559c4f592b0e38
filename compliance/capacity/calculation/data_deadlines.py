"""Find when an event's capacity data is due, and choose the readings that count once it is.

The time runs from a late recording (our choice). A location's better readings then wait for PJM.
"""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from datetime import date
from functools import cache, partial
from uuid import UUID

from django.db.models import Max
from more_itertools import map_reduce

from compliance.capacity.calculation.measurement import performances_of, recount
from compliance.capacity.calculation.shares import Performances
from compliance.capacity.calculation.staleness import capacity_dispatches, dispatches_of
from compliance.models.results import CapacityResult, LocationPerformance
from core.actors import Actor
from markets.events.selectors import data_due
from tariff.capacity.intervals import PER_HOUR

DATA_DAYS_PARAMETER = "performance_data_days"

Key = tuple[UUID, UUID]  # registration, location


_read_together: ContextVar[Callable[[CapacityResult], date] | None] = ContextVar(
    "data_deadlines", default=None
)


@contextmanager
def deadlines_read_together() -> Iterator[None]:
    """Read the deadlines of all a CSP's zones in an event at once, for work that changes no dispatch."""
    due = cache(partial(data_due, parameter=DATA_DAYS_PARAMETER))
    entered = cache(_entered_by_zone)
    token = _read_together.set(
        lambda result: due(result.last_day, entered(result.event_id, result.csp_id).get(result.zone_id))
    )
    try:
        yield
    finally:
        _read_together.reset(token)


def _entered_by_zone(event: UUID, csp: UUID) -> dict[UUID, date | None]:
    """Return, for each zone, the last day on which one of the CSP's dispatches was entered."""
    standing = capacity_dispatches().filter(event=event, registration__csp=csp, voided_at=None)
    return dict(standing.order_by().values_list("registration__zone").annotate(Max("entered_on")))


def data_due_for(result: CapacityResult) -> date:
    if known := _read_together.get():
        return known(result)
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
    return *_key(row), row.nominated_watts, row.watts, row.hours, *map(tuple, row.stretches)


def _counted_like(row: LocationPerformance, like: LocationPerformance) -> LocationPerformance:
    return row if bool(row.stretches) == bool(like.stretches) else recount(row, like)


def _is_better(row: LocationPerformance, before: LocationPerformance) -> bool:
    """Say whether a reduction rose. Intervals are never netted, so there a rise in any hour is one."""
    if not row.stretches:
        return row.watts > before.watts
    earlier = {first // PER_HOUR: hourly or 0 for first, _, _, hourly in before.stretches}
    return any(
        (hourly or 0) > earlier.get(first // PER_HOUR, hourly or 0) for first, _, _, hourly in row.stretches
    )


def split_late_rows(
    result: CapacityResult, found: Performances, is_in_time: bool
) -> tuple[Performances, Performances]:
    """Return the rows that count without PJM's word, and those that would count if PJM admitted the rest.

    Each location is compared with its readings that came in time or were admitted, and never with whatever
    came last, so the order of late uploads changes nothing. A row that another rule set measured comes back
    recounted, and unsaved.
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
    refused = map_reduce(result.refused_rows.defer("days"), _key)
    counting, offered = [], []
    for row in found:
        before = _counted_like(timely.get(_key(row), row), row)
        if any(_figures(_counted_like(late, row)) == _figures(row) for late in refused.get(_key(row), ())):
            row = before
        is_disallowed = before.is_doubtful and result.allows_doubtful_data is False
        counting.append(before if (row.watts if is_disallowed else _is_better(row, before)) else row)
        offered.append(row)
    # A result that is provisional again takes new data freely, but what PJM refused stays out.
    return offered if is_in_time else counting, offered
