"""Apply lapses, which are the default outcomes of deadlines that have passed, and run timed chores."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from datetime import date, datetime, timedelta
from typing import Protocol

from django.db import InterfaceError, OperationalError, transaction

from core.actors import Actor
from core.jobs.queues import Queue
from core.jobs.services import Pause, Run, enqueue, let_others_write, run_job
from core.models import Installation, Job
from core.workflow import WORKFLOWS, engine
from core.workflow.notifications import gathering_news, release_news
from tariff.hours import long_date, operating_day

LANE = "deadlines"
# The job shares the tick's queue, so it lets a waiting tick go first this often.
TURN_SECONDS = 5
RETRY_AFTER_FAILURE = timedelta(hours=1)


class Lapses(Protocol):
    """This is one kind of deadline. Each workflow is one."""

    def oldest_lapse(self, today: date) -> date | None: ...

    def count_lapses(self, today: date) -> int: ...

    def apply_lapses(self, due: date) -> int:
        """Apply some of that day's lapses in one transaction, and return how many."""


# Kinds are keyed by rank and name. Of one day's lapses, the lower rank's come first.
Kinds = Mapping[tuple[int, str], Lapses]

# A chore is other timed work, such as reminders. It runs often, so it must be cheap and safe to repeat.
Chore = Callable[[Actor], object]

# `config.wiring.jobs` fills these.
CHORES: list[Chore] = []
# These are no case's running deadline, and have no day. Each says to how many cases it happened.
UNDATED_LAPSES: list[Callable[[Actor], int]] = []
# These have a day, and take their turn after that day's running deadlines.
DATED_LAPSES: list[Lapses] = []


def run_deadlines(now: datetime) -> int:
    """Apply every passed deadline before returning. Many show as a job, which runs in this process."""
    tally: list[int] = []
    if _backlogged_kinds(now) and (backlog := _backlog_job(now, send=False)):
        run_job(backlog.pk, now, tally=tally)
    return sum(tally) + _apply_in_process(now)


def schedule_deadlines(now: datetime) -> None:
    """Apply passed deadlines for the tick. Many become a job, which later days' lapses and chores await."""
    backlogged = _backlogged_kinds(now)
    if not (backlogged and _backlog_job(now, send=True)):
        _apply_in_process(now)
        return
    today = operating_day(now)
    first = min((kind.oldest_lapse(today) or today, rank) for (rank, _), kind in backlogged.items())
    faults: list[Exception] = []
    list(
        _batches({key: kind for key, kind in _kinds().items() if key not in backlogged}, today, faults, first)
    )
    _raise(faults)


def apply_passed_deadlines(run: Run, total: int, tally: list[int] | None = None) -> str:
    """Apply a backlog of lapses as a job. With a `tally` to fill, its caller waits, so it does not pause."""
    today, kinds = run.by.today, _kinds()
    done = max(0, total - sum(kind.count_lapses(today) for kind in kinds.values()))
    faults: list[Exception] = []
    with gathering_news(run.job.pk):
        for day, applied in _batches(kinds, today, faults):
            done = min(total, done + applied)
            run.progress(done / total, f"{done:,} of {total:,} deadlines, at those of {long_date(day)}")
            if tally is not None:
                tally.append(applied)
            elif run.seconds > TURN_SECONDS:
                raise Pause
            let_others_write()
    release_news(run.job.pk, run.by.now)
    _raise(faults)
    return f"All {total:,} passed deadlines are dealt with."


def _kinds() -> Kinds:
    running: dict[tuple[int, str], Lapses] = {(0, name): flow for name, flow in WORKFLOWS.items()}
    return running | {(1, type(kind).__name__): kind for kind in DATED_LAPSES}


def _backlogged_kinds(now: datetime) -> Kinds:
    today = operating_day(now)
    return {key: kind for key, kind in _kinds().items() if kind.count_lapses(today) > engine.MOST_AT_ONCE}


@transaction.atomic
def _backlog_job(now: datetime, send: bool) -> Job | None:
    """Find or queue the backlog's job. Return None for a while after a failure, as each is a notice."""
    Installation.objects.select_for_update().get()  # A second scheduler waits here, and finds this job.
    jobs = Job.objects.filter(lane=LANE)
    if unfinished := jobs.filter(status__in=Job.OPEN).first():
        return unfinished
    if jobs.filter(status=Job.Status.FAILED, finished_at__gt=now - RETRY_AFTER_FAILURE).exists():
        return None
    by = Actor(None, now)
    if not (total := sum(kind.count_lapses(by.today) for kind in _kinds().values())):
        return None
    title = f"Apply {total:,} passed deadlines"
    return enqueue(
        by, apply_passed_deadlines, title, lane=LANE, queue=Queue.DEADLINES, send=send, total=total
    )


def _apply_in_process(now: datetime) -> int:
    """Apply lapses and run chores. A fault holds up no others, but the run is then not recorded as done."""
    faults: list[Exception] = []
    applied = sum(count for _, count in _batches(_kinds(), operating_day(now), faults))
    for apply in UNDATED_LAPSES:
        with _collecting_faults(faults):
            applied += apply(Actor(None, now))
    for chore in CHORES:
        with _collecting_faults(faults):
            chore(Actor(None, now))
    _raise(faults)
    Installation.objects.update(deadlines_ran_at=now)
    return applied


def _batches(
    kinds: Kinds, today: date, faults: list[Exception], through: tuple[date, int] = (date.max, 0)
) -> Iterator[tuple[date, int]]:
    """Apply lapses oldest first, since one can start or settle another. Yield each day and count."""
    sound = dict(kinds)
    while passed := [(day, key) for key, kind in sound.items() if (day := kind.oldest_lapse(today))]:
        day, key = min(passed)
        if (day, key[0]) > through:
            return
        kind, applied = sound.pop(key), 0
        with _collecting_faults(faults):
            applied = kind.apply_lapses(day)
            sound[key] = kind
        yield day, applied


def _raise(faults: list[Exception]) -> None:
    if faults:
        raise faults[0] if len(faults) == 1 else ExceptionGroup("Deadlines failed", faults)


@contextmanager
def _collecting_faults(faults: list[Exception]) -> Iterator[None]:
    try:
        yield
    except (OperationalError, InterfaceError):
        raise
    except Exception as fault:
        faults.append(fault)
