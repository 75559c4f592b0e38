"""Record that an input changed. `config/wiring/invalidation.py` says what follows each kind of change."""

from collections.abc import Callable, Mapping, Sequence
from datetime import date
from typing import Any

from more_itertools import map_reduce

from core.actors import Actor
from core.invalidation.subscribers import SUBSCRIPTIONS, queue_once
from core.models import InputChange

# By kind, the functions that run at once with the actor and the periods of a change.
RECEIVERS: dict[InputChange.Kind, Sequence[Callable[[Actor, Any], object]]] = {}


def record_changes(
    by: Actor, kind: InputChange.Kind, periods: Mapping[Any, tuple[date, date | None]], cause: str
) -> None:
    """Store a change for its subscribers and queue their jobs, inside the transaction that makes it.

    `periods` maps the id of each changed meter, site, location, registration or node to its half-open period.
    """
    if not periods:
        return
    subscribers = [name for name, entry in SUBSCRIPTIONS.items() if kind in entry.follows and entry.only_if()]
    keys_by_period = map_reduce(periods, periods.__getitem__, str)
    InputChange.objects.bulk_create(
        InputChange(subscriber=name, kind=kind, keys=keys, first_day=first, stop_day=stop, cause=cause[:200])
        for name in subscribers
        for (first, stop), keys in keys_by_period.items()
    )
    for receiver in RECEIVERS.get(kind, ()):
        receiver(by, periods)
    for name in subscribers:
        queue_once(by, name)
