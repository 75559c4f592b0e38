"""Which dispatched days a changed input can touch."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from datetime import date, timedelta
from functools import cache
from typing import Any
from uuid import UUID

from django.db.models import Q

from core.models import InputChange
from markets.models import Dispatch
from registrations.baseline_terms import readers_of
from registrations.models import Enrolment
from settlements.emergency.causes import EventDays
from settlements.models import Settlement
from tariff.baselines import METHODS
from tariff.numbers import to_millionths
from tariff.parameters import Parameters, catalogue

CHUNK = 2000
Kind = InputChange.Kind
THROUGH_LOCATIONS = {
    Kind.METER: "location__meter",
    Kind.EVENT_DAY: "location__site",
    Kind.LOCATION: "location",
}
IN_ITS_PORTFOLIO = "Another registration of its portfolio changed"
Causes = dict[date, dict[UUID, list[str]]]


def chunks(items: Sequence[Any]) -> Iterable[Sequence[Any]]:
    return (items[start : start + CHUNK] for start in range(0, len(items), CHUNK))


def touched_by(changes: Iterable[InputChange], on: date | None = None) -> Causes:
    """By day and registration, why a dispatched day may now come out differently."""
    alike = defaultdict(list)
    for change in changes:
        alike[change.kind, change.first_day, change.stop_day, change.cause].append(change.key)
    causes: Causes = defaultdict(lambda: defaultdict(list))
    events = EventDays(on) if alike else None
    for (kind, first_day, stop_day, cause), all_keys in alike.items():
        first = first_day + timedelta(days=kind == Kind.EVENT_DAY)
        reach = _reach() if kind in (Kind.METER, Kind.EVENT_DAY) else timedelta()
        stop = min(stop_day, date.max - reach) + reach if stop_day else date.max
        is_in_reach = not on or first <= on < stop
        days = Q(day=on) if on else Q(day__gte=first, day__lt=stop)
        for keys in chunks(all_keys):
            # Voided dispatches count too: their settlements must learn of it.
            whose = _whose(kind, keys)
            dispatched = Dispatch.objects.filter(days & whose).values_list("day", "registration")
            touched = [(day, registration, cause) for day, registration in dispatched] if is_in_reach else []
            if events:
                touched += events.touched(
                    whose, first, stop, cause, kind in (Kind.REGISTRATION, Kind.LOCATION)
                )
            for day, registration, why in touched:
                if why not in causes[day][registration]:
                    causes[day][registration].append(why)
    return causes


def is_queued(case: Settlement) -> bool:
    """Whether a change that may touch it still waits for the job."""
    touched = touched_by(InputChange.objects.all(), case.day)[case.day]
    if not (touched and case.portfolio_id):
        return case.registration_id in touched
    return Settlement.objects.filter(
        portfolio=case.portfolio_id, day=case.day, registration__in=touched
    ).exists()


@cache
def _reach() -> timedelta:
    """How much later a day's load can still be in a baseline, whatever the parameters were then."""
    longest = Parameters({name: to_millionths(definition.most) for name, definition in catalogue().items()})
    return timedelta(days=max(method.days_back(longest) for method in METHODS.values()))


def _whose(kind: str, keys: Sequence[str]) -> Q:
    if kind in THROUGH_LOCATIONS:
        enrolled = Enrolment.objects.filter(**{f"{THROUGH_LOCATIONS[Kind(kind)]}__in": keys})
        indirectly = Q(registration__in=readers_of(keys)) if kind == Kind.METER else Q()
        return Q(registration__in=enrolled.values("registration")) | indirectly
    if kind == Kind.EVERYTHING:
        return Q()
    return Q(registration__node__in=keys) if kind == Kind.NODE else Q(registration__in=keys)
