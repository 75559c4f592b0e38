"""Find the add-backs that a change touches, work them out again, and notify the EDCs.

The keys of a stored change are one day's registrations.
"""

from collections.abc import Collection, Iterable, Iterator
from datetime import date, timedelta
from uuid import UUID

from django.db import transaction
from django.urls import reverse
from more_itertools import chunked, map_reduce

from compliance.capacity.calculation.staleness import registrations_measured_with
from compliance.models.comparison_loads import ComparisonChoice
from compliance.models.peaks import AddBack
from compliance.peaks.add_backs.amounts import add_backs_on
from compliance.peaks.add_backs.occasions import add_back_days, occasions_on
from core.actors import Actor
from core.db.bulk import among
from core.inbox.notices import notify
from core.invalidation.subscribers import clear, due_results, mark_stale
from core.jobs.services import Run
from core.models import InputChange, Term
from markets.events.roster.candidates import registrations_sharing_sites, split_economic_and_emergency
from registrations.models import Enrolment, Registration
from tariff.calendars import delivery_year
from tariff.delivery_years import year_label
from tariff.hours import ONE_DAY, day_start, long_date

SUBSCRIBER, Kind = InputChange.Subscriber.ADD_BACKS, InputChange.Kind
CHUNK = 2000
# No baseline or comparison method can be set to look back further.
LONGEST_LOOK_BACK = timedelta(days=367)

FIGURES = ["reason", "watts", "lacks_data", "working", "is_from_rival"]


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


def update_add_backs(run: Run) -> str:
    due = due_results(SUBSCRIBER, add_backs_touched_by, run.by.now)
    by_day = map_reduce(due, lambda mark: mark.first_day)
    changed = 0
    for done, (day, marks) in enumerate(sorted(by_day.items())):
        run.progress(done / len(by_day), f"Working out {day}")
        notified: set[UUID] = set()
        for batch in chunked({pk for mark in marks for pk in mark.ids}, CHUNK):
            rows = list(add_backs_on(day, occasions_on(day, batch)))
            with transaction.atomic():
                run.require_lease()
                changed += _store(run.by, day, batch, rows, notified)
        clear(marks)
    return f"Hours of add-backs that are new, changed or removed: {changed:,}."


def _store(by: Actor, day: date, ids: Collection[UUID], rows: list[AddBack], notified: set[UUID]) -> int:
    """Write the add-backs that differ, and count them. Notify an EDC once of a day on which its kW moved."""
    stored = AddBack.objects.filter(registration__in=ids, day=day).select_related("location").order_by()
    old = {(row.registration_id, row.location_id, row.slot): row for row in stored}
    written, edcs = [], set()
    for row in rows:
        before = old.pop((row.registration_id, row.location_id, row.slot), None)
        if before is None or any(getattr(before, name) != getattr(row, name) for name in FIGURES):
            row.changed_at = by.now
            written.append(row)
        if row.watts != (before.watts if before else 0):
            edcs.add(row.location.edc_id)
    edcs |= {row.location.edc_id for row in old.values() if row.watts}
    AddBack.objects.filter(pk__in=among(row.pk for row in old.values())).delete()
    AddBack.objects.bulk_create(
        written,
        batch_size=CHUNK,
        update_conflicts=True,
        unique_fields=["registration", "day", "location", "slot"],
        update_fields=[*FIGURES, "changed_at"],
    )
    year = delivery_year(day)
    text = f"New or changed add-backs for {long_date(day)}, towards {year_label(year + 1)}'s peak loads."
    url = f"{reverse('add-back-list')}?day={day}"
    notify(by, {edc: [(text, url)] for edc in edcs - notified})
    notified |= edcs
    return len(written) + len(old)
