"""Open capacity results once their dispatches are over, and recalculate them as their inputs change."""

import logging
from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence
from copy import copy
from dataclasses import dataclass
from functools import cache, partial
from uuid import UUID

from django.db import transaction
from django.db.models import Count
from more_itertools import constrained_batches, map_reduce, peekable

from compliance.capacity.calculation.data_deadlines import deadlines_read_together
from compliance.capacity.calculation.measurement import (
    ChargeBasis,
    Measuring,
    ResultMeasurement,
    store_by_result,
)
from compliance.capacity.calculation.shares import Performances
from compliance.capacity.calculation.staleness import SUBSCRIBER, capacity_dispatches, results_touched_by
from compliance.capacity.calculation.years import CspYear
from compliance.capacity.commitments.year_terms import YearTerms
from compliance.capacity.earnings.services import mark_charges_changed
from compliance.capacity.results import missing_data, revisions
from compliance.capacity.results.workflow import RESULT
from compliance.models.results import CapacityResult, LocationPerformance
from core.actors import Actor
from core.db.bulk import among, update_all
from core.invalidation.subscribers import clear, due_results, pending
from core.jobs.fanout import fan_out, finish_parts
from core.jobs.services import INTERRUPTIONS, Result, Run
from core.models import InputChange, Zone
from markets.models import Event
from tariff.calendars import delivery_year

logger = logging.getLogger(__name__)

S = CapacityResult.Status
# Pricing a result takes about as long as measuring this many dispatches.
A_RESULTS_WEIGHT = 20
DISPATCHES_IN_A_PART = 2000
# Each zone has its new measurement, or None where nobody had to reduce.
Measurements = Mapping[UUID, ResultMeasurement | None]


@dataclass(frozen=True)
class Assessed(Result):
    results: int
    new_calculations: int
    faults: int = 0

    def __str__(self) -> str:
        return f"Results looked at: {self.results:,}. New calculations: {self.new_calculations:,}."


def assess_capacity(run: Run) -> Assessed:
    """Calculate the stale results, oldest event first, as each charge depends on the year's earlier ones.

    A large event is shared out among the workers, with each CSP whole, since its zones are netted.
    """
    finish_parts(run, assess_capacity_part)
    stale = map_reduce(due_results(SUBSCRIBER, results_touched_by, run.by.now), lambda mark: mark.ids[0])
    starts = dict(Event.objects.filter(pk__in=stale).values_list("pk", "start"))
    done: list[Assessed] = []
    for place, event in enumerate(sorted(stale, key=starts.__getitem__)):
        report = partial(_report_progress, run, place, len(stale))
        report(0)
        if len(parts := _split(event, stale[event])) == 1:
            done.append(assess_capacity_part(run, parts[0]))
        else:
            arguments = ({"marks": marks} for marks in parts)
            done += fan_out(run, assess_capacity_part, "Calculate some capacity results", arguments, report)
    if faults := sum(part.faults for part in done):
        # This is an error and not a refusal, so that PJM staff are notified.
        raise RuntimeError(f"Capacity results that could not be calculated: {faults}.")
    return Assessed(sum(part.results for part in done), sum(part.new_calculations for part in done))


def _report_progress(run: Run, events_done: int, events: int, share: float) -> None:
    run.progress((events_done + share) / events, "Measuring performance")


def _split(event: UUID, marks: Sequence[InputChange]) -> list[list[int]]:
    """Split an event's marks into parts of whole CSPs, the largest first."""
    by_csp = map_reduce(marks, lambda mark: mark.ids[1])
    if len(by_csp) == 1:
        return [[mark.pk for mark in marks]]
    stale, sizes = {tuple(mark.ids[1:]) for mark in marks}, Counter[UUID]()
    dispatches = capacity_dispatches().filter(event=event, registration__csp__in=by_csp).order_by()
    for csp, zone, count in dispatches.values_list("registration__csp", "registration__zone").annotate(
        Count("pk")
    ):
        sizes[csp] += count + A_RESULTS_WEIGHT if (csp, zone) in stale else 0
    csps = sorted(by_csp, key=sizes.__getitem__, reverse=True)
    parts = constrained_batches(csps, DISPATCHES_IN_A_PART, get_len=sizes.__getitem__, strict=False)
    return [[mark.pk for csp in part for mark in by_csp[csp]] for part in parts]


def assess_capacity_part(run: Run, marks: list[int]) -> Assessed:
    """Calculate the results of those marks that are not cleared yet. A CSP that fails holds up no other."""
    due = list(pending(SUBSCRIBER).filter(pk__in=among(marks)))
    changed = faults = 0
    for (event, csp), own in map_reduce(due, lambda mark: tuple(mark.ids[:2])).items():
        try:
            changed += _assess(run, event, csp, own)
        except INTERRUPTIONS:
            raise
        except Exception:
            logger.exception("The capacity results of event %s and CSP %s failed", event, csp)
            faults += len({mark.ids[2] for mark in own})
    return Assessed(len({tuple(mark.keys) for mark in due}), changed, faults)


