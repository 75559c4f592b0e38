"""What the worker has yet to catch up with, which explains a difference for now."""

from collections import defaultdict
from datetime import date
from uuid import UUID

from settlements.calculation.causes import days_touched_by, queued_changes


def queued_registrations() -> dict[date, set[UUID]]:
    """Give, by operating day, the registrations that a queued change may touch."""
    touched: dict[date, set[UUID]] = defaultdict(set)
    for day, registration, _ in days_touched_by(queued_changes()):
        touched[day].add(registration)
    return touched
