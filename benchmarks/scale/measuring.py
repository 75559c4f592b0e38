"""The benchmark itself, in a process that runs on the scratch installation."""

from collections import defaultdict
from collections.abc import Sequence
from random import Random
from time import perf_counter, sleep
from typing import Any

from django.db import connection
from django.db.models import Count, Sum
from django.utils import timezone

from benchmarks.scale import floor, loop
from benchmarks.scale.workers import Worker
from benchmarks.scale.world import World, announce_dispatches, bring_to_rest, build_world
from config.celery import declare_queues
from core.db.schema import migrate
from core.jobs.services import sweep
from core.models import HistoryEntry, Job, Notice, WorkItem
from core.refusals import Refusal
from markets.models import Dispatch
from settlements.models import Calculation, Line, LocationBaseline, Settlement

WORKERS = 2
RESULTS = (Settlement, Calculation, LocationBaseline, Line, HistoryEntry, WorkItem, Notice)
POLL_SECONDS, SWEEP_SECONDS = 0.1, 30


def measure(locations: int, sample: int) -> dict[str, Any]:
    migrate()
    declare_queues()
    workers = [Worker() for _ in range(WORKERS)]
    world = build_world(locations, timezone.now())
    bring_to_rest()
    seconds = _settle(world, workers)
    peak_mb = max(worker.stop() for worker in workers)
    stored = Settlement.objects.filter(current__isnull=False).count(), LocationBaseline.objects.count()
    if stored != (world.registrations, locations):
        raise Refusal(f"Only {stored[0]:,} of {world.registrations:,} settlements were calculated in full.")
    read_seconds, write_seconds = floor.read_seconds(), floor.write_seconds(RESULTS)
    looped, loop_seconds = compare_with_loop(sample)
    return {
        "locations": locations,
        "registrations": world.registrations,
        "database": connection.vendor,
        "workers": WORKERS,
        "seconds": round(seconds, 3),
        "floor_seconds": round(read_seconds + write_seconds, 4),
        "floor_read_seconds": round(read_seconds, 4),
        "floor_write_seconds": round(write_seconds, 4),
        "loop_seconds": round(loop_seconds * locations / looped, 3),
        "loop_locations": looped,
        "peak_worker_mb": round(peak_mb, 1),
        "total_cents": Calculation.objects.aggregate(cents=Sum("total_cents"))["cents"],
    }


def _settle(world: World, workers: Sequence[Worker]) -> float:
    """From before the changes are recorded until no job is left."""
    for worker in workers:
        worker.wait_until_ready()
    unfinished = Job.objects.filter(status__in=Job.OPEN)
    if Settlement.objects.exists() or unfinished.exists():
        raise Refusal("Some of the work began before the clock did.")
    started = swept = perf_counter()
    announce_dispatches(world)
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
    return seconds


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
