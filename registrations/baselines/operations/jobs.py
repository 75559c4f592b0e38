"""Check the meter data each day for changes of operations that no CSP has reported (3.3A.2(c))."""

from collections import defaultdict
from collections.abc import Sequence
from datetime import timedelta

from django.db import transaction
from django.db.models import Q, QuerySet
from more_itertools import chunked

from core.actors import Actor
from core.jobs.services import Run, enqueue
from core.models import Job
from metering.models import ReadingDay
from registrations.baselines.event_days import event_days_of
from registrations.baselines.inputs import flag_days, read_meters
from registrations.models import Location, OperationsChange, Registration
from tariff import operations
from tariff.hours import ONE_DAY, day_start

CHUNK = 1000


def queue_operations_check(by: Actor) -> None:
    """Queue the check once a day, if any location is monitored."""
    unfinished = Q(status__in=Job.OPEN)
    todays_checks = Job.objects.filter(
        unfinished | Q(created_at__gte=day_start(by.today)), kind=find_changes.__name__
    )
    if not todays_checks.exists() and _monitored_locations(by).exists():
        enqueue(by, find_changes, "Look for changes of operations", lane="operations")


def find_changes(run: Run) -> str:
    """Open a case for each new change of operations that the meter data shows."""
    locations, found = list(_monitored_locations(run.by)), 0
    for number, batch in enumerate(chunked(locations, CHUNK)):
        run.progress(number * CHUNK / len(locations), "Comparing recent load with the baselines")
        changes = _detect(run.by, batch)
        with transaction.atomic():
            run.require_lease()
            if new := _not_yet_recorded(run.by, changes):
                OperationsChange.workflow.open(
                    new, run.by, OperationsChange.Status.DETECTED, "Found in the meter data."
                )
        found += len(new)
    return f"Locations looked at: {len(locations):,}. New changes of operations: {found:,}."


def _monitored_locations(by: Actor) -> QuerySet[Location]:
    """Find the registered locations whose readings are recent enough to show a change still under way."""
    running = Registration.objects.filter(status__in=Registration.APPROVED).exclude(stop__lte=by.today)
    since = by.today - timedelta(days=by.parameters.whole("operations_watch_days") + 1)
    with_readings = ReadingDay.published().filter(day__gte=since).values("series")
    return Location.objects.filter(pk__in=running.values("locations"), meter__in=with_readings)


def _detect(by: Actor, locations: Sequence[Location]) -> list[OperationsChange]:
    as_of = by.today - ONE_DAY
    period = operations.period_to_read(as_of, by.parameters)
    loads = read_meters([(location.meter_id, None) for location in locations], *period).loads
    event_days = event_days_of((location.site_id for location in locations), *period)
    flags = flag_days(loads, [event_days[location.site_id] for location in locations])
    return [
        OperationsChange(
            csp_id=locations[index].csp_id,
            location=locations[index],
            first_day=change.since,
            description=change.describe(),
            profiles={"before": change.before_wh, "after": change.after_wh},
        )
        for index, change in operations.detect_changes(loads, flags, as_of, by.parameters).items()
    ]


def _not_yet_recorded(by: Actor, changes: Sequence[OperationsChange]) -> list[OperationsChange]:
    """Drop changes that begin within a change's minimum length of one that is on file (our choice)."""
    known = defaultdict(list)
    rows = OperationsChange.objects.filter(location__in=[change.location_id for change in changes])
    for location, first_day in rows.values_list("location", "first_day"):
        known[location].append(first_day)
    apart = by.parameters.whole("operations_change_days")
    return [
        change
        for change in changes
        if all(abs((change.first_day - day).days) > apart for day in known[change.location_id])
    ]
