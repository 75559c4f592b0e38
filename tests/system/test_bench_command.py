"""`negawatt bench` leaves the user's installation alone."""

import json
import os
import subprocess
import sys

import psycopg
import pytest

from config.scratch import scratch_environment
from tests.databases import DATABASE_URL
from tests.servers import Redis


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


def test_one_location_is_measured_on_sqlite_and_no_file_is_left(tmp_path):
    done = bench(tmp_path, "--locations", "1", "--json", DATABASE_URL=f"sqlite:///{tmp_path}/own.sqlite3")
    assert (done.returncode, done.stderr) == (0, "")
    figures = json.loads(done.stdout)
    assert min(figures[name] for name in ("seconds", "floor_seconds", "loop_seconds", "peak_worker_mb")) > 0
    assert (figures["database"], figures["loop_locations"]) == ("sqlite", 1)
    assert [path.name for path in tmp_path.rglob("*")] == ["tmp"]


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


def test_an_emergency_is_measured_with_its_capacity_results_and_add_backs(tmp_path):
    done = bench(tmp_path, "--emergency", "--locations", "3", "--json")
    assert (done.returncode, done.stderr) == (0, "")
    figures = json.loads(done.stdout)
    assert min(figures[name] for name in ("floor_seconds", "peak_worker_mb", "capacity_results")) > 0
    assert figures["seconds"] > figures["request_seconds"] > 0
    assert (figures["locations"], figures["add_backs"]) == (3, 3 * 4)


def test_no_locations_is_one_plain_message(tmp_path):
    refused = bench(tmp_path, "--locations", "0")
    assert (refused.returncode, refused.stderr) == (1, "Give at least 1 location.\n")
