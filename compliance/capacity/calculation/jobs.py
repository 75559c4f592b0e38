"""Open capacity results once their dispatches are over, and recalculate them as their inputs change."""

import logging
from collections.abc import Sequence
from copy import copy
from uuid import UUID

from django.db import transaction
from more_itertools import map_reduce

from compliance.capacity.calculation import amounts
from compliance.capacity.calculation.staleness import SUBSCRIBER, results_touched_by
from compliance.capacity.earnings.services import mark_charges_changed
from compliance.capacity.results.missing_data import record_missing_readings
from compliance.capacity.results.revisions import lock_results, reprice_year, revise, save_calculation
from compliance.capacity.results.workflow import RESULT
from compliance.models.results import CapacityResult
from core.actors import Actor
from core.invalidation.subscribers import clear, due_results
from core.jobs.services import INTERRUPTIONS, Run
from core.models import InputChange
from markets.models import Event
from tariff.calendars import delivery_year

logger = logging.getLogger(__name__)

S = CapacityResult.Status
Key = tuple[UUID, UUID, UUID]  # event, CSP, zone


def assess_capacity(run: Run) -> str:
    """Calculate the stale results, oldest event first, as each charge depends on the year's earlier ones."""
    due = due_results(SUBSCRIBER, results_touched_by, run.by.now)
    starts = dict(Event.objects.filter(pk__in={mark.ids[0] for mark in due}).values_list("pk", "start"))
    stale = map_reduce(sorted(due, key=lambda mark: starts[mark.ids[0]]), lambda mark: tuple(mark.ids))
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
        # This is an error and not a refusal, so that PJM staff are notified.
        raise RuntimeError(f"Capacity results that could not be calculated: {faults}.")
    return f"Results looked at: {len(stale):,}. New calculations: {changed:,}."


def _assess(run: Run, key: Key, marks: Sequence[InputChange]) -> bool:
    """Open or revise one result, and say whether it has a new calculation."""
    by, (event, csp, zone) = run.by.system, key
    results = CapacityResult.objects.filter(event=event, csp=csp, zone=zone)
    measures = any(mark.kind == InputChange.Kind.RESULT for mark in marks)
    measured = amounts.measure_result(*key) if measures else None
    with transaction.atomic():
        run.require_lease()
        clear(marks)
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
            record_missing_readings(result, measured)
        reprice_year(by, result)
        return is_changed


def _set_dates(result: CapacityResult, measured: amounts.ResultMeasurement) -> None:
    result.start, result.day, result.last_day = measured.start, measured.day, measured.last_day
    result.delivery_year = delivery_year(measured.day)


def _update_dates(by: Actor, result: CapacityResult, measured: amounts.ResultMeasurement) -> None:
    """Update a result's dates, and reprice the months and years that it leaves and joins.

    A billed charge may come to belong to another month or Delivery Year, or to follow another test.
    """
    before = copy(result)
    if is_moved := (result.start, result.day) != (measured.start, measured.day):
        mark_charges_changed(by, result)
    _set_dates(result, measured)
    result.save(update_fields=["start", "day", "last_day", "delivery_year"])
    if is_moved:
        mark_charges_changed(by, result)
    if result.delivery_year != before.delivery_year:
        reprice_year(by, before)


def _open(by: Actor, key: Key, measured: amounts.ResultMeasurement) -> CapacityResult:
    event, csp, zone = key
    result = CapacityResult(
        event_id=event, csp_id=csp, zone_id=zone, is_test=Event.objects.get(pk=event).is_test
    )
    _set_dates(result, measured)
    RESULT.open([result], by, S.PROVISIONAL, "Opened, as the dispatch is over.", quiet=True)
    rows = amounts.store_performances(result, measured.basis.rows)
    result.current = save_calculation(
        by, amounts.calculate_charge(result, measured.basis.with_rows(rows)), rows, "The dispatch ended"
    )
    result.save(update_fields=["current"])
    RESULT.perform("measure", [result], by)
    return result


def _new_basis(
    by: Actor, result: CapacityResult, measured: amounts.ResultMeasurement | None
) -> amounts.ChargeBasis:
    """Store a new measurement's rows. With no measurement, nobody had to reduce."""
    if measured is None:
        return amounts.ChargeBasis()
    _update_dates(by, result, measured)
    return measured.basis.with_rows(amounts.store_performances(result, measured.basis.rows))
