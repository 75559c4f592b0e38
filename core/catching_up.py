"""Queueing a job that takes up all the changes that wait, whichever of them asked for it."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any
from uuid import UUID

from django.db import connection, transaction

from core.actors import Actor
from core.jobs import JobFunction, Run, enqueue
from core.models import Job


@dataclass(frozen=True)
class _Queued:
    """A note among the commit hooks, so Django forgets it on a commit or a rollback."""

    function: JobFunction
    pk: UUID

    def __call__(self) -> None:
        pass


def enqueue_once(by: Actor, function: JobFunction, title: str, **options: Any) -> None:
    """One job serves a whole transaction. Another's will not do: it may run before this one commits."""
    hooks = (hook for _, hook, *_ in reversed(connection.run_on_commit))
    last = next((hook for hook in hooks if isinstance(hook, _Queued) and hook.function is function), None)
    if not (last and Job.objects.filter(pk=last.pk, status=Job.Status.QUEUED).exists()):
        transaction.on_commit(_Queued(function, enqueue(by, function, title, **options).pk))


@contextmanager
def serving_its_twins(run: Run) -> Iterator[None]:
    """The same job may wait behind it in its lane. What that was queued for is committed, so is read now."""
    waiting = Job.objects.filter(kind=run.job.kind, lane=run.job.lane, status=Job.Status.QUEUED)
    twins = [pk for pk, arguments in waiting.values_list("pk", "arguments") if arguments == run.job.arguments]
    yield
    waiting.filter(pk__in=twins).update(
        status=Job.Status.DONE, percent=100, message="An earlier job did its work.", finished_at=run.by.now
    )
