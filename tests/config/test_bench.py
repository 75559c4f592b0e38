"""The benchmark's world and checks, and that it leaves the user's installation alone."""

import json
import os
import subprocess
import sys
from collections import Counter
from datetime import date

import psycopg
import pytest
from django.core.management import call_command
from django.forms import model_to_dict
from django.test import Client

from config.bench.bulk import emergency
from config.bench.bulk.timing import Stopwatch
from config.bench.measuring import compare_with_loop
from config.bench.scratch import scratch_environment
from config.bench.world import announce_dispatches, build_world
from core.jobs import run_queued_jobs
from core.models import HistoryEntry, InputChange, Job
from core.refusals import Refusal
from markets.models import Dispatch
from markets.services.dispatches import record_dispatch, void_dispatch
from metering.models import ReadingDay
from registrations.models import EventDay, Location, Registration
from settlements.models import Settlement
from tests.config.servers import DATABASE_URL, Redis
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
    void_dispatch(world.pjm, made, "")
    terms = made.mwh_by_hour, made.offer_price_millionths, made.shutdown_cents
    recorded = record_dispatch(world.pjm, made.registration, world.day, *terms)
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


def test_the_emergency_world_is_settled_and_assessed_and_passes_the_audit(db, clock):
    clock.move_to(emergency.NOW)
    emergency.measure(6, Stopwatch())
    assert [case.is_emergency for case in Settlement.objects.all()] == [True] * 6
    call_command("audit")


def bench(folder, *arguments, **environment):
    (folder / "tmp").mkdir()
    inherited = {name: value for name, value in os.environ.items() if name != "DJANGO_SETTINGS_MODULE"}
    places = {
        "NEGAWATT_DATA": folder / "data",
        "NEGAWATT_UPLOADS": folder / "uploads",
        "TMPDIR": folder / "tmp",
    }
    command = [sys.executable, "-m", "config", "bench", *arguments]
    return subprocess.run(command, env=inherited | places | environment, capture_output=True, text=True)


@pytest.mark.processes
def test_one_location_is_measured_on_sqlite_and_no_file_is_left(tmp_path):
    done = bench(tmp_path, "--locations", "1", "--json", DATABASE_URL=f"sqlite:///{tmp_path}/own.sqlite3")
    assert (done.returncode, done.stderr) == (0, "")
    figures = json.loads(done.stdout)
    assert min(figures[name] for name in ("seconds", "floor_seconds", "loop_seconds", "peak_worker_mb")) > 0
    assert (figures["database"], figures["loop_locations"]) == ("sqlite", 1)
    assert [path.name for path in tmp_path.rglob("*")] == ["tmp"]


@pytest.mark.processes
@pytest.mark.skipif(not DATABASE_URL, reason="it runs when DATABASE_URL names a PostgreSQL server")
def test_on_postgresql_and_redis_the_users_queue_is_left_alone_and_no_key_stays(tmp_path):
    with Redis(tmp_path) as server:
        broker = server.client
        broker.lpush("negawatt-large", "the user's message")
        done = bench(tmp_path, "--locations", "30", REDIS_URL=server.url)
        assert (done.returncode, done.stderr) == (0, "")
        assert (broker.keys(), broker.llen("negawatt-large")) == ([b"negawatt-large"], 1)
    assert "30 locations" in done.stdout and "on postgresql" in done.stdout


@pytest.mark.skipif(not DATABASE_URL, reason="it runs when DATABASE_URL names a PostgreSQL server")
def test_the_scratch_database_is_dropped_even_if_the_run_fails_while_connected_to_it():
    with pytest.raises(KeyboardInterrupt), scratch_environment() as scratch:
        connected = psycopg.connect(scratch["DATABASE_URL"])
        assert connected.info.dbname == scratch["NEGAWATT_BENCH"]
        raise KeyboardInterrupt
    connected.close()
    with pytest.raises(psycopg.OperationalError, match="does not exist"):
        psycopg.connect(scratch["DATABASE_URL"])


def test_no_locations_is_one_plain_message(tmp_path):
    refused = bench(tmp_path, "--locations", "0")
    assert (refused.returncode, refused.stderr) == (1, "Give at least 1 location.\n")
