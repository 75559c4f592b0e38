"""Which dispatched days a changed input can touch."""

from array import array
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from datetime import date, timedelta
from functools import cache, lru_cache
from typing import Any
from uuid import UUID

from django.db.models import Q
from more_itertools import chunked

from core.bulk import among
from core.models import InputChange
from markets.models import Dispatch
from registrations.baseline_terms import readers_of
from registrations.location_values import with_dated_nodes
from registrations.models import Enrolment
from settlements.emergency.causes import EventDays
from settlements.models import Settlement
from tariff.baselines import METHODS
from tariff.numbers import to_millionths
from tariff.parameters import Parameters, catalogue

CHUNK = 2000
MOST_HELD = 200_000  # Registrations' days, which take about 30 MB.
Kind = InputChange.Kind
THROUGH_LOCATIONS = {
    Kind.METER: "location__meter",
    Kind.EVENT_DAY: "location__site",
    Kind.LOCATION: "location",
}
IN_ITS_PORTFOLIO = "Another registration of its portfolio changed"
Touch = tuple[date, UUID, str]  # A registration's day, and a cause.
Why = tuple[str, ...]
Causes = dict[date, dict[UUID, Why]]


def chunks(items: Sequence[Any]) -> Iterable[Sequence[Any]]:
    return chunked(items, CHUNK)


class Changes:
    """Changed inputs, merged by their kind, period and cause. `ids` are those of their rows."""

    def __init__(self, changes: Iterable[InputChange]) -> None:
        self.ids = array("q")
        self.keys: dict[tuple[str, date, date | None, str], list[str]] = defaultdict(list)
        for change in changes:
            self.ids.append(change.id or 0)
            self.keys[change.kind, change.first_day, change.stop_day, change.cause].append(change.key)

    @classmethod
    def queued(cls) -> "Changes":
        names = ("id", "kind", "key", "first_day", "stop_day", "cause")
        return cls(InputChange.objects.order_by("id").values_list(*names, named=True).iterator())

    def touches(self, on: date | None = None) -> Iterator[Touch]:
        events = EventDays(on) if self.keys else None
        for (kind, first_day, stop_day, cause), all_keys in self.keys.items():
            first = first_day + timedelta(days=kind == Kind.EVENT_DAY)
            reach = baseline_reach() if kind in (Kind.METER, Kind.EVENT_DAY) else timedelta()
            stop = min(stop_day, date.max - reach) + reach if stop_day else date.max
            days = Q(day=on) if on else Q(day__gte=first, day__lt=stop)
            for keys in chunks(list(dict.fromkeys(all_keys))):
                whose = _whose(kind, keys)
                if not on or first <= on < stop:
                    # Voided dispatches count too: their settlements must learn of it.
                    dispatched = Dispatch.objects.filter(days & whose).order_by()
                    for day, registration in dispatched.values_list("day", "registration").iterator():
                        yield day, registration, cause
                if events:
                    yield from events.touched(
                        whose, first, stop, cause, kind in (Kind.REGISTRATION, Kind.LOCATION)
                    )


def touched_by(changes: Iterable[InputChange], on: date | None = None) -> Causes:
    """By day and registration, why a dispatched day may now come out differently."""
    causes: Causes = defaultdict(dict)
    for day, registration, cause in Changes(changes).touches(on):
        causes[day][registration] = _with(causes[day].get(registration, ()), cause)
    return causes


def day_by_day(touches: Callable[[], Iterable[Touch]]) -> Iterator[tuple[date, dict[UUID, Why], int]]:
    """Each day's causes, oldest first, with the number of days in all.

    Only the earliest days are held where there are too many, and `touches` is asked again for the rest.
    """
    days: set[date] = set()
    first = date.min
    while first < date.max:
        causes: Causes = defaultdict(dict)
        held, stop = 0, date.max
        for day, registration, cause in touches():
            days.add(day)
            if first <= day < stop:
                before = causes[day].get(registration, ())
                causes[day][registration], held = _with(before, cause), held + (not before)
                if held > MOST_HELD and len(causes) > 1:
                    held -= len(causes.pop(stop := max(causes)))
        for day in sorted(causes):
            yield day, causes.pop(day), len(days)
        first = stop


@lru_cache(maxsize=1024)  # So that registrations with the same causes share them.
def _with(causes: Why, cause: str) -> Why:
    return causes if cause in causes else (*causes, cause)


def is_queued(case: Settlement) -> bool:
    """Whether a change that may touch it still waits for the job."""
    touched = {registration for _, registration, _ in Changes.queued().touches(case.day)}
    if not (touched and case.portfolio_id):
        return case.registration_id in touched
    return Settlement.objects.filter(
        portfolio=case.portfolio_id, day=case.day, registration__in=among(touched)
    ).exists()


@cache
def baseline_reach() -> timedelta:
    """How much later a day's load can still be in a baseline, whatever the parameters were then."""
    longest = Parameters({name: to_millionths(definition.most) for name, definition in catalogue().items()})
    return timedelta(days=max(method.days_back(longest) for method in METHODS.values()))


def _whose(kind: str, keys: Sequence[str]) -> Q:
    if kind in THROUGH_LOCATIONS:
        enrolled = Enrolment.objects.filter(**{f"{THROUGH_LOCATIONS[Kind(kind)]}__in": keys})
        # With an OR in place of the union, every dispatch would be read for each chunk of keys.
        directly = enrolled.values("registration")
        return Q(registration__in=directly.union(readers_of(keys)) if kind == Kind.METER else directly)
    if kind == Kind.EVERYTHING:
        return Q()
    if kind != Kind.NODE:
        return Q(registration__in=among(map(UUID, keys)))
    # A registration that has moved is priced on other days at a node that it does not name now.
    moved = set(with_dated_nodes(node__in=keys).values_list("registration", flat=True))
    return Q(registration__node__in=keys) | (Q(registration__in=among(moved)) if moved else Q())
