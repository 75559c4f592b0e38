import logging
from collections.abc import Mapping, Sequence
from datetime import date
from operator import itemgetter

from django.db import transaction
from django.db.models import F, Max, Q, QuerySet
from django.urls import reverse
from more_itertools import chunked, map_reduce

from compliance.models import Finding, Screening, ScreeningWatch
from compliance.screens.inputs import screen_day
from compliance.screens.services import STANDING, close_findings, obsolete_findings, store_findings
from core.actors import Actor
from core.jobs.services import INTERRUPTIONS, Run, enqueue
from core.models import HistoryEntry, Job
from registrations.models import Location, Registration
from settlements.models import Settlement

logger = logging.getLogger(__name__)

SETTLEMENTS_AT_ONCE = 1000
METERS_AT_ONCE = 2000


def unscreened() -> QuerySet[Settlement]:
    """Return the submitted settlements that await screening. 3.3A.7 covers only economic ones."""
    is_new = Q(screening__isnull=True) | ~Q(screening__calculation=F("current"))
    economic = Settlement.objects.filter(registration__program=Registration.Program.ECONOMIC)
    return economic.filter(is_new, status__in=STANDING, current__isnull=False)


def screen_settlements(run: Run) -> str:
    close_findings(run.by.system)
    by_day = map_reduce(unscreened().order_by("day").values_list("day", "pk"), itemgetter(0), itemgetter(1))
    total, done, opened, fault = sum(map(len, by_day.values())), 0, 0, None
    for day, ids in by_day.items():
        for chunk in chunked(ids, SETTLEMENTS_AT_ONCE):
            run.progress(done / total, f"Screening {day}")
            try:
                opened += _screen(run, day, list(unscreened().filter(pk__in=chunk)))
            except INTERRUPTIONS:
                raise
            except Exception as error:
                # One batch's fault holds up no other. It is tried again with the next job.
                logger.exception("The settlements of %s could not be screened", day)
                fault = error
            done += len(chunk)
    if fault:
        raise fault
    return f"Settlements screened: {total:,}. Findings opened: {opened:,}."


def _screen(run: Run, day: date, settlements: Sequence[Settlement]) -> int:
    found = screen_day(day, settlements)
    with transaction.atomic():
        run.require_lease()
        return store_findings(run.by.system, settlements, found)


def queue_screening(by: Actor) -> None:
    """Look for work when a settlement has changed, and once a day in case an act committed out of turn."""
    if not by.policy.monitors_members:
        return
    watch, _ = ScreeningWatch.objects.get_or_create(pk=1)
    since = HistoryEntry.objects.filter(id__gt=watch.history_id)
    newest = since.aggregate(id=Max("id"))["id"] or watch.history_id
    is_due = watch.searched_on != by.today or since.filter(subject_kind="settlement").exists()
    if not is_due and newest == watch.history_id:
        return
    with transaction.atomic():
        ScreeningWatch.objects.update(history_id=newest, **({"searched_on": by.today} if is_due else {}))
        queued = Job.objects.filter(status=Job.Status.QUEUED, kind=screen_settlements.__name__)
        if is_due and not queued.exists() and (unscreened().exists() or obsolete_findings().exists()):
            url = reverse(f"{Finding.workflow.name}-list")
            enqueue(by.system, screen_settlements, "Screen settlements", lane="screens", url=url)


def invalidate_screenings(by: Actor, periods: Mapping[int, tuple[date, date | None]]) -> None:
    """Have settlements screened again when a meter of their customer has new readings.

    Readings of another site, or a generator's history, are evidence although they move no amount.
    """
    if not Screening.objects.filter(day__gte=min(first for first, _ in periods.values())).exists():
        return
    for meters in chunked(sorted(periods, key=lambda meter: periods[meter][0]), METERS_AT_ONCE):
        changed = Location.objects.filter(Q(meter__in=meters) | Q(supplied_series__meter__in=meters))
        outdated = Screening.objects.filter(
            day__gte=periods[meters[0]][0],
            settlement__registration__locations__customer__in=changed.values("customer"),
        )
        if outdated.delete()[0]:
            ScreeningWatch.objects.update(searched_on=None)
