"""Capacity results on an event's page."""

from typing import Any

from compliance.models.results import CapacityResult
from core.actors import Actor
from markets.models import Event


def results_of_event(by: Actor, event: Event) -> dict[str, Any] | None:
    results = (
        CapacityResult.visible_to(by.user)
        .filter(event=event)
        .select_related("csp", "zone", "current", "approved")
    )
    return {"results": results} if results else None
