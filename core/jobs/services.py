"""Queue, run and retry jobs. The table is the record; the broker only carries ids, and may lose them."""

import logging
import threading
import time
from collections.abc import Callable, Collection, Iterator
from contextlib import contextmanager, suppress
from dataclasses import asdict, dataclass, field
from datetime import datetime, timedelta
from typing import Any
from uuid import UUID

from celery import current_app
from django.conf import settings
from django.core.cache import cache
from django.core.exceptions import ImproperlyConfigured
from django.db import IntegrityError, InterfaceError, OperationalError, connection, transaction
from django.db.models import F, QuerySet
from django.urls import reverse
from django.utils import timezone

from core.actors import Actor
from core.inbox.notices import notify
from core.jobs.queues import Queue
from core.models import Job, Organisation
from core.ops.logs import log_context
from core.ops.outages import back_off, is_backing_off
from core.refusals import CacheUnavailable, Refusal, StorageUnavailable

logger = logging.getLogger(__name__)

LEASE = timedelta(seconds=3 * settings.TICK_SECONDS)
MOST_ATTEMPTS = 5
PROGRESS_KEPT_SECONDS = 3600
SQLITE_RETRY_SECONDS = 0.11
UNEXPECTED = "Something went wrong on our side. PJM staff have been told, and the server's log has the cause."


@dataclass(frozen=True)
class Run:
    """A run is one attempt at a job. It acts as the user who asked for the job."""

    job: Job
    by: Actor
    began: float = field(default_factory=time.monotonic)

    @property
    def seconds(self) -> float:
        return time.monotonic() - self.began

    @property
    def leased_row(self) -> QuerySet[Job]:
        return Job.objects.filter(pk=self.job.pk, attempts=self.job.attempts, status=Job.Status.RUNNING)

    def progress(self, share: float, step: str) -> None:
        """Store the job's progress. Call this outside transactions: nobody else would see it inside one."""
        self.leased_row.update(percent=_percent(share), message=step)

    def progress_in_transaction(self, share: float, step: str) -> None:
        with suppress(CacheUnavailable):  # The work matters more than its progress bar.
            cache.set(self.job.progress_key, (_percent(share), step), PROGRESS_KEPT_SECONDS)

    def leave_quick_queue(self) -> None:
        """Start again in the large queue, where the work has proved too long for the quick one."""
        if self.leased_row.filter(queue=Queue.QUICK).update(queue=Queue.LARGE):
            raise Pause

    def require_lease(self) -> None:
        """Stop if the job was given to another worker. Call this in the transaction that stores results."""
        if not self.leased_row.select_for_update().exists():
            raise LeaseLost


def _percent(share: float) -> int:
    return max(0, min(99, int(share * 100)))


class LeaseLost(Exception):
    pass


# A job that carries on past one faulty item must still let these end its attempt.
INTERRUPTIONS = (LeaseLost, OperationalError, InterfaceError, StorageUnavailable)


class Pause(Exception):
    """A job raises it to go to the back of its queue. It is then run again, and that is no new attempt."""


def let_others_write() -> None:
    """Pause between a job's transactions. SQLite's lock has no queue: writers try ten times a second."""
    if connection.vendor == "sqlite" and not connection.in_atomic_block:
        time.sleep(SQLITE_RETRY_SECONDS)


@dataclass(frozen=True)
class Result:
    """A job returns a subclass of this where code needs its figures, and not only a sentence for people.

    Its fields are stored in `Job.result`, so they must be JSON values. `str()` gives the sentence.
    """


# `function(run, **arguments)` returns its outcome as a sentence or a `Result`. It must be safe to run twice.
JobFunction = Callable[..., str | Result]
# `config.wiring.jobs` lists them. The key is what `Job.kind` stores.
JOBS: dict[str, JobFunction] = {}


def enqueue(
    by: Actor,
    function: JobFunction,
    title: str,
    *,
    lane: str = "",
    queue: Queue = Queue.LARGE,
    url: str = "",
    send: bool = True,
    is_private: bool = False,
    **arguments: Any,
) -> Job:
    """Store a job, and send it on commit. Only work of a few seconds at most belongs in the quick `queue`.

    Without `send` the caller runs it with `run_job`, and the sweeper does if the caller dies. PJM does not
    see one that `is_private`, whose title and outcome tell of a file that is closed to it.
    """
    if JOBS.get(function.__name__) is not function:
        raise ImproperlyConfigured(f"List the job {function.__name__} in config/wiring/jobs.py.")
    queued = Job.objects.create(
        kind=function.__name__,
        title=title[:400],
        arguments=arguments,
        lane=lane,
        queue=queue.value,
        url=url,
        is_private=is_private,
        user=by.user,
        organisation=by.user.organisation if by.user else None,
        created_at=by.now,
        lease_until=by.now + LEASE,
    )
    if send:
        transaction.on_commit(lambda: _send(Job.objects.filter(pk=queued.pk)))
    return queued


