"""Find the add-backs that a change touches, work them out again, and notify the EDCs.

The keys of a stored change are one day's registrations.
"""

from collections.abc import Collection, Iterable, Iterator
from dataclasses import dataclass
from datetime import date, datetime, timedelta
from functools import partial
from operator import attrgetter
from uuid import UUID

from django.db import transaction
from django.db.models import F
from django.urls import reverse
from more_itertools import chunked, map_reduce

from compliance.capacity.calculation.staleness import registrations_measured_with
from compliance.models.comparison_loads import ComparisonChoice
from compliance.models.peaks import AddBack
from compliance.peaks.add_backs.amounts import AddBackHour, add_backs_on
from compliance.peaks.add_backs.occasions import add_back_days, occasions_on
from core.actors import Actor
from core.db.bulk import among, insert_values, on_day, update_all
from core.inbox.notices import notify
from core.invalidation.subscribers import clear, due_results, mark_stale
from core.jobs.fanout import fan_out, finish_parts
from core.jobs.garbage import garbage_collection_paused
from core.jobs.services import Result, Run
from core.models import InputChange, Notice, Organisation, Term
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


@dataclass(frozen=True)
class AddedBack(Result):
    hours: int

    def __str__(self) -> str:
        return f"Hours of add-backs that are new, changed or removed: {self.hours:,}."


def update_add_backs(run: Run) -> AddedBack:
    """Work out each stale day again. A large one is shared out among the workers."""
    finish_parts(run, update_add_backs_part)
    due = due_results(SUBSCRIBER, add_backs_touched_by, run.by.now)
    by_day = map_reduce(due, lambda mark: mark.first_day)
    changed = 0
    for done, (day, marks) in enumerate(sorted(by_day.items())):
        report = partial(_report_progress, run, day, done, len(by_day))
        report(0)
        ids = sorted({key for mark in marks for key in mark.keys})
        if len(ids) <= CHUNK:
            changed += update_add_backs_part(run, str(day), ids).hours
        else:
            shared = {"day": str(day), "began": run.by.now.isoformat()}
            parts = (shared | {"registrations": part} for part in chunked(ids, CHUNK))
            results = fan_out(run, update_add_backs_part, f"Work out add-backs of {day}", parts, report)
            changed += sum(result.hours for result in results)
        clear(marks)
    return AddedBack(changed)


def _report_progress(run: Run, day: date, days_done: int, days: int, share: float) -> None:
    run.progress((days_done + share) / days, f"Working out {day}")


@garbage_collection_paused()
def update_add_backs_part(run: Run, day: str, registrations: list[str], began: str = "") -> AddedBack:
    """Work out some registrations' add-backs. `began` is when the job that has other parts too did."""
    on, ids = date.fromisoformat(day), list(map(UUID, registrations))
    rows = list(add_backs_on(on, occasions_on(on, ids)))
    with transaction.atomic():
        run.require_lease()
        changed, edcs = _store(run.by, on, ids, rows)
        _notify_edcs(run.by, on, edcs, datetime.fromisoformat(began) if began else None)
    return AddedBack(changed)


def _store(by: Actor, day: date, ids: Collection[UUID], rows: list[AddBackHour]) -> tuple[int, set[UUID]]:
    """Write the add-backs that differ. Return their number, and the EDCs whose kW moved."""
    stored = (
        AddBack.objects.filter(on_day(day, "registration", ids)).annotate(edc=F("location__edc")).order_by()
    )
    columns = ("registration", "location", "slot", "pk", "edc", *FIGURES)
    old = {row[:3]: row for row in stored.values_list(*columns, named=True)}
    figures_of, year = attrgetter(*FIGURES), delivery_year(day)
    new, revised, edcs = [], [], set()
    for row in rows:
        key = row.registration_id, row.location.pk, row.slot
        if (before := old.pop(key, None)) is None:
            new.append((*key, row.location.name, year, day, by.now, *figures_of(row)))
        elif figures_of(before) != figures_of(row):
            figures = dict(zip(FIGURES, figures_of(row), strict=True))
            revised.append(AddBack(pk=before.pk, changed_at=by.now, **figures))
        if row.watts != (before.watts if before else 0):
            edcs.add(row.location.edc_id)
    AddBack.objects.filter(pk__in=among(row.pk for row in old.values())).delete()
    fixed = ["registration", "location", "slot", "sorting_name", "delivery_year", "day"]
    insert_values(AddBack, [*fixed, "changed_at", *FIGURES], new)
    update_all(revised, ["changed_at", *FIGURES])
    return len(new) + len(revised) + len(old), edcs | {row.edc for row in old.values() if row.watts}


def _notify_edcs(by: Actor, day: date, edcs: set[UUID], since: datetime | None) -> None:
    """Notify the EDCs of a day's changes, except those that another part has notified `since`."""
    url = f"{reverse('add-back-list')}?day={day}"
    if since:
        # The lock makes parts that end together take turns.
        list(Organisation.objects.filter(pk__in=edcs).order_by("pk").select_for_update(no_key=True))
        told = Notice.objects.filter(user__organisation__in=edcs, at__gte=since, url=url)
        edcs = edcs.difference(told.values_list("user__organisation", flat=True))
    following = year_label(delivery_year(day) + 1)
    text = f"New or changed add-backs for {long_date(day)}, towards {following}'s peak loads."
    notify(by, {edc: [(text, url)] for edc in edcs})
