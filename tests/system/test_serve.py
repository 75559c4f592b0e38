"""The product as it is installed and started, with its own worker and scheduler."""

import os
import signal
import socket
import subprocess
import sys
from decimal import Decimal
from pathlib import Path

from tests.databases import on_postgresql_only
from tests.servers import (
    Installation,
    Redis,
    children_of,
    is_running,
    own_database,
    program,
    wait_for,
)

CHECKOUT = Path(__file__).resolve().parents[2]


def recalculate_through_the_worker(site):
    """A threshold above every price takes away a draft's real-time energy."""
    token = site.run("token", "pjm").stdout.strip()
    draft = site.api(token, "settlements/?status=draft&q=Polar")["results"][0]
    assert Decimal(draft["totals"]["real_time_energy"]) > 0
    site.api(token, "thresholds/", {"month": draft["day"], "price": 9000})
    wait_for(lambda: site.api(token, f"settlements/{draft['id']}/")["totals"]["real_time_energy"] == "0.00")


def test_the_wheel_serves_the_demo_outside_the_checkout_and_ctrl_c_leaves_nothing_running(tmp_path):
    uv, environment = program("uv", CHECKOUT / ".tools/bin"), tmp_path / "environment"

    def run(*command):
        subprocess.run([uv, "--quiet", *command], cwd=CHECKOUT, check=True)

    run("build", "--wheel", "--out-dir", tmp_path)
    run("export", "--frozen", "--no-dev", "--no-emit-project", "--no-hashes", "-o", tmp_path / "locked.txt")
    run("venv", "--python", sys.executable, environment)
    run("pip", "install", "--python", environment, "-c", tmp_path / "locked.txt", *tmp_path.glob("*.whl"))

    site = Installation(tmp_path, str(environment / "bin/negawatt"))
    with site.serving("--demo") as server:
        assert "All its data is generated" in site.get("/")
        assert ".calendar" in site.get("/static/core/negawatt.css")
        recalculate_through_the_worker(site)
        wait_for(lambda: "Subject: [Negawatt]" in site.log.read_text())
        children = children_of(server)
    assert (server.returncode, len(children), any(map(is_running, children))) == (0, 3, False)


def test_a_first_start_has_no_accounts_and_its_children_neither_stay_dead_nor_outlive_it(tmp_path):
    site = Installation(tmp_path)
    with site.serving() as server:
        assert "negawatt createsuperuser" in site.log.read_text()
        assert (tmp_path / "data/secret-key").stat().st_mode & 0o077 == 0
        refused = site.run("token", "pjm")
        assert (refused.returncode, refused.stderr.count("\n")) == (1, 1)

        first = children_of(server)
        os.kill(first[0], signal.SIGKILL)
        wait_for(lambda: set(children_of(server)) - set(first))
        children = children_of(server)
        server.kill()
        wait_for(lambda: not any(map(is_running, children)))


def test_a_taken_port_is_one_plain_message(tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        refused = Installation(tmp_path).run("serve", "--port", str(taken.getsockname()[1]))
    assert (refused.returncode, refused.stderr.count("\n"), "--port" in refused.stderr) == (1, 1, True)


@on_postgresql_only
def test_a_job_goes_through_redis_to_a_real_worker_on_postgresql(tmp_path):
    with Redis(tmp_path) as broker, own_database() as database_url:
        site = Installation(tmp_path, REDIS_URL=broker.url, DATABASE_URL=database_url)
        with site.serving("--demo"):
            recalculate_through_the_worker(site)
        assert broker.client.info("commandstats")["cmdstat_lpush"]["calls"] >= 2
    assert not list((tmp_path / "data").glob("*.sqlite3"))