def run_job(job_id: UUID | str, now: datetime, **extra: Any) -> bool:
    """Run the job, unless it is done, is running or must wait for its lane. Return whether it paused.

    A caller that runs its own job may give the function `extra` arguments, which are not stored.
    """
    claimed = _claim(job_id, now)
    if claimed is None:
        return False
    run = Run(claimed, Actor(claimed.user, now))
    try:
        with log_context(job_id=str(job_id), job=claimed.kind, attempt=claimed.attempts):
            has_ended = _attempt(run, extra)
    except Pause:
        run.leased_row.update(status=Job.Status.QUEUED, attempts=F("attempts") - 1)
        transaction.on_commit(lambda: _send(Job.objects.filter(pk=claimed.pk)))
        return True
    if has_ended and claimed.lane:
        waiting = Job.objects.filter(lane=claimed.lane)
        transaction.on_commit(lambda: _send(waiting, most=1))
    return False


def _attempt(run: Run, extra: dict[str, Any]) -> bool:
    try:
        with _renewing_lease(run):
            outcome = JOBS[run.job.kind](run, **run.job.arguments, **extra)
    except LeaseLost:
        return False
    except Pause:
        raise
    except (OperationalError, InterfaceError):
        # The lease runs out, and the sweeper tries again.
        logger.exception("Job %s lost the database", run.job.pk)
        return False
    except StorageUnavailable as refusal:
        if run.job.attempts < MOST_ATTEMPTS:
            run.leased_row.update(message="Waiting for the storage of uploaded files, which is out of reach")
            return False
        _fail(run, str(refusal), notify_pjm=True)
    except Refusal as refusal:
        _fail(run, str(refusal))
    except Exception:
        logger.exception("Job %s failed", run.job.pk)
        _fail(run, UNEXPECTED, notify_pjm=True)
    else:
        result = asdict(outcome) if isinstance(outcome, Result) else None
        run.leased_row.update(
            status=Job.Status.DONE, percent=100, message=str(outcome), result=result, finished_at=run.by.now
        )
        logger.info("Job %s is done", run.job.pk, extra={"seconds": round(run.seconds, 3)})
    return True


def run_queued_jobs(now: datetime, but_for: Collection[str] = ()) -> None:
    """Work through the queue in this process, oldest first, for those who have no worker."""
    queued = Job.objects.filter(status=Job.Status.QUEUED).exclude(kind__in=but_for).order_by("created_at")
    tried: set[UUID] = set()
    while waiting := [pk for pk in queued.values_list("pk", flat=True) if pk not in tried]:
        for pk in waiting:
            if not run_job(pk, now):
                tried.add(pk)


def sweep(now: datetime) -> None:
    """Send again each job whose worker died, or whose message was lost."""
    late = Job.objects.filter(status__in=Job.OPEN, lease_until__lt=now)
    if is_backing_off("broker") or not late.exists():
        return
    with transaction.atomic():
        # A locked job is alive and publishing, which may take long: deadlines must not wait behind it.
        ids = list(late.select_for_update(skip_locked=True).values_list("pk", flat=True))
        late = late.filter(pk__in=ids)
        for hopeless in late.filter(status=Job.Status.RUNNING, attempts__gte=MOST_ATTEMPTS):
            _fail(
                Run(hopeless, Actor(None, now)), f"It was interrupted {MOST_ATTEMPTS} times.", notify_pjm=True
            )
        late.update(status=Job.Status.QUEUED, lease_until=now + LEASE)
    _send(Job.objects.filter(pk__in=ids))


def _send(jobs: QuerySet[Job], most: int | None = None) -> None:
    """Send queued jobs to the broker. If it fails, the user's act stands, and the sweeper sends them."""
    if is_backing_off("broker"):
        return
    queued = jobs.filter(status=Job.Status.QUEUED).order_by("created_at")
    for pk, queue in queued.values_list("pk", "queue")[:most]:
        try:
            current_app.send_task("core.tasks.run_job", [str(pk)], queue=queue, retry=False)
        except Exception as error:
            logger.warning("Job %s waits for the broker: %s", pk, error)
            back_off("broker")
            return


def _claim(job_id: UUID | str, now: datetime) -> Job | None:
    try:
        with transaction.atomic():
            queued = Job.objects.filter(pk=job_id, status=Job.Status.QUEUED)
            if queued.update(status=Job.Status.RUNNING, attempts=F("attempts") + 1, lease_until=now + LEASE):
                return Job.objects.get(pk=job_id)
    except IntegrityError:
        pass  # Its lane is busy. The job that holds the lane sends the next when it ends.
    return None


def _fail(run: Run, message: str, notify_pjm: bool = False) -> None:
    if run.leased_row.update(status=Job.Status.FAILED, message=message, finished_at=run.by.now):
        job, lines = run.job, {}
        named = (f"{job.title} failed. {message}", job.get_absolute_url())
        if notify_pjm:
            unnamed = (f"Job {job.pk}, on a member's private file, failed. {message}", reverse("health-page"))
            lines[Organisation.pjm().pk] = [unnamed if job.is_private else named]
        if job.organisation_id:
            lines[job.organisation_id] = [named]
        notify(run.by.system, lines)


@contextmanager
def _renewing_lease(run: Run) -> Iterator[None]:
    finished = threading.Event()

    def renew() -> None:
        while not finished.wait(LEASE.total_seconds() / 4):
            with suppress(OperationalError, InterfaceError), transaction.atomic():
                run.leased_row.select_for_update().exists()  # The clock is read after any wait for the row.
                run.leased_row.update(lease_until=timezone.now() + LEASE)
            connection.close()

    threading.Thread(target=renew, daemon=True).start()
    try:
        yield
    finally:
        finished.set()
