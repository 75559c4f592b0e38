"""A run that is split into parts, or over several passes, gives what one piece would."""

from collections import Counter
from datetime import date, timedelta
from uuid import uuid4

import pytest
from django.core.management import call_command

from benchmarks.scale import world as generated
from benchmarks.scale.measuring import compare_with_loop
from core.db.bulk import FEW_IDS, on_day
from core.jobs.services import run_job, run_queued_jobs, sweep
from core.models import InputChange, Job
from markets.models import Dispatch
from markets.prices.rates.services import post_threshold
from registrations.models import EventDay, Location
from settlements.calculation import causes, jobs, parts, versions
from settlements.models import Calculation, Settlement
from tests.world import START


@pytest.fixture
def large(db, clock, monkeypatch):
    """60 locations of three CSPs, many of them in portfolios, to be settled 7 at a time."""
    monkeypatch.setattr(generated, "CSPS", 3)
    monkeypatch.setattr(generated, "IN_PORTFOLIOS_SHARE", 0.5)
    monkeypatch.setattr(parts, "LOCATIONS_IN_A_PART", 7)
    world = generated.build_world(60, START)
    generated.announce_dispatches(world)
    return world


def test_parts_hold_each_registration_once_and_each_portfolio_whole(large):
    portfolios = dict(Dispatch.objects.values_list("registration", "portfolio"))
    split = parts.split(large.day, portfolios)
    assert Counter(pk for part in split for pk in part) == Counter(list(portfolios))
    homes = {(portfolios[pk], index) for index, part in enumerate(split) for pk in part if portfolios[pk]}
    assert len(homes) == len(set(portfolios.values()) - {None}) > 0
    for part in split:
        is_one_unit = len({portfolios[pk] or pk for pk in part}) == 1
        assert is_one_unit or Location.objects.filter(registrations__in=part).count() <= 7


@pytest.mark.parametrize("count", [0, FEW_IDS, FEW_IDS + 2])
def test_a_parts_rows_are_those_of_its_registrations_and_its_day(large, count):
    chosen = list(Dispatch.objects.values_list("registration", flat=True))[:count]
    assert len(chosen) == count < large.registrations
    Dispatch.objects.filter(registration__in=chosen[:1]).update(day=large.day - timedelta(days=1))
    found = Dispatch.objects.filter(on_day(large.day, "registration", iter(chosen)))
    assert Counter(found.values_list("registration", flat=True)) == Counter(chosen[1:])


def test_the_rows_of_a_day_are_found_by_numbered_keys_too(large):
    sites = list(Location.objects.values_list("site", flat=True))[: FEW_IDS + 3]
    day, source = large.day + timedelta(days=1), uuid4()
    EventDay.objects.bulk_create(EventDay(site_id=site, day=day, source=source) for site in sites[1:])
    found = EventDay.objects.filter(on_day(day, "site", sites[:-1]))
    assert Counter(found.values_list("site", flat=True)) == Counter(sites[1:-1])


def test_a_day_in_parts_has_the_loops_cents_and_a_correction_adds_one_calculation_to_each(large):
    run_queued_jobs(START)
    count = large.registrations
    assert Job.objects.filter(message=f"Settlements looked at: {count}. New calculations: {count}.").exists()
    assert set(Calculation.objects.values_list("cause", flat=True)) == {"The dispatch was recorded."}
    assert compare_with_loop(60)[0] == 60

    post_threshold(large.pjm, large.day.replace(day=1), 70_000_000)
    run_queued_jobs(START)
    assert set(Settlement.objects.values_list("calculations_made", "current__number")) == {(2, 2)}
    assert compare_with_loop(60)[0] == 60
    call_command("audit")


def test_a_worker_that_dies_amid_the_parts_leaves_nothing_done_twice_or_undone(large, monkeypatch):
    calls, publish = [], jobs.publish

    def die_in_the_third(*arguments):
        calls.append(stored := publish(*arguments))
        if len(calls) == 3:
            raise SystemExit
        return stored

    monkeypatch.setattr(jobs, "publish", die_in_the_third)
    whole = Job.objects.get(status="queued", kind="recalculate")
    with pytest.raises(SystemExit):
        run_job(whole.pk, START)
    assert Settlement.objects.count() == sum(calls[:2])

    sweep(later := START + timedelta(minutes=5))
    run_job(whole.pk, later)
    assert Settlement.objects.count() == Calculation.objects.count() == large.registrations
    assert not (InputChange.objects.exists() or Job.objects.exclude(status="done").exists())


@pytest.mark.parametrize("most_held", [1, 4, 7, 100])
def test_days_come_oldest_first_with_all_their_causes_however_few_are_held(monkeypatch, most_held):
    monkeypatch.setattr(causes, "MOST_HELD", most_held)
    days, ids = [date(2026, 6, day) for day in (9, 2, 30, 5)], [uuid4() for _ in range(3)]
    touches = [(day, pk, cause) for cause in ("Prices", "Readings", "Prices") for pk in ids for day in days]
    assert list(causes.day_by_day(lambda: touches)) == [
        (day, dict.fromkeys(ids, ("Prices", "Readings")), 4) for day in sorted(days)
    ]


def test_a_calculation_of_the_first_release_is_known_to_be_unchanged(world, monkeypatch):
    with monkeypatch.context() as first_release:
        first_release.setattr(versions, "_fingerprint", versions._first_fingerprint)
        case = world.settlement()
    assert len(case.current.fingerprint) == 64
    world.threshold()
    world.work()
    assert case.calculations.count() == 1
    world.threshold(price="30")
    world.work()
    assert case.calculations.count() == 2
