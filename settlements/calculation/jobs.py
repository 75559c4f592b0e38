"""The one job that keeps settlements up with their inputs, oldest day first.

A large day is shared out in parts among the workers, and the next day waits for them all.
The only event days that it removes are those of voided days, each once, so it ends.
"""

import logging
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from functools import partial
from itertools import chain
from uuid import UUID

from django.db import transaction

from core.actors import Actor
from core.invalidation.subscribers import clear, queue_job
from core.jobs.fanout import fan_out, finish_parts, run_or_wait
from core.jobs.garbage import garbage_collection_paused
from core.jobs.services import INTERRUPTIONS, Result, Run
from core.models import InputChange
from markets.models import Offer
from markets.offers.proposals.services import propose_dispatches
from settlements.calculation.amounts import calculate_day, units_of
from settlements.calculation.causes import Why, day_by_day, days_touched_by, queued_changes
from settlements.calculation.parts import split
from settlements.calculation.versions import publish
from settlements.missing_data.market_gaps import queue_market_gaps
from settlements.models import MarketGap
from settlements.review.revisions.overlaps import follow_overlaps

logger = logging.getLogger(__name__)

RETRIED = "It was tried again after a fault"
FAULT = "Something went wrong on our side in calculating it. PJM has been told, and it is tried again."


@dataclass(frozen=True)
class Recalculated(Result):
    settlements: int
    new_calculations: int

    def __str__(self) -> str:
        return f"Settlements looked at: {self.settlements:,}. New calculations: {self.new_calculations:,}."


def recalculate_now(run: Run) -> bool:
    """Take up the queued changes from within another job, and say whether that succeeded."""
    return run_or_wait(run, queue_job(run.by, InputChange.Subscriber.SETTLEMENTS, send=False))


def recalculate(run: Run) -> Recalculated:
    finish_parts(run, recalculate_part)
    changes = queued_changes()
    faulty = MarketGap.objects.filter(kind=MarketGap.Kind.FAULT)
    retried = [(*row, RETRIED) for row in faulty.values_list("settlement__day", "settlement__registration")]
    total = versions = 0
    for done, (day, causes, days) in enumerate(day_by_day(lambda: chain(days_touched_by(changes), retried))):
        versions += _recalculate_day(run, day, causes, partial(_tell, run, day, done, days))
        total += len(causes)
    if total:
        queue_market_gaps(run.by.system)
    _propose(run.by.system, changes)
    clear(changes)
    return Recalculated(total, versions)


def recalculate_part(
    run: Run, day: str, causes: list[list[str]], registrations: dict[str, int]
) -> Recalculated:
    """`registrations` gives the index of each one's `causes`."""
    own = {UUID(pk): causes[index] for pk, index in registrations.items()}
    return Recalculated(len(own), _recalculate(run, date.fromisoformat(day), list(own), own))


def _tell(run: Run, day: date, days_done: int, days: int, share: float) -> None:
    run.progress((days_done + share) / days, f"Calculating {day}")


def _recalculate_day(run: Run, day: date, causes: Mapping[UUID, Why], tell: Callable[[float], None]) -> int:
    tell(0)
    parts = split(day, causes)
    if len(parts) == 1:
        return _recalculate(run, day, parts[0], causes)
    kinds = {why: index for index, why in enumerate(set(causes.values()))}
    arguments = (
        {"day": str(day), "causes": list(kinds), "registrations": {str(pk): kinds[causes[pk]] for pk in ids}}
        for ids in parts
    )
    results = fan_out(run, recalculate_part, f"Calculate settlements of {day}", arguments, tell)
    return sum(result.new_calculations for result in results)


@garbage_collection_paused()
def _recalculate(run: Run, day: date, ids: Sequence[UUID], causes: Mapping[UUID, Sequence[str]]) -> int:
    """A batch that fails is halved until the settlement at fault stands alone, and holds up no other."""
    try:
        units = units_of(day, ids)
        calculate_day(day, units)
        with transaction.atomic():
            run.require_lease()
            restated = follow_overlaps(run.by.system, day, units, causes)
            return restated + publish(run.by.system, day, list(chain.from_iterable(units)), causes)
    except INTERRUPTIONS:
        raise
    except Exception:
        if half := len(ids) // 2:
            return _recalculate(run, day, ids[:half], causes) + _recalculate(run, day, ids[half:], causes)
        logger.exception("The settlement of registration %s on %s could not be calculated", ids[0], day)
    [unit] = units_of(day, ids)
    for working in unit:
        working.wait_for(MarketGap.Kind.FAULT, FAULT)
    with transaction.atomic():
        run.require_lease()
        return publish(run.by.system, day, unit, causes)


def _propose(by: Actor, changes: Sequence[InputChange]) -> None:
    """New prices or thresholds may call on offers."""
    kinds = (InputChange.Kind.NODE, InputChange.Kind.EVERYTHING)
    if priced := [change for change in changes if change.kind in kinds]:
        first = min(change.first_day for change in priced)
        stop = max(change.stop_day or date.max for change in priced)
        propose_dispatches(by, Offer.objects.filter(day__gte=first, day__lt=stop))
