"""Time a piece of work with the jobs that it queues, and make sure that it was done."""

import resource
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from datetime import datetime
from pathlib import Path
from typing import Any

from django.db import connection
from django.db.models import QuerySet
from django.urls import reverse

from benchmarks.scale.world import analyse
from compliance.screens.jobs import screen_settlements
from core.jobs.services import run_queued_jobs
from core.models import Job
from core.refusals import Refusal
from registrations.baselines.certification.jobs import certify_new_data
from registrations.baselines.operations.jobs import find_changes

# The first tick starts these on all of a new world's meter data. They are no part of a lapse.
UNTIMED = [job.__name__ for job in (screen_settlements, certify_new_data, find_changes)]


class Stopwatch:
    def __init__(self) -> None:
        self.figures: dict[str, dict[str, float]] = {}
        reverse("home")  # It loads every view, which would flatter the first work's ratio.

    @contextmanager
    def timing(self, work: str, now: datetime) -> Iterator[None]:
        analyse()  # As autovacuum would have, between one day's work and the next.
        cpu_seconds = cpu_clock() or time.process_time
        wall, cpu = time.perf_counter(), cpu_seconds()
        yield
        finish_jobs(now)
        peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (1 if sys.platform == "darwin" else 1024)
        self.figures[work] = {
            "wall": round(time.perf_counter() - wall, 3),
            "cpu": round(cpu_seconds() - cpu, 3),
            "peak_mb": round(peak / 1e6),
        }
        print(f"{work}: {self.figures[work]}", file=sys.stderr)


def finish_jobs(now: datetime) -> None:
    run_queued_jobs(now, but_for=UNTIMED)
    if unfinished := Job.objects.exclude(status=Job.Status.DONE).exclude(kind__in=UNTIMED).first():
        raise Refusal(f"The job “{unfinished}” is {unfinished.status}. {unfinished.message}")


def require(rows: QuerySet[Any], count: int, what: str) -> None:
    if (found := rows.count()) != count:
        raise Refusal(f"{found:,} {what}, where {count:,} were expected.")


def cpu_clock() -> Callable[[], float] | None:
    """Return a clock of this process's and PostgreSQL's CPU time, or None if no such server is local."""
    if connection.vendor != "postgresql":
        return None
    connection.ensure_connection()
    backend = connection.connection.info.backend_pid
    try:
        if connection.settings_dict["NAME"] not in Path(f"/proc/{backend}/cmdline").read_text():
            return None
    except OSError:
        return None
    server = ~backend << 3 | 2  # This is Linux's clock of another process's CPU time.
    return lambda: time.process_time() + time.clock_gettime(server)
