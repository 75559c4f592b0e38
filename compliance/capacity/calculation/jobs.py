"""Open capacity results once their dispatches are over, and recalculate them as their inputs change."""

import logging
from collections.abc import Mapping, Sequence
from copy import copy
from uuid import UUID

from django.db import transaction
from more_itertools import map_reduce

from compliance.capacity.calculation.measurement import (
    ChargeBasis,
    ResultMeasurement,
    measure_result,
    store_performances,
)
from compliance.capacity.calculation.staleness import SUBSCRIBER, results_touched_by
from compliance.capacity.calculation.years import CspYear
from compliance.capacity.commitments.year_terms import YearTerms
from compliance.capacity.earnings.services import mark_charges_changed
from compliance.capacity.results import revisions
from compliance.capacity.results.missing_data import record_missing_readings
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
# Each zone has its new measurement, or None where nobody had to reduce.
Measurements = Mapping[UUID, ResultMeasurement | None]


def assess_capacity(run: Run) -> str:
    """Calculate the stale results, oldest event first, as each charge depends on the year's earlier ones."""
    due = due_results(SUBSCRIBER, results_touched_by, run.by.now)
    starts = dict(Event.objects.filter(pk__in={mark.ids[0] for mark in due}).values_list("pk", "start"))
    stale = map_reduce(sorted(due, key=lambda mark: starts[mark.ids[0]]), lambda mark: tuple(mark.ids[:2]))
    changed = faults = 0
    for done, ((event, csp), marks) in enumerate(stale.items()):
        run.progress(done / len(stale), "Measuring performance")
        try:
            changed += _assess(run, event, csp, marks)
        except INTERRUPTIONS:
            raise
        except Exception:
            logger.exception("The capacity results of event %s and CSP %s failed", event, csp)
            faults += len({mark.ids[2] for mark in marks})
    if faults:
        # This is an error and not a refusal, so that PJM staff are notified.
        raise RuntimeError(f"Capacity results that could not be calculated: {faults}.")
    return f"Results looked at: {len({tuple(mark.ids) for mark in due}):,}. New calculations: {changed:,}."


def _assess(run: Run, event: UUID, csp: UUID, marks: Sequence[InputChange]) -> int:
    """Open or revise a CSP's results in an event together, and count those with a new calculation."""
    by, by_zone = run.by.system, map_reduce(marks, lambda mark: mark.ids[2])
    to_measure = {mark.ids[2] for mark in marks if mark.kind == InputChange.Kind.RESULT}
    measured = {zone: measure_result(event, csp, zone) for zone in to_measure}
    with transaction.atomic():
        run.require_lease()
        clear(marks)
        own = CapacityResult.objects.filter(csp=csp)
        revisions.lock_results(own)
        # A deadline that has passed binds, whether or not the scheduler has come to it.
        RESULT.catch_up(own, by.today)
        _open(by, event, csp, measured)
        results = list(own.filter(event=event, zone__in=by_zone))
        left = [old for result in results if (old := _update_dates(by, result, measured.get(result.zone_id)))]
        causes = {zone: ". ".join(dict.fromkeys(mark.cause for mark in by_zone[zone])) for zone in by_zone}
        changed = 0
        for number, alike in map_reduce(results, lambda result: result.delivery_year).items():
            changed += _revise(by, CspYear(csp, YearTerms(number)), alike, measured, causes)
        for member in {result.delivery_year: result for result in (*left, *results)}.values():
            revisions.reprice_year(by, member)
        return changed


def _revise(
    by: Actor,
    year: CspYear,
    stale: Sequence[CapacityResult],
    measured: Measurements,
    causes: Mapping[UUID, str],
) -> int:
    results = [result for result in year.results if result in stale]
    bases = {
        result: _new_basis(result, measured[result.zone_id])
        for result in results
        if result.zone_id in measured
    }
    if len(results) > 1:
        for result, basis in bases.items():
            revisions.foresee(by, year, result, basis)
    changed = 0
    for result in results:
        if result.current:
            changed += revisions.revise(by, result, bases.get(result), causes[result.zone_id], year)
        else:
            first = revisions.price(year, result, bases[result], bases[result].rows)
            result.current = revisions.save_calculation(by, first, "The dispatch ended")
            result.save(update_fields=["current"])
            RESULT.perform("measure", [result], by)
            changed += 1
        if result in bases:
            record_missing_readings(result, measured[result.zone_id])
    return changed


def _set_dates(result: CapacityResult, measured: ResultMeasurement) -> None:
    result.start, result.day, result.last_day = measured.start, measured.day, measured.last_day
    result.delivery_year = delivery_year(measured.day)


def _update_dates(
    by: Actor, result: CapacityResult, measured: ResultMeasurement | None
) -> CapacityResult | None:
    """Update a result's dates, and return it as it was if it has left its Delivery Year.

    A billed charge may come to belong to another month or Delivery Year, or to follow another test.
    """
    if not (measured and result.current_id):
        return None
    before = copy(result)
    if is_moved := (result.start, result.day) != (measured.start, measured.day):
        mark_charges_changed(by, result)
    _set_dates(result, measured)
    result.save(update_fields=["start", "day", "last_day", "delivery_year"])
    if is_moved:
        mark_charges_changed(by, result)
    return before if result.delivery_year != before.delivery_year else None


def _open(by: Actor, event: UUID, csp: UUID, measured: Measurements) -> None:
    """Open a result, as yet with no calculation, for each zone that has none and whose dispatch is over."""
    existing = set(CapacityResult.objects.filter(event=event, csp=csp).values_list("zone", flat=True))
    is_test, new = Event.objects.get(pk=event).is_test, []
    for zone, found in measured.items():
        if found and found.end <= by.now and zone not in existing:
            new.append(CapacityResult(event_id=event, csp_id=csp, zone_id=zone, is_test=is_test))
            _set_dates(new[-1], found)
    if new:
        RESULT.open(new, by, S.PROVISIONAL, "Opened, as the dispatch is over.", quiet=True)


def _new_basis(result: CapacityResult, measured: ResultMeasurement | None) -> ChargeBasis:
    """Store a new measurement's rows. With no measurement, nobody had to reduce."""
    if measured is None:
        return ChargeBasis()
    return measured.basis.with_rows(store_performances(result, measured.basis.rows))
