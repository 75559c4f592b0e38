"""What an earlier release stored opens whole in this one. The release's own code makes its demo."""

import io
import subprocess
import tarfile
from contextlib import ExitStack
from pathlib import Path

import pytest

from tests.databases import DATABASE_URL
from tests.servers import Installation, own_database, program, wait_for

pytestmark = pytest.mark.smoke

CHECKOUT = Path(__file__).resolve().parents[2]
RELEASES = ["ad11603"]
LISTS = ["locations", "registrations", "cbl-proposals", "dispatches", "settlements", "bills", "ledger"]
# A stopped process counts as alive for a while, and would pass the new release's health check for it.
FORGET_PROCESSES = """
from core.models import Heartbeat
Heartbeat.objects.all().delete()
"""


def unpack(commit, folder):
    archive = subprocess.run([program("git"), "archive", commit], cwd=CHECKOUT, capture_output=True)
    if archive.returncode:
        pytest.skip(f"this checkout lacks the history of {commit}")
    with tarfile.open(fileobj=io.BytesIO(archive.stdout)) as files:
        files.extractall(folder, filter="data")


def listed(site, token):
    return {
        name: {row["id"]: row for row in site.api(token, f"{name}/?page_size=1000")["results"]}
        for name in LISTS
    }


def kept(old, new):
    """The new answer, without the fields that were added."""
    return {key: kept(old[key], new[key]) for key in old} if isinstance(old, dict) else new


@pytest.mark.parametrize("release", RELEASES)
def test_a_releases_demo_migrates_with_every_record_amount_and_working(release, tmp_path):
    unpack(release, source := tmp_path / "release")
    with ExitStack() as stack:
        settings = {"DATABASE_URL": stack.enter_context(own_database())} if DATABASE_URL else {}
        old, new = (
            Installation(tmp_path, **settings, PYTHONPATH=str(source)),
            Installation(tmp_path, **settings),
        )
        running = old.run("shell", "--no-imports", "-c", "import core; print(core.__file__)").stdout
        assert running.startswith(str(source)), "It must be the release's own code that runs."
        with old.serving("--demo"):
            token = old.run("token", "pjm").stdout.strip()
            before = listed(old, token)
            differences = old.api(token, "meter-differences/")["results"]
        assert old.run("shell", "--no-imports", "-c", FORGET_PROCESSES).returncode == 0
        with new.serving():
            after = listed(new, token)
            for name, rows in before.items():
                assert rows, name
                for key, row in rows.items():
                    assert kept(row, after[name][key]) | {"actions": []} == row | {"actions": []}
            assert new.api(token, "meter-differences/")["results"] == differences != []
            for key in before["settlements"]:
                new.api(token, f"settlements/{key}/calculations/")
            wait_for(lambda: new.get("/healthz/all"))
            wait_for(
                lambda: (
                    {job["status"] for job in new.api(token, "jobs/?page_size=1000")["results"]}
                    <= {"done", "failed"}
                )
            )
            assert [
                job
                for job in new.api(token, "jobs/?status=failed")["results"]
                if "our side" in job["message"]
            ] == []
        audit = new.run("audit")
        assert (audit.returncode, "older kernel" in audit.stdout) == (0, False), audit.stdout
        assert "Traceback" not in new.log.read_text()
