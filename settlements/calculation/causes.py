"""Find the dispatched days that a changed input can touch."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from datetime import date, timedelta
from functools import cache, lru_cache
from uuid import UUID

from django.db.models import Q

from core.actors import Actor
from core.db.bulk import among
from core.invalidation.changes import record_changes
from core.invalidation.subscribers import merged, pending
from core.models import InputChange
from markets.models import Dispatch
from registrations.invalidation import registrations_affected_by
from settlements.emergency.causes import EventDays
from settlements.models import Settlement
from tariff.hours import ONE_DAY
from tariff.numbers import to_millionths
from tariff.parameters import Parameters, catalogue
from tariff.rulesets import longest_look_back

MOST_HELD = 200_000  # This many days of registrations take about 30 MB.
Kind = InputChange.Kind
IN_ITS_PORTFOLIO = "Another registration of its portfolio changed"
Touch = tuple[date, UUID, str]  # It holds a day, a registration and a cause.
Reasons = tuple[str, ...]
Causes = dict[date, dict[UUID, Reasons]]


def queued_changes() -> list[InputChange]:
    return list(pending(InputChange.Subscriber.SETTLEMENTS))


def days_touched_by(changes: Sequence[InputChange], on: date | None = None) -> Iterator[Touch]:
    """Yield each dispatched day that the changes can touch, or only those that fall `on` one day."""
    if not changes:
        return
    events = EventDays(on)
    for change in merged(changes):
        kind, cause = change.kind, change.cause
        first = change.first_day + timedelta(days=kind == Kind.EVENT_DAY)
        reach = baseline_reach() if kind in (Kind.METER, Kind.EVENT_DAY) else timedelta()
        stop = min(change.stop_day, date.max - reach) + reach if change.stop_day else date.max
        is_within = not on or first <= on < stop
        if not (is_within or events.days):
            continue
        registrations = registrations_affected_by(change)
        if is_within:
            days = Q(day=on) if on else Q(day__gte=first, day__lt=stop)
            # Voided dispatches count too: their settlements must learn of it.
            dispatched = Dispatch.objects.filter(days, registration__in=among(registrations)).order_by()
            for day, registration in dispatched.values_list("day", "registration").iterator():
                yield day, registration, cause
        yield from events.touched(
            registrations, first, stop, cause, kind in (Kind.REGISTRATION, Kind.LOCATION, Kind.DISPATCH)
        )


def causes_by_day(changes: Sequence[InputChange], on: date | None = None) -> Causes:
    """Return, by day and registration, why a dispatched day may now come out differently."""
    causes: Causes = defaultdict(dict)
    for day, registration, cause in days_touched_by(changes, on):
        causes[day][registration] = _with_cause(causes[day].get(registration, ()), cause)
    return causes


def day_by_day(touches: Callable[[], Iterable[Touch]]) -> Iterator[tuple[date, dict[UUID, Reasons], int]]:
    """Yield each day with its causes and the total number of days, oldest first.

    Where there are too many to hold, it keeps the earliest days and calls `touches` again for the rest.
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
                causes[day][registration], held = _with_cause(before, cause), held + (not before)
                if held > MOST_HELD and len(causes) > 1:
                    held -= len(causes.pop(stop := max(causes)))
        for day in sorted(causes):
            yield day, causes.pop(day), len(days)
        first = stop


@lru_cache(maxsize=1024)  # Registrations with the same causes then share one tuple.
def _with_cause(causes: Reasons, cause: str) -> Reasons:
    return causes if cause in causes else (*causes, cause)


def is_queued(case: Settlement) -> bool:
    """Say whether a change that may touch the settlement still waits for the job."""
    touched = {registration for _, registration, _ in days_touched_by(queued_changes(), case.day)}
    if not (touched and case.portfolio_id):
        return case.registration_id in touched
    return Settlement.objects.filter(
        portfolio=case.portfolio_id, day=case.day, registration__in=among(touched)
    ).exists()


def is_registration_queued(registration: UUID) -> bool:
    """Say whether a change to the registration itself, or to its dispatches, still waits for the job."""
    changes = pending(InputChange.Subscriber.SETTLEMENTS).filter(kind=Kind.REGISTRATION)
    return any(str(registration) in keys for keys in changes.values_list("keys", flat=True))


@cache
def baseline_reach() -> timedelta:
    """Return how much later a day's load can still be in a baseline, under any parameters."""
    longest = Parameters({name: to_millionths(definition.most) for name, definition in catalogue().items()})
    return longest_look_back(longest)


def queue_recalculation(by: Actor, cases: Sequence[Settlement], cause: str) -> None:
    """Queue these settlements' days to be calculated again, for the given cause."""
    for day in {case.day for case in cases}:
        periods = {case.registration_id: (day, day + ONE_DAY) for case in cases if case.day == day}
        record_changes(by, InputChange.Kind.REGISTRATION, periods, cause)
