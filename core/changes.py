"""Whatever changes an input of a settlement says so here, in the same transaction."""

from collections.abc import Callable, Mapping
from datetime import date
from typing import Any

from core.actors import Actor
from core.bulk import insert_values
from core.listeners import Listeners
from core.models import InputChange

_listeners: Listeners[[Actor]] = Listeners()
_watchers: list[tuple[InputChange.Kind, Callable[[Actor, Any], object]]] = []


def on_input_change(listener: Callable[[Actor], object]) -> None:
    _listeners.append(listener)


def on_change_of(kind: InputChange.Kind, watcher: Callable[[Actor, Any], object]) -> None:
    """For work other than recalculation. The watcher gets the `periods` of each change of this kind."""
    _watchers.append((kind, watcher))


def record_changes(
    by: Actor, kind: InputChange.Kind, periods: Mapping[Any, tuple[date, date | None]], cause: str
) -> None:
    """`periods` maps the id of each changed meter, site, location or node to its half-open period."""
    if not periods:
        return
    rows = ((kind, key, first, stop, cause[:200]) for key, (first, stop) in periods.items())
    insert_values(InputChange, ["kind", "key", "first_day", "stop_day", "cause"], rows)
    _listeners.tell(by)
    for watched, watcher in _watchers:
        if watched == kind:
            watcher(by, periods)
