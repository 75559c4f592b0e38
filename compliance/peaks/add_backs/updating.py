"""Keeping stored add-backs up with their inputs, and telling EDCs."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping
from datetime import date, timedelta
from functools import partial
from typing import Any
from uuid import UUID

from django.apps import apps
from django.db import transaction
from django.db.models import Q, QuerySet
from django.db.models.signals import post_migrate
from django.urls import reverse
from more_itertools import chunked

from compliance.models.comparison_loads import ComparisonChoice
from compliance.models.peaks import AddBack, StaleAddBacks
from compliance.peaks.add_backs.amounts import add_backs_on
from compliance.peaks.add_backs.occasions import EMERGENCY_FAMILY, days_between, occasions_on
from compliance.performance.choices import on_choice
from core.actors import Actor
from core.bulk import among, insert_values
from core.catching_up import enqueue_once
from core.changes import on_change_of
from core.jobs import Run
from core.migrating import pending_migrations
from core.models import InputChange, Job, Term
from core.notices import notify
from markets.events.neighbours import sites_enrolled_in
from markets.models import EventDispatch
from registrations.baseline_terms import readers_of
from registrations.models import Enrolment, Registration
from tariff.calendars import delivery_year
from tariff.delivery_years import year_label
from tariff.hours import ONE_DAY, long_date

Kind = InputChange.Kind
Period = tuple[date, date]
CHUNK = 2000
# More than these are taken as one that spans them, to save a query for each.
MOST_PERIODS = 20
# No baseline or comparison method can be set to look back further.
REACH = timedelta(days=367)
FIGURES = ["reason", "watts", "lacks_data", "working", "is_from_rival"]


def mark_stale(by: Actor, periods: Iterable[tuple[UUID | None, Period]]) -> None:
    rows = [(pk, first, stop) for pk, (first, stop) in periods]
    insert_values(StaleAddBacks, ["registration_id", "first_day", "stop_day"], rows)
    if any(first < by.today for _, first, _ in rows):
        _queue(by)


def _queue(by: Actor) -> None:
    enqueue_once(
        by.system, update_add_backs, "Work out add-backs", lane="add-backs", url=reverse("add-back-list")
    )


def _whose(kind: str, keys: Collection[Any]) -> Q:
    if kind == Kind.METER:
        regressed = ComparisonChoice.objects.filter(station__meter__in=keys).values("location")
        return Q(location__meter__in=keys) | Q(registration__in=readers_of(keys)) | Q(location__in=regressed)
    if kind == Kind.REGISTRATION:
        # An economic registration lends its baseline and its hours to its sites.
        return Q(location__site__in=among(sites_enrolled_in(keys)))
    return Q(location__site__in=keys) if kind == Kind.EVENT_DAY else Q(location__in=keys)


def _changed(kind: str, by: Actor, periods: Mapping[Any, tuple[date, date | None]]) -> None:
    alike = defaultdict(list)
    is_read_later = kind in (Kind.METER, Kind.EVENT_DAY)
    for key, (first, stop) in periods.items():
        # A reduction, and Same Day, can run past midnight.
        after = min(stop or date.max, date.max - REACH) + (REACH if is_read_later else ONE_DAY)
        # An economic registration that starts after an emergency can still lend it its baseline.
        lends = kind == Kind.REGISTRATION and stop is None
        alike[Term.BEGINNING if lends else first - ONE_DAY, after].append(key)
    if len(alike) > MOST_PERIODS:
        first, stop = min(first for first, _ in alike), max(stop for _, stop in alike)
        alike = defaultdict(list, {(first, stop): list(periods)})
    stale: list[tuple[UUID | None, Period]] = []
    for (first, stop), keys in alike.items():
        for some in chunked(keys, CHUNK):
            stale += ((pk, (first, stop)) for pk in _registrations(_whose(kind, some)))
            if kind == Kind.METER:
                # With PJM's approval, a comparable day may come after its event.
                later = ComparisonChoice.objects.filter(location__meter__in=some, comparable_day__gte=first)
                whose = _registrations(Q(location__in=later.values("location")))
                stale += ((pk, (Term.BEGINNING, first)) for pk in whose)
    mark_stale(by, stale)


def _registrations(whose: Q) -> Iterable[UUID]:
    return (
        Enrolment.objects.filter(EMERGENCY_FAMILY & whose).values_list("registration", flat=True).distinct()
    )


def _everything_changed(by: Actor, periods: Mapping[Any, tuple[date, date | None]]) -> None:
    for first, stop in periods.values():
        if AddBack.objects.filter(day__gte=first, day__lt=stop or date.max).exists():
            mark_stale(by, [(None, (first, stop or date.max))])


def _method_chosen(by: Actor, dispatches: QuerySet[EventDispatch]) -> None:
    mark_stale(by, [(one.registration_id, (one.days[0], one.days[-1] + ONE_DAY)) for one in dispatches])


def _catch_up(by: Actor) -> None:
    """Days that were not over when they changed. A job that failed is tried again after an hour."""
    if StaleAddBacks.objects.filter(first_day__lt=by.today).exists():
        unfinished = Q(finished_at=None) | Q(
            status=Job.Status.FAILED, finished_at__gt=by.now - timedelta(hours=1)
        )
        if not Job.objects.filter(unfinished, kind=update_add_backs.__name__).exists():
            _queue(by)


def _cover_earlier_releases(**signal: Any) -> None:
    """They stored economic settlements of capacity locations, and no add-backs."""
    if pending_migrations() or AddBack.objects.exists():
        return
    if Registration.objects.filter(option__in=Registration.CAPACITY_OPTIONS).exists():
        StaleAddBacks.objects.create(first_day=Term.BEGINNING, stop_day=date.max)


for changed in (Kind.METER, Kind.EVENT_DAY, Kind.LOCATION, Kind.REGISTRATION):
    on_change_of(changed, partial(_changed, changed))
on_change_of(Kind.EVERYTHING, _everything_changed)
on_choice(_method_chosen)
post_migrate.connect(_cover_earlier_releases, sender=apps.get_app_config("compliance"))


def update_add_backs(run: Run) -> str:
    stale = list(StaleAddBacks.objects.filter(first_day__lt=run.by.today))
    periods: dict[Period, set[UUID | None]] = defaultdict(set)
    for row in stale:
        periods[row.first_day, row.stop_day].add(row.registration_id)
    days: dict[date, set[UUID]] = defaultdict(set)
    for period, whose in periods.items():
        for some in [None] if None in whose else chunked(filter(None, whose), CHUNK):
            for day, ids in days_between(some, *period).items():
                days[day] |= ids
    over, changed = sorted(day for day in days if day < run.by.today), 0
    for number, day in enumerate(over):
        run.progress(number / len(over), f"Working out {day}")
        told: set[UUID] = set()
        for some in chunked(days.pop(day), CHUNK):
            rows = list(add_backs_on(day, occasions_on(day, some)))
            with transaction.atomic():
                run.require_lease()
                changed += _store(run.by, day, some, rows, told)
    if stale:
        with transaction.atomic():
            run.require_lease()
            for done in chunked(stale, CHUNK):
                StaleAddBacks.objects.filter(pk__in=[row.pk for row in done]).delete()
            mark_stale(run.by, [(pk, (day, day + ONE_DAY)) for day, ids in days.items() for pk in ids])
    return f"Hours of add-backs that are new, changed or removed: {changed:,}."


def _store(by: Actor, day: date, ids: Collection[UUID], rows: list[AddBack], told: set[UUID]) -> int:
    """Only what differs is written. An EDC is told once of a day on which any of its kW moved."""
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
    for gone in chunked(old.values(), CHUNK):
        AddBack.objects.filter(pk__in=[row.pk for row in gone]).delete()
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
    notify(by, {edc: [(text, url)] for edc in edcs - told})
    told |= edcs
    return len(written) + len(old)
