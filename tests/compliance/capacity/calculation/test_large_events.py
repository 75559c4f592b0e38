"""An event that is measured in parts and batches gives what the rules do."""

import pytest
from django.core.management import call_command

from benchmarks.scale import world as generated
from benchmarks.scale.emergency_check import check_results
from benchmarks.scale.emergency_world import build_emergency_world, declare_emergency
from compliance.capacity.calculation import jobs, measurement
from compliance.capacity.calculation.staleness import remeasure_event, stale_result_keys
from compliance.models.results import CapacityResult, LocationPerformance, ResultCalculation
from core.jobs.services import run_queued_jobs
from core.models import Job
from markets.models import Event
from tests.world import START


@pytest.fixture
def large(db, clock, monkeypatch):
    """30 locations of three CSPs, each of which is a part, and is measured two dispatches at a time."""
    monkeypatch.setattr(generated, "CSPS", 3)
    monkeypatch.setattr(jobs, "DISPATCHES_IN_A_PART", 1)
    monkeypatch.setattr(measurement, "DISPATCHES_AT_ONCE", 2)
    world = build_emergency_world(30, START)
    declare_emergency(world)
    return world


def test_each_result_is_right_and_calculated_once_even_if_it_is_measured_again(large):
    run_queued_jobs(START)
    check_results(large)
    count = CapacityResult.objects.count()
    assert Job.objects.filter(message=f"Results looked at: {count}. New calculations: {count}.").exists()
    remeasure_event(large.pjm, Event.objects.get())
    run_queued_jobs(START)
    assert Job.objects.filter(message=f"Results looked at: {count}. New calculations: 0.").exists()
    assert (ResultCalculation.objects.count(), LocationPerformance.objects.count()) == (count, 30)
    call_command("audit")


def test_a_csp_that_fails_in_a_later_batch_stores_nothing_and_holds_up_no_other(large, monkeypatch):
    store, stored = jobs.store_by_result, []

    def failing_once(rows):
        stored.append(rows)
        return 1 / 0 if len(stored) == 2 else store(rows)

    monkeypatch.setattr(jobs, "store_by_result", failing_once)
    run_queued_jobs(START)
    [failed] = {csp for _, csp, _ in stale_result_keys()}
    assert Job.objects.get(status="failed").kind == "assess_capacity"
    assert len(csps := set(CapacityResult.objects.values_list("csp", flat=True))) == 2 and failed not in csps
    remeasure_event(large.pjm, Event.objects.get())
    run_queued_jobs(START)
    check_results(large)
