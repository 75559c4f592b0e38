"""Check that each part of the installation, and each service that it depends on, is doing its work."""

import logging
import threading
import time
from collections.abc import Callable
from concurrent.futures import Future
from dataclasses import dataclass
from datetime import datetime, timedelta

from django.conf import settings
from django.core.cache import caches
from django.core.mail import get_connection
from django.db import Error
from django.db.models import Count, Min, Q
from django.utils.timesince import timesince

from core.files.storage import try_storage
from core.jobs.broker import broker_channel
from core.jobs.queues import Queue
from core.models import Heartbeat, Installation, Job
from core.ops.heartbeats import SILENCE
from core.ops.mail import EmailBackend
from core.security.stores import FAULTS

PATIENCE_SECONDS = 5

logger = logging.getLogger(__name__)

DEADLINES_ARE_LATE_AFTER = timedelta(seconds=10 * settings.TICK_SECONDS)


class Probe:
    """A probe runs `trial` in a thread, one at a time in a process, since anybody may ask for health checks.

    An answer is used again until it is `kept_seconds` old.
    """

    def __init__(self, name: str, trial: Callable[[], None], kept_seconds: float = 0) -> None:
        self.name, self.trial, self.kept_seconds = name, trial, kept_seconds
        self._lock = threading.Lock()
        self._answer: Future[bool] | None = None
        self._began = 0.0

    def start(self) -> None:
        with self._lock:
            now = time.monotonic()
            if self._answer is None or (self._answer.done() and now - self._began >= self.kept_seconds):
                self._answer, self._began = Future(), now
                # A daemon, so that `negawatt health` can exit while the trial still hangs.
                threading.Thread(target=self._run, args=[self._answer], daemon=True).start()

    def result(self) -> bool | None:
        """Say whether the trial that was last started passed, or return None if it is overdue."""
        assert self._answer
        try:
            return self._answer.result(max(0, self._began + PATIENCE_SECONDS - time.monotonic()))
        except TimeoutError:
            return None

    def _run(self, answer: Future[bool]) -> None:
        try:
            self.trial()
        except Exception as error:  # Each service has errors of its own.
            logger.warning("The %s check failed: %s", self.name, error)
            answer.set_result(False)
        else:
            answer.set_result(True)


@dataclass(frozen=True)
class Check:
    """This is one check's result. Anyone may read `detail`, so it names no host and quotes no error."""

    name: str
    ok: bool
    detail: str


@dataclass(frozen=True)
class Backlog:
    queue: Queue
    workers: int
    running: int
    waiting: int
    waiting_since: datetime | None


def _try_mail() -> None:
    if isinstance(backend := get_connection(), EmailBackend):
        backend.rehearse()


STORAGE = Probe("storage", try_storage)
# A mail server may shut out a client that signs in too often.
MAIL = Probe("mail", _try_mail, kept_seconds=settings.TICK_SECONDS / 3)


def check_health(now: datetime, with_probes: bool = True) -> list[Check]:
    """Run the checks, the database's first. The storage and the mail server are probed meanwhile."""
    if not with_probes:
        return [*_processes(now), _limits()]
    STORAGE.start()
    MAIL.start()
    return [*_processes(now), _limits(), _storage(), _mail()]


def _processes(now: datetime) -> list[Check]:
    try:
        installation, alive = Installation.current(), living_processes(now)
    except (Error, Installation.DoesNotExist):
        unknown = [
            Check(name, False, "Unknown without the database.")
            for name in ("worker", "scheduler", "deadlines")
        ]
        return [Check("database", False, "It does not answer, or is not set up."), _broker(), *unknown]
    late = deadlines_warning(installation, now)
    return [
        Check("database", True, "It answers."),
        _broker(),
        _workers(alive),
        _scheduler(alive),
        Check("deadlines", not late, late or "They are applied on time."),
    ]


def deadlines_warning(installation: Installation, now: datetime) -> str:
    ran_at = installation.deadlines_ran_at
    if ran_at is None:
        return "Deadlines have not run yet."
    if (silence := now - ran_at) > DEADLINES_ARE_LATE_AFTER:
        span = timesince(ran_at, now) if silence >= timedelta(minutes=1) else f"{silence.seconds} seconds"
        return f"Deadlines have not run for {span}."
    return ""


def living_processes(now: datetime) -> list[Heartbeat]:
    return list(Heartbeat.objects.filter(at__gte=now - SILENCE))


def backlogs(alive: list[Heartbeat]) -> list[Backlog]:
    waiting = Q(status=Job.Status.QUEUED)
    open_jobs = Job.objects.filter(status__in=Job.OPEN).order_by()
    counted = open_jobs.values_list("queue").annotate(
        running=Count("pk", filter=~waiting),
        waiting=Count("id", filter=waiting),
        since=Min("created_at", filter=waiting),
    )
    by_queue = {row[0]: row[1:] for row in counted}
    return [
        Backlog(queue, sum(queue in process.queues for process in alive), *by_queue.get(queue, (0, 0, None)))
        for queue in Queue
    ]


def _broker() -> Check:
    try:
        with broker_channel() as channel:
            if not settings.REDIS_URL:
                channel.queue_declare(Queue.QUICK.value)
    except Exception as error:  # Each transport has errors of its own.
        logger.warning("The broker does not answer: %s", error)
        return Check("broker", False, "It does not answer. Jobs wait, and none is lost.")
    return Check("broker", True, "It answers.")


def _limits() -> Check:
    """Write to each store of rate limits, because a full one still answers reads."""
    stores, failing = settings.CACHES["default"]["LOCATION"], []
    for store in stores:
        try:
            caches[store].set("health", time.time())
        except FAULTS as error:
            logger.warning("Rate limits cannot use the %s store: %s", store, error)
            failing.append(store)
    if failing == stores:
        return Check("limits", False, "They cannot be counted, so sign-ins and API requests are refused.")
    if "redis" in failing:
        return Check("limits", False, "Redis does not take them, so each machine counts its own.")
    if failing:
        return Check("limits", False, "This machine cannot write its file, so only Redis counts them.")
    return Check("limits", True, "They are counted.")


def _storage() -> Check:
    details = {
        True: "It takes files.",
        False: "It is full, read-only or out of reach, or refuses us. Uploads are refused.",
        None: f"It has not answered in {PATIENCE_SECONDS} seconds. Files cannot be sent or read.",
    }
    return Check("storage", bool(result := STORAGE.result()), details[result])


def _mail() -> Check:
    if not isinstance(get_connection(), EmailBackend):
        return Check("mail", True, "No mail server is set, so no email reaches anybody.")
    details = {
        True: "The server takes our mail.",
        False: "The server is out of reach, is not trusted, or refuses us. No email goes out.",
        None: f"The server has not answered in {PATIENCE_SECONDS} seconds.",
    }
    return Check("mail", bool(result := MAIL.result()), details[result])


def _workers(alive: list[Heartbeat]) -> Check:
    if idle := [queue.value for queue in Queue if not any(queue in process.queues for process in alive)]:
        return Check("worker", False, f"No worker takes these queues: {', '.join(idle)}.")
    return Check("worker", True, "Every queue has a worker.")


def _scheduler(alive: list[Heartbeat]) -> Check:
    is_running = any(process.kind == Heartbeat.Kind.SCHEDULER for process in alive)
    return Check("scheduler", is_running, "It is running." if is_running else "None is running.")
