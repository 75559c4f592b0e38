"""The job that opens capacity results once their dispatches are over, and keeps them up with their inputs."""

import logging
from collections import defaultdict
from collections.abc import Sequence
from copy import copy
from uuid import UUID

from django.db import transaction

from compliance.models.results import CapacityResult, StaleResult
from compliance.performance.calculating import Basis, Measured, calculate, measure_result, store_rows
from compliance.performance.dividing import charges_changed
from compliance.performance.owed import note_lacking
from compliance.performance.revising import keep, lock_results, revise, settle_year
from compliance.performance.staleness import on_stale
from compliance.performance.workflow import RESULT
from core.actors import Actor
from core.catching_up import enqueue_once
from core.deadlines import after_deadlines
from core.jobs import INTERRUPTIONS, Run, job
from core.models import Job
from markets.models import Event
from tariff.calendars import delivery_year

logger = logging.getLogger(__name__)

S = CapacityResult.Status
LANE = "capacity"
Key = tuple[UUID, UUID, UUID]  # event, CSP, zone


def queue_assessment(by: Actor) -> None:
    enqueue_once(by.system, assess_capacity, "Calculate capacity results", lane=LANE)


def queue_ended(by: Actor) -> None:
    """For dispatches that have ended since they were marked. After a fault it waits for the next day."""
    if not StaleResult.objects.filter(not_before__lte=by.now).exists():
        return
    last = Job.objects.filter(lane=LANE).first()
    is_resting = last and last.status == Job.Status.FAILED and Actor(None, last.created_at).today == by.today
    if not last or (last.is_finished and not is_resting):
        queue_assessment(by)


on_stale(queue_assessment)
after_deadlines(queue_ended)


@job
def assess_capacity(run: Run) -> str:
    """Oldest event first, as each result's charge depends on the year's earlier ones."""
    by, stale = run.by.system, defaultdict(list)
    for row in StaleResult.objects.filter(not_before__lte=by.now).order_by("event__start", "id"):
        stale[row.event_id, row.csp_id, row.zone_id].append(row)
    changed = faults = 0
    for done, (key, marks) in enumerate(stale.items()):
        run.progress(done / len(stale), "Measuring performance")
        try:
            changed += _assess(run, key, marks)
        except INTERRUPTIONS:
            raise
        except Exception:
            logger.exception("The capacity result of event %s, CSP %s and zone %s failed", *key)
            faults += 1
    if faults:
        # Not a refusal, so that PJM staff are told.
        raise RuntimeError(f"Capacity results that could not be calculated: {faults}.")
    return f"Results looked at: {len(stale):,}. New calculations: {changed:,}."


def _assess(run: Run, key: Key, marks: Sequence[StaleResult]) -> bool:
    by, (event, csp, zone) = run.by.system, key
    results = CapacityResult.objects.filter(event=event, csp=csp, zone=zone)
    measures = any(mark.needs_measuring for mark in marks)
    measured = measure_result(*key) if measures else None
    with transaction.atomic():
        run.require_lease()
        StaleResult.objects.filter(pk__in=[mark.pk for mark in marks]).delete()
        alike = CapacityResult.objects.filter(csp=csp, zone=zone)
        lock_results(alike)
        # A deadline that has passed binds, whether or not the scheduler has come to it.
        RESULT.catch_up(alike, by.today)
        if result := results.first():
            cause = ". ".join(dict.fromkeys(mark.cause for mark in marks))
            is_changed = revise(by, result, _new_basis(by, result, measured) if measures else None, cause)
        elif measured and measured.end <= by.now:
            result, is_changed = _open(by, key, measured), True
        else:
            return False
        if measures:
            note_lacking(result, measured)
        settle_year(by, result)
        return is_changed


def _place(result: CapacityResult, measured: Measured) -> None:
    result.start, result.day, result.last_day = measured.start, measured.day, measured.last_day
    result.delivery_year = delivery_year(measured.day)


def _move(by: Actor, result: CapacityResult, measured: Measured) -> None:
    """A billed charge may come to belong to another month or Delivery Year, or to follow another test."""
    before = copy(result)
    if is_moved := (result.start, result.day) != (measured.start, measured.day):
        charges_changed(by, result)
    _place(result, measured)
    result.save(update_fields=["start", "day", "last_day", "delivery_year"])
    if is_moved:
        charges_changed(by, result)
    if result.delivery_year != before.delivery_year:
        settle_year(by, before)


def _open(by: Actor, key: Key, measured: Measured) -> CapacityResult:
    event, csp, zone = key
    result = CapacityResult(
        event_id=event, csp_id=csp, zone_id=zone, is_test=Event.objects.get(pk=event).is_test
    )
    _place(result, measured)
    RESULT.open([result], by, S.PROVISIONAL, "Opened, as the dispatch is over.", quiet=True)
    rows = store_rows(result, measured.basis.rows)
    result.current = keep(by, calculate(result, measured.basis.with_rows(rows)), rows, "The dispatch ended")
    result.save(update_fields=["current"])
    RESULT.perform("measure", [result], by)
    return result


def _new_basis(by: Actor, result: CapacityResult, measured: Measured | None) -> Basis:
    """Store a new measurement's rows. With no measurement, nobody had to reduce."""
    if measured is None:
        return Basis()
    _move(by, result, measured)
    return measured.basis.with_rows(store_rows(result, measured.basis.rows))
