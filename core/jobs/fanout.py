"""Split a job's work into parts, which are jobs too, so that any idle worker can take one.

The job works on them itself as well, so one worker is enough. It must have a lane, and its parts a function
of their own: whatever jobs of that function exist are then its parts, or those of an interrupted attempt.
"""

import time
from collections.abc import Callable, Iterable, Mapping
from datetime import timedelta
from typing import Any, TypeVar, get_type_hints

from django.db import transaction
from django.db.models import QuerySet

from core.jobs.services import JobFunction, Result, Run, enqueue, run_job, sweep
from core.models import Job
from core.refusals import Conflict

R = TypeVar("R", bound=Result)
Status = Job.Status
LEAST_PAUSE, MOST_PAUSE = 0.01, 1.0


def fan_out(
    run: Run,
    function: Callable[..., R],
    title: str,
    parts: Iterable[Mapping[str, Any]],
    progress: Callable[[float], None],
) -> list[R]:
    """Run `function(run, **part)` for each part, in any order, and give their results once all are done.

    Call `finish_parts` before reading what the parts are made from.
    """
    with transaction.atomic():
        run.require_lease()
        ids = [enqueue(run.by, function, title, **part).pk for part in parts]
    _work_through(run, Job.objects.filter(kind=function.__name__), lambda left: progress(1 - left / len(ids)))
    ended = Job.objects.filter(pk__in=ids)
    if failure := ended.filter(status=Status.FAILED).values_list("message", flat=True).first():
        raise Conflict(f"A part of it failed. {failure}")
    with transaction.atomic():
        run.require_lease()
        stored: list[Any] = list(ended.values_list("result", flat=True))
        ended.delete()  # The job's own outcome tells of them.
    result_type = get_type_hints(function)["return"]
    return [result_type(**fields) for fields in stored]


def finish_parts(run: Run, function: JobFunction) -> None:
    """Finish the parts that an interrupted attempt left, so that no new part can overlap with them."""
    parts = Job.objects.filter(kind=function.__name__)
    _work_through(run, parts)
    parts.filter(status=Status.DONE).delete()


def run_or_wait(run: Run, other: Job) -> bool:
    """Run another job as soon as its lane is free, or wait for whoever does, and say whether it succeeded."""
    _work_through(run, row := Job.objects.filter(pk=other.pk))
    return row.filter(status=Status.DONE).exists()


def _work_through(run: Run, jobs: QuerySet[Job], report: Callable[[int], None] = lambda left: None) -> None:
    """Run or wait for these jobs until all have ended, and report how many are left."""
    unfinished, pause, reported = jobs.filter(status__in=Job.OPEN), LEAST_PAUSE, 0
    while left := dict(unfinished.values_list("pk", "status")):
        if len(left) != reported:
            report(reported := len(left))
        now = run.by.now + timedelta(seconds=run.seconds)
        if queued := [pk for pk, status in left.items() if status == Status.QUEUED]:
            run_job(queued[-1], now)
        # A job stays queued while its lane is busy.
        if not queued or unfinished.filter(pk=queued[-1], status=Status.QUEUED).exists():
            time.sleep(pause)
            pause = min(MOST_PAUSE, pause * 1.1)
            sweep(now)  # A dead worker's job comes back even if the scheduler is down too.
