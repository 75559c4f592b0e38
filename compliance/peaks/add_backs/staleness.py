"""Find and mark the days whose add-backs a change touches. A mark's keys are one day's registrations."""

from collections.abc import Collection, Iterable, Iterator
from datetime import date, timedelta
from uuid import UUID

from more_itertools import chunked, map_reduce

from compliance.capacity.calculation.staleness import registrations_measured_with
from compliance.models.comparison_loads import ComparisonChoice
from compliance.models.peaks import AddBack
from compliance.peaks.add_backs.occasions import add_back_days
from core.actors import Actor
from core.db.bulk import among
from core.invalidation.subscribers import mark_stale
from core.models import InputChange, Term
from markets.events.roster.sites import registrations_sharing_sites, split_economic_and_emergency
from registrations.models import Enrolment, Registration
from tariff.hours import ONE_DAY, day_start

SUBSCRIBER, Kind = InputChange.Subscriber.ADD_BACKS, InputChange.Kind
CHUNK = 2000
# No baseline or comparison method can be set to look back further.
LONGEST_LOOK_BACK = timedelta(days=367)


def has_emergency_registrations() -> bool:
    return Registration.objects.exclude(program=Registration.Program.ECONOMIC).exists()


def mark_add_backs(by: Actor, days: Iterable[tuple[UUID, date]]) -> None:
    """Mark the add-backs of each registration and day to be worked out again."""
    by_day = map_reduce(days, lambda pair: pair[1], lambda pair: pair[0])
    mark_stale(by, SUBSCRIBER, (_mark(day, ids) for day, ids in by_day.items()))


def add_backs_touched_by(change: InputChange) -> Iterator[InputChange]:
    """Yield a mark for each day whose add-backs a changed input can touch."""
    kind, first, stop = change.kind, change.first_day, change.stop_day or date.max
    registrations = registrations_measured_with(change)
    if kind == Kind.EVERYTHING:
        if AddBack.objects.filter(day__gte=first, day__lt=stop).exists():
            yield from _marks(registrations, first, stop)
        return
    # A reduction, and Same Day, can run past midnight.
    first -= ONE_DAY
    stop = min(stop, date.max - LONGEST_LOOK_BACK) + (
        LONGEST_LOOK_BACK if kind in (Kind.METER, Kind.EVENT_DAY) else ONE_DAY
    )
    if kind == Kind.REGISTRATION:
        # An economic registration lends its baseline and its hours to its sites, even to earlier emergencies.
        registrations = registrations_sharing_sites(registrations)
        first = first if change.stop_day else Term.BEGINNING
    yield from _marks(registrations, first, stop)
    if kind == Kind.METER:
        # With PJM's approval, a comparable day may come after its event.
        later = ComparisonChoice.objects.filter(
            location__meter__in=among(change.ids), comparable_day__gte=first
        )
        enrolled = Enrolment.objects.filter(location__in=later.values("location"))
        yield from _marks(set(enrolled.values_list("registration", flat=True)), Term.BEGINNING, first)


def _marks(registrations: Collection[UUID], first: date, stop: date) -> Iterator[InputChange]:
    _, emergency = split_economic_and_emergency(registrations)
    for batch in chunked(emergency, CHUNK):
        yield from (_mark(day, ids) for day, ids in add_back_days(batch, first, stop).items())


def _mark(day: date, registrations: Iterable[UUID]) -> InputChange:
    """Return a mark that is due once the day is over."""
    return InputChange(keys=list(map(str, registrations)), first_day=day, not_before=day_start(day + ONE_DAY))
