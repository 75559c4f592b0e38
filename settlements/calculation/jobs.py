"""Keep settlements up to date with their inputs, oldest day first.

A large day is shared out in parts among the workers, and the next day waits for them all. The job always
ends, because the only event days that it removes are those of voided days, each once.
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
from settlements.calculation.amounts import calculate_day
from settlements.calculation.causes import Reasons, day_by_day, days_touched_by, queued_changes
from settlements.calculation.drafts import load_draft_groups
from settlements.calculation.parts import split
from settlements.calculation.publication import publish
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
    """Calculate again every day that a queued change touches, or whose last calculation failed."""
    finish_parts(run, recalculate_part)
    changes = queued_changes()
    faulty = MarketGap.objects.filter(kind=MarketGap.Kind.FAULT)
    retried = [(*row, RETRIED) for row in faulty.values_list("settlement__day", "settlement__registration")]
    total = versions = 0
    for done, (day, causes, days) in enumerate(day_by_day(lambda: chain(days_touched_by(changes), retried))):
        versions += _recalculate_day(run, day, causes, partial(_report_progress, run, day, done, days))
        total += len(causes)
    if total:
        queue_market_gaps(run.by.system)
    _propose(run.by.system, changes)
    clear(changes)
    return Recalculated(total, versions)


def recalculate_part(
    run: Run, day: str, causes: list[list[str]], registrations: dict[str, int]
) -> Recalculated:
    """Calculate one part of a large day. `registrations` maps each id to an index into `causes`."""
    causes_of = {UUID(pk): causes[index] for pk, index in registrations.items()}
    return Recalculated(
        len(causes_of), _recalculate(run, date.fromisoformat(day), list(causes_of), causes_of)
    )


def _report_progress(run: Run, day: date, days_done: int, days: int, share: float) -> None:
    run.progress((days_done + share) / days, f"Calculating {day}")


def _recalculate_day(
    run: Run, day: date, causes: Mapping[UUID, Reasons], report_progress: Callable[[float], None]
) -> int:
    report_progress(0)
    parts = split(day, causes)
    if len(parts) == 1:
        return _recalculate(run, day, parts[0], causes)
    kinds = {reasons: index for index, reasons in enumerate(set(causes.values()))}
    arguments = (
        {"day": str(day), "causes": list(kinds), "registrations": {str(pk): kinds[causes[pk]] for pk in ids}}
        for ids in parts
    )
    results = fan_out(run, recalculate_part, f"Calculate settlements of {day}", arguments, report_progress)
    return sum(result.new_calculations for result in results)


@garbage_collection_paused()
def _recalculate(run: Run, day: date, ids: Sequence[UUID], causes: Mapping[UUID, Sequence[str]]) -> int:
    """Calculate and publish a batch, and return the number of new calculations.

    A batch that fails is halved until the settlement at fault stands alone and holds up no other.
    """
    try:
        groups = load_draft_groups(day, ids)
        calculate_day(day, groups)
        with transaction.atomic():
            run.require_lease()
            restated = follow_overlaps(run.by.system, day, groups, causes)
            return restated + publish(run.by.system, day, list(chain.from_iterable(groups)), causes)
    except INTERRUPTIONS:
        raise
    except Exception:
        if half := len(ids) // 2:
            return _recalculate(run, day, ids[:half], causes) + _recalculate(run, day, ids[half:], causes)
        logger.exception("The settlement of registration %s on %s could not be calculated", ids[0], day)
    [group] = load_draft_groups(day, ids)
    for draft in group:
        draft.wait_for(MarketGap.Kind.FAULT, FAULT)
    with transaction.atomic():
        run.require_lease()
        return publish(run.by.system, day, group, causes)


def _propose(by: Actor, changes: Sequence[InputChange]) -> None:
    """Propose dispatches for the offers that new prices or thresholds may call on."""
    kinds = (InputChange.Kind.NODE, InputChange.Kind.EVERYTHING)
    if priced := [change for change in changes if change.kind in kinds]:
        first = min(change.first_day for change in priced)
        stop = max(change.stop_day or date.max for change in priced)
        propose_dispatches(by, Offer.objects.filter(day__gte=first, day__lt=stop))
