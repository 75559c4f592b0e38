"""Keep stored results up with their inputs, through one table of changes and one retry policy.

A change is stored once for each subscriber that follows its kind, in the transaction that makes it. The
subscriber's job finds the results that it touches, works them out again, and only then clears it.
`config/wiring/invalidation.py` lists the subscribers.
"""

import threading
from collections.abc import Callable, Collection, Iterable, Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta
from uuid import UUID

from django.db import transaction
from django.db.models import Q, QuerySet
from django.urls import reverse
from more_itertools import map_reduce

from core.actors import Actor
from core.db.bulk import among
from core.jobs.services import JobFunction, enqueue
from core.models import InputChange, Job

Subscriber = InputChange.Subscriber
# It turns a changed input into a mark for each result that the change touches.
Finder = Callable[[InputChange], Iterable[InputChange]]

# Each failure is a notice to PJM, and the scheduler comes every few seconds.
RETRY_AFTER_FAILURE = timedelta(hours=1)
# Each period costs a finder a few queries, so more than these are taken as one that spans them.
MOST_PERIODS = 20


@dataclass(frozen=True)
class Subscription:
    """A subscription says which kinds of change a subscriber follows, and which job deals with them.

    `only_if` spares an installation the jobs for a program that it does not run. `page` names the route that
    shows the job's outcome.
    """

    follows: Collection[InputChange.Kind]
    job: JobFunction
    title: str
    lane: str
    only_if: Callable[[], bool] = lambda: True
    page: str = ""


SUBSCRIPTIONS: dict[Subscriber, Subscription] = {}


class _Uncommitted(threading.local):
    """This holds the jobs that this thread's open transaction has queued."""

    def __init__(self) -> None:
        self.jobs: dict[Subscriber, UUID] = {}


_uncommitted = _Uncommitted()


def mark_stale(by: Actor, subscriber: Subscriber, marks: Iterable[InputChange]) -> None:
    """Store marks for results that the caller has found itself, and queue the job if any is due."""
    if any(mark.is_due(by.now) for mark in store_marks(subscriber, marks)):
        queue_once(by, subscriber)


def queue_job(by: Actor, subscriber: Subscriber, send: bool = True) -> Job:
    """Queue a job that takes up all of the subscriber's changes, whichever of them asked for it."""
    entry = SUBSCRIPTIONS[subscriber]
    url = reverse(entry.page) if entry.page else ""
    return enqueue(by.system, entry.job, entry.title, lane=entry.lane, url=url, send=send)


def queue_once(by: Actor, subscriber: Subscriber) -> None:
    """Queue one job for a whole transaction. Another's will not do: it may run before this one commits."""
    jobs = _uncommitted.jobs
    # A commit forgets the job, and a rollback takes its row away.
    if not (
        subscriber in jobs and Job.objects.filter(pk=jobs[subscriber], status=Job.Status.QUEUED).exists()
    ):
        jobs[subscriber] = queue_job(by, subscriber).pk
        transaction.on_commit(jobs.clear)


def queue_waiting_changes(by: Actor) -> None:
    """Queue a job for changes that have come due, or that a failed job left an hour ago or more."""
    waiting = InputChange.objects.filter(_due(by.now)).order_by().values_list("subscriber", flat=True)
    is_in_hand = Q(status__in=Job.OPEN) | Q(
        status=Job.Status.FAILED, finished_at__gt=by.now - RETRY_AFTER_FAILURE
    )
    for subscriber in map(Subscriber, waiting.distinct()):
        if not Job.objects.filter(is_in_hand, kind=SUBSCRIPTIONS[subscriber].job.__name__).exists():
            queue_job(by, subscriber)


def pending(subscriber: Subscriber) -> QuerySet[InputChange]:
    """Return the changes that the subscriber has yet to deal with, oldest first."""
    return InputChange.objects.filter(subscriber=subscriber).order_by("pk")


def clear(changes: Iterable[InputChange]) -> None:
    """Delete changes that have been dealt with. Those that arrived meanwhile stay for the next job."""
    InputChange.objects.filter(pk__in=among(change.pk for change in changes)).delete()


def merged(changes: Iterable[InputChange]) -> list[InputChange]:
    """Join the keys of the changes that have one kind, period and cause."""
    alike = map_reduce(changes, lambda change: (change.kind, change.first_day, change.stop_day, change.cause))
    return [_joined(group) for group in alike.values()]


def stale_results(subscriber: Subscriber, find: Finder) -> list[InputChange]:
    """Return a mark for each result that waits for the subscriber's job, and store nothing."""
    changes = list(pending(subscriber))
    marks = [change for change in changes if change.kind in InputChange.MARKS]
    return marks + _find([change for change in changes if change.kind not in InputChange.MARKS], find)


def due_results(subscriber: Subscriber, find: Finder, now: datetime | None = None) -> list[InputChange]:
    """Replace the changed inputs by marks for the results that they touch, and return the marks that are due.

    Each result can then be cleared by itself, so one that fails or must wait holds up no other.
    """
    inputs = pending(subscriber).exclude(kind__in=InputChange.MARKS)
    if inputs.exists():
        with transaction.atomic():
            changes = list(inputs.select_for_update())
            store_marks(subscriber, _find(changes, find))
            clear(changes)
    return list(pending(subscriber).filter(_due(now), kind__in=InputChange.MARKS))


def _due(now: datetime | None) -> Q:
    return Q(not_before=None) | Q(not_before__lte=now) if now else Q(not_before=None)


def store_marks(subscriber: Subscriber, marks: Iterable[InputChange]) -> list[InputChange]:
    """Store marks, and queue no job. A caller with many transactions queues one when it has done."""
    listed = list(marks)
    for mark in listed:
        mark.subscriber = subscriber
    return InputChange.objects.bulk_create(listed)


def _find(changes: Iterable[InputChange], find: Finder) -> list[InputChange]:
    marks: list[InputChange] = []
    for of_a_kind in map_reduce(merged(changes), lambda change: change.kind).values():
        for change in [_joined(of_a_kind)] if len(of_a_kind) > MOST_PERIODS else of_a_kind:
            marks += find(change)
    return marks


def _joined(changes: Sequence[InputChange]) -> InputChange:
    """Return one change with all their keys, over a period that spans theirs."""
    stops = [change.stop_day for change in changes if change.stop_day]
    return InputChange(
        kind=changes[0].kind,
        keys=list(dict.fromkeys(key for change in changes for key in change.keys)),
        first_day=min(change.first_day for change in changes),
        stop_day=max(stops) if len(stops) == len(changes) else None,
        cause=changes[0].cause,
    )
