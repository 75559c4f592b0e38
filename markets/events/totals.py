"""Each event's dispatches in figures, kept so that a page need not read them all."""

from collections.abc import Collection
from typing import Any
from uuid import UUID

from django.db.models import Count, QuerySet, Sum

from core.bulk import insert_values
from markets.models import EventDispatch, EventTotal

COLUMNS = ["event_id", "csp_id", "edc_id", "zone_id", "dispatched", "expected_watts"]


def counted(events: Collection[UUID]) -> QuerySet[Any]:
    """As `COLUMNS`, from the dispatches themselves."""
    rows = EventDispatch.standing().filter(event__in=events).order_by()
    groups = rows.values_list("event", "registration__csp", "registration__edc", "registration__zone")
    return groups.annotate(Count("pk"), Sum("expected_watts"))


def recount(events: Collection[UUID]) -> None:
    """Whatever adds or voids dispatches, or changes their MW, calls it while it holds the events' locks."""
    EventTotal.objects.filter(event__in=events).delete()
    insert_values(EventTotal, COLUMNS, counted(events))
