"""The benchmark's world and checks."""

from collections import Counter
from datetime import date

import pytest
from django.core.management import call_command
from django.db.models import F, QuerySet
from django.forms import model_to_dict
from django.test import Client

from benchmarks.scale.emergency_check import check_results
from benchmarks.scale.emergency_world import build_emergency_world, declare_emergency
from benchmarks.scale.measuring import compare_with_loop
from benchmarks.scale.world import announce_dispatches, build_world
from compliance.models.peaks import AddBack
from compliance.models.results import CapacityResult, LocationPerformance, ResultCalculation
from core.db.guards import guards_lifted
from core.jobs.services import run_queued_jobs
from core.models import HistoryEntry, InputChange, Job
from core.refusals import Refusal
from markets.models import Dispatch
from markets.offers.dispatches.checks import DispatchEntry
from markets.offers.dispatches.services import record_dispatch
from metering.models import ReadingDay
from registrations.models import EventDay, Location, Registration
from settlements.models import Calculation, Settlement
from tests.world import START, eastern


def settled(locations, now):
    world = build_world(locations, now)
    announce_dispatches(world)
    run_queued_jobs(now)
    return world


def test_a_world_has_its_stated_mix_and_is_dispatched_but_not_settled(db, clock):
    world = build_world(100, START)
    assert world.day == date(2026, 5, 29)  # The Friday before that Monday.
    sizes = Counter(Location.objects.values_list("registrations", flat=True))
    assert (sizes.total(), Registration.objects.filter(status="confirmed").count()) == (100, len(sizes))
    assert 36 <= sum(size for size in sizes.values() if size > 1) <= 40
    assert (ReadingDay.published().count(), Dispatch.objects.count()) == (100 * 47, len(sizes))
    assert EventDay.objects.exists()
    assert not (
        Settlement.objects.exists() or InputChange.objects.exists() or Job.objects.exclude(status="done")
    )


def test_a_generated_dispatch_is_the_row_that_the_service_makes(db, clock):
    world = build_world(1, START)
    made = Dispatch.objects.get()
    row, told = model_to_dict(made), model_to_dict(HistoryEntry.of(made).get(), exclude=["id", "subject_id"])
    terms = made.mwh_by_hour, made.offer_price_millionths, made.shutdown_cents
    with guards_lifted():
        QuerySet(Dispatch).delete()
    recorded = record_dispatch(world.pjm, DispatchEntry(made.registration, world.day, *terms))
    assert model_to_dict(recorded) == row
    assert model_to_dict(HistoryEntry.of(recorded).get(), exclude=["id", "subject_id"]) == told


# Their readings span the autumn clock change and Thanksgiving, and New Year's Day.
@pytest.mark.parametrize("today", ["2026-12-02", "2027-01-06"])
def test_a_settled_world_agrees_with_the_loop_passes_the_audit_and_opens(db, clock, today):
    clock.move_to(now := eastern(today))
    world = settled(60, now)
    assert compare_with_loop(60)[0] == 60
    call_command("audit")
    browser = Client()
    browser.force_login(world.pjm.user)
    case = Settlement.objects.filter(registration__name__startswith="Aggregation").first()
    for page in (case, case.registration, case.registration.locations.first()):
        assert browser.get(page.get_absolute_url()).status_code == 200


def test_cents_that_differ_from_the_loops_are_refused(db, clock):
    settled(12, START)
    Dispatch.objects.update(shutdown_cents=9_999_999, offer_price_millionths=900_000_000)
    with pytest.raises(Refusal, match="The cents differ"):
        compare_with_loop(12)


def emergency(locations, now):
    world = build_emergency_world(locations, now)
    declare_emergency(world)
    run_queued_jobs(now)
    return world


@pytest.mark.parametrize("today", ["2026-09-10", "2027-01-06"])
def test_the_emergency_world_is_settled_and_charged_and_passes_the_audit(db, clock, today):
    clock.move_to(now := eastern(today))
    check_results(emergency(12, now))
    assert [case.is_emergency for case in Settlement.objects.all()] == [True] * 12
    assert CapacityResult.objects.filter(current__charge_cents__gt=0).exists()
    call_command("audit")


@pytest.mark.parametrize(
    ("spoil", "what"),
    [
        (lambda: AddBack.objects.first().delete(), "add-backs"),
        (lambda: QuerySet(LocationPerformance).update(watts=F("watts") + 1), "capacity reductions"),
        (lambda: QuerySet(Calculation).update(total_cents=F("total_cents") + 1), "energy payments"),
        (lambda: QuerySet(CapacityResult).update(current=None), "capacity charges"),
        (lambda: QuerySet(ResultCalculation).update(charge_cents=F("charge_cents") + 1), "capacity charges"),
    ],
)
def test_an_emergencys_missing_or_wrong_work_is_refused(db, clock, spoil, what):
    clock.move_to(now := eastern("2026-09-10"))
    world = emergency(2, now)
    with guards_lifted():
        spoil()
    with pytest.raises(Refusal, match=f"{what}, . are missing or wrong"):
        check_results(world)