def _assess(run: Run, event: UUID, csp: UUID, marks: Sequence[InputChange]) -> int:
    """Open or revise a CSP's results in an event together, and count those with a new calculation."""
    by, by_zone = run.by.system, map_reduce(marks, lambda mark: mark.ids[2])
    to_measure = {mark.ids[2] for mark in marks if mark.kind == InputChange.Kind.RESULT}
    measuring = Measuring(event, csp, to_measure)
    batches = peekable(measuring.batches())
    batches.peek(None)  # Most CSPs have one batch, and nothing need be locked while that is measured.
    with transaction.atomic(), deadlines_read_together():
        run.require_lease()
        clear(marks)
        own = CapacityResult.objects.filter(csp=csp)
        revisions.lock_results(own)
        # A deadline that has passed binds, whether or not the scheduler has come to it.
        RESULT.catch_up(own, by.today)
        missing_data.forget_missing_readings(own.filter(event=event, zone__in=to_measure))
        measured = dict.fromkeys(to_measure) | measuring.results(_store(by, event, measuring, batches))
        results = list(own.filter(event=event, zone__in=by_zone))
        left = [old for result in results if (old := _update_dates(by, result, measured.get(result.zone_id)))]
        causes = {zone: ". ".join(dict.fromkeys(mark.cause for mark in by_zone[zone])) for zone in by_zone}
        changed, terms_of = 0, cache(YearTerms)
        for number, alike in map_reduce(results, lambda result: result.delivery_year).items():
            changed += _revise(by, CspYear(csp, terms_of(number)), alike, measured, causes)
        missing_data.update_data_deadlines(results)
        for member in {result.delivery_year: result for result in (*left, *results)}.values():
            revisions.reprice_year(by, member, terms_of(member.delivery_year))
        return changed


def _store(
    by: Actor, event: UUID, measuring: Measuring, batches: Iterable[Mapping[UUID, Performances]]
) -> dict[UUID, list[LocationPerformance]]:
    """Store the measured locations and what they lack, and return them by zone, without their traces.

    A zone that has no result gets one, as yet with no calculation, if its dispatch is over.
    """
    results = dict(CapacityResult.objects.filter(event=event, csp=measuring.csp).values_list("zone", "pk"))
    found: dict[UUID, list[LocationPerformance]] = defaultdict(list)
    for batch in batches:
        periods = {zone: measuring.periods[zone] for zone in batch.keys() - results.keys()}
        results |= _open(by, event, measuring.csp, periods)
        zones = {results[zone]: zone for zone in batch if zone in results}
        rows = {result: batch[zone] for result, zone in zones.items()}
        missing_data.add_missing_readings(rows)
        for result, stored in store_by_result(rows).items():
            found[zones[result]] += stored
            for row in stored:
                if not row.get_deferred_fields():
                    del row.days  # Whoever needs it reads it again.
    return found


def _revise(
    by: Actor,
    year: CspYear,
    stale: Sequence[CapacityResult],
    measured: Measurements,
    causes: Mapping[UUID, str],
) -> int:
    results = [result for result in year.results if result in stale]
    # With no measurement, nobody had to reduce.
    in_zones = {zone: found.basis if found else ChargeBasis() for zone, found in measured.items()}
    bases = {result: in_zones[result.zone_id] for result in results if result.zone_id in measured}
    if len(results) > 1:
        for result, basis in bases.items():
            revisions.foresee(by, year, result, basis)
    opened = [result for result in results if not result.current]
    revised = [result for result in results if result.current]
    firsts = [revisions.price(year, result, bases[result], bases[result].rows) for result in opened]
    for first in firsts:
        first.number = 1
    revisions.save_numbered(by, firsts, "The dispatch ended")
    for result, first in zip(opened, firsts, strict=True):
        result.current = first
    if opened:
        update_all(opened, ["current"])
        RESULT.perform("measure", opened, by)
    return len(opened) + sum(
        revisions.revise(by, result, bases.get(result), causes[result.zone_id], year) for result in revised
    )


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


def _open(by: Actor, event: UUID, csp: UUID, periods: Mapping[UUID, ResultMeasurement]) -> dict[UUID, UUID]:
    """Open a result for each of these zones whose dispatch is over, and return their ids by zone."""
    if not (over := {zone: period for zone, period in periods.items() if period.end <= by.now}):
        return {}
    is_test, zones = Event.objects.get(pk=event).is_test, Zone.objects.in_bulk(over)
    new = [CapacityResult(event_id=event, csp_id=csp, zone=zones[zone], is_test=is_test) for zone in over]
    for result in new:
        _set_dates(result, over[result.zone_id])
    RESULT.open(new, by, S.PROVISIONAL, "Opened, as the dispatch is over.", quiet=True)
    return {result.zone_id: result.pk for result in new}
