"""Applying what silence does."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from datetime import datetime

from django.db import InterfaceError, OperationalError

from core.actors import Actor
from core.models import Installation
from core.workflow import WORKFLOWS
from tariff.hours import operating_day

_chores: list[Callable[[Actor], object]] = []
_other_lapses: list[Callable[[Actor], int]] = []


def after_deadlines(chore: Callable[[Actor], object]) -> None:
    """Register other timed work, such as reminders. It runs often, so it must be cheap and safe to repeat."""
    _chores.append(chore)


def with_deadlines(apply: Callable[[Actor], int]) -> None:
    """Register a deadline that is no case's running one. `apply` says to how many cases it happened."""
    _other_lapses.append(apply)


def run_deadlines(now: datetime) -> int:
    """Apply every passed deadline, oldest first, since one lapse can start or settle another.

    A fault in one kind of case or chore holds up no other. The run then does not count, so staff are warned.
    """
    today, applied, sound = operating_day(now), 0, dict(WORKFLOWS)
    faults: list[Exception] = []
    while passed := [(day, name) for name, flow in sound.items() if (day := flow.oldest_lapse(today))]:
        day, name = min(passed)
        flow = sound.pop(name)
        with _collecting(faults):
            applied += flow.apply_lapses(day)
            sound[name] = flow
    for apply in _other_lapses:
        with _collecting(faults):
            applied += apply(Actor(None, now))
    for chore in _chores:
        with _collecting(faults):
            chore(Actor(None, now))
    if faults:
        raise faults[0] if len(faults) == 1 else ExceptionGroup("Deadlines failed", faults)
    Installation.objects.update(deadlines_ran_at=now)
    return applied


@contextmanager
def _collecting(faults: list[Exception]) -> Iterator[None]:
    try:
        yield
    except (OperationalError, InterfaceError):
        raise
    except Exception as fault:
        faults.append(fault)
