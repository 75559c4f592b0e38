"""The benchmark itself, in a process that runs on the scratch installation."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from functools import partial
from random import Random
from time import perf_counter, sleep
from typing import Any

from django.db import connection
from django.db.models import Count, Model, Sum
from django.utils import timezone

from benchmarks.scale import floor, loop
from benchmarks.scale.emergency_check import check_results
from benchmarks.scale.emergency_world import build_emergency_world, declare_emergency
from benchmarks.scale.workers import Worker
from benchmarks.scale.world import announce_dispatches, bring_to_rest, build_world
from compliance.capacity.calculation.traces import MONTHS_WITHOUT_CBL
from compliance.models.peaks import AddBack
from compliance.models.results import CapacityResult, LocationPerformance, LocationShare, ResultCalculation
from config.celery import declare_queues
from core.db.schema import migrate
from core.jobs.services import sweep
from core.models import Case, HistoryEntry, Job, Notice, WorkItem
from core.refusals import Refusal
from markets.models import Dispatch, Event, EventDispatch
from registrations.models import EventDay
from settlements.models import Calculation, Line, LocationBaseline, Settlement

WORKERS = 2
POLL_SECONDS, SWEEP_SECONDS = 0.1, 30
EMERGENCY_RESULTS = (
    EventDispatch,
    CapacityResult,
    ResultCalculation,
    LocationPerformance,
    LocationShare,
    AddBack,
)
Figures = dict[str, Any]


def measure_economic(locations: int, sample: int) -> Figures:
    workers = _start_workers()
    world = build_world(locations, timezone.now())
    figures = _run(workers, partial(announce_dispatches, world))
    stored = Settlement.objects.filter(current__isnull=False).count(), LocationBaseline.objects.count()
    if stored != (world.registrations, locations):
        raise Refusal(f"Only {stored[0]:,} of {world.registrations:,} settlements were calculated in full.")
    figures |= _floor(floor.read_seconds(), floor.write_seconds(_settled_rows(Settlement)))
    looped, loop_seconds = compare_with_loop(sample)
    figures |= {"loop_seconds": round(loop_seconds * locations / looped, 3), "loop_locations": looped}
    return {"locations": locations, "registrations": world.registrations} | figures


def measure_emergency(locations: int) -> Figures:
    workers = _start_workers()
    world = build_emergency_world(locations, timezone.now())
    figures = _run(workers, partial(declare_emergency, world))
    check_results(world)
    rows = _settled_rows(Settlement, Event, CapacityResult) | dict.fromkeys(EMERGENCY_RESULTS, "")
    rows[EventDay] = f"day = '{world.day}'"
    only_day = world.day if world.day.month in MONTHS_WITHOUT_CBL else None
    figures |= _floor(floor.read_seconds(only_day), floor.write_seconds(rows))
    counts = {"capacity_results": CapacityResult.objects.count(), "add_backs": AddBack.objects.count()}
    return {"locations": locations, "registrations": world.registrations} | figures | counts


def _start_workers() -> list[Worker]:
    migrate()
    declare_queues()
    return [Worker() for _ in range(WORKERS)]


def _settled_rows(*cases: type[Case]) -> dict[type[Model], str]:
    """Name the tables of settlements, and the history and work items of these kinds of case."""
    kinds = ", ".join(f"'{case._meta.model_name}'" for case in cases)
    whole = dict.fromkeys((Settlement, Calculation, LocationBaseline, Line, Notice), "")
    return whole | dict.fromkeys((HistoryEntry, WorkItem), f"subject_kind IN ({kinds})")


def _floor(read_seconds: float, write_seconds: float) -> Figures:
    return {
        "floor_seconds": round(read_seconds + write_seconds, 4),
        "floor_read_seconds": round(read_seconds, 4),
        "floor_write_seconds": round(write_seconds, 4),
    }


def _run(workers: Sequence[Worker], request: Callable[[], object]) -> Figures:
    """Time the work from before its request until no job is left, and stop the workers."""
    bring_to_rest()
    for worker in workers:
        worker.wait_until_ready()
    unfinished = Job.objects.filter(status__in=Job.OPEN)
    if Settlement.objects.exists() or unfinished.exists():
        raise Refusal("Some of the work began before the clock did.")
    started = swept = perf_counter()
    request()
    request_seconds = perf_counter() - started
    while unfinished.exists():
        for worker in workers:
            worker.require_alive()
        sleep(POLL_SECONDS)
        if perf_counter() > swept + SWEEP_SECONDS:
            swept = perf_counter()
            sweep(timezone.now())  # There is no scheduler to send a lost job again.
    seconds = perf_counter() - started
    if failed := Job.objects.filter(status=Job.Status.FAILED).first():
        raise Refusal(f"The job “{failed}” failed. {failed.message}")
    return {
        "database": connection.vendor,
        "workers": WORKERS,
        "seconds": round(seconds, 3),
        "request_seconds": round(request_seconds, 3),
        "peak_worker_mb": round(max(worker.stop() for worker in workers), 1),
        "total_cents": Calculation.objects.aggregate(cents=Sum("total_cents"))["cents"],
    }


def compare_with_loop(sample: int) -> tuple[int, float]:
    """Gives the number of locations that the loop covered, and its time. Refuses if any cents differ.

    It takes registrations, and whole portfolios, at random until it has `sample` locations.
    """
    units = defaultdict(list)
    sizes = dict(Dispatch.objects.values_list("pk").annotate(Count("registration__enrolments")))
    for pk, batch in Dispatch.objects.order_by("registration__name").values_list("pk", "batch"):
        units[batch or pk].append(pk)
    covered, seconds, market = 0, 0.0, loop.MarketDay(Dispatch.objects.latest("day").day)
    for ids in Random(0).sample(list(units.values()), len(units)):
        dispatches = list(Dispatch.objects.filter(pk__in=ids).select_related("registration"))
        started = perf_counter()
        expected = loop.settle(dispatches, market)
        seconds += perf_counter() - started
        settled = Settlement.objects.filter(registration__in=[one.registration for one in dispatches])
        if (cents := settled.aggregate(cents=Sum("current__total_cents"))["cents"]) != expected:
            name = dispatches[0].portfolio or dispatches[0].registration
            raise Refusal(f"The cents differ: {name} was settled at {cents}, and the loop gives {expected}.")
        covered += sum(sizes[pk] for pk in ids)
        if covered >= sample:
            break
    return covered, seconds
