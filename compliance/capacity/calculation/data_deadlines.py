"""Find when an event's capacity data is due. The time runs from a late recording (our choice)."""

from datetime import date

from django.db.models import Max

from compliance.capacity.calculation.staleness import dispatches_of
from compliance.models.results import CapacityResult
from core.actors import Actor
from markets.events.selectors import data_due

DATA_DAYS_PARAMETER = "performance_data_days"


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
