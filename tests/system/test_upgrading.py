"""What an earlier release stored opens whole in this one. The release's own code makes its demo."""

import io
import json
import subprocess
import tarfile
from contextlib import ExitStack
from datetime import datetime
from pathlib import Path

import pytest

from tests.databases import DATABASE_URL
from tests.servers import Installation, own_database, program, wait_for

pytestmark = pytest.mark.smoke

CHECKOUT = Path(__file__).resolve().parents[2]
RELEASES = ["ad11603"]
WRONG_AMOUNTS = Path(__file__).with_name("wrong_amounts.py")
WAITING_WORK = Path(__file__).with_name("waiting_work.py")
MOVING_YEARS = Path(__file__).with_name("moving_years.py")
LISTS = ["locations", "registrations", "cbl-proposals", "dispatches", "settlements", "bills", "ledger"]
# These are what a release says of a case, and not what it stored.
REWORDED = {"actions": [], "state": ""}
# A stopped process counts as alive for a while, and would pass the new release's health check for it.
FORGET_PROCESSES = """
from core.models import Heartbeat
Heartbeat.objects.all().delete()
"""
CALCULATIONS = """
import json
from django.apps import apps
models = map(apps.get_model, ["settlements.Calculation", "compliance.ResultCalculation"])
"""
COUNT_CALCULATIONS = CALCULATIONS + "print([model.objects.count() for model in models])"
RULE_SETS_STORED = (
    CALCULATIONS + "print(json.dumps([[row.rule_set for row in m.objects.all()] for m in models]))"
)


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


def forget_unread_prices(settlement):
    """Replace the zero that the release gave for a price which it had not read. The demo has no real one."""
    for hour in settlement["hours"]:
        hour.update({name: None for name in ("day_ahead_lmp", "real_time_lmp") if hour[name] == "0.000000"})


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
            for settlement in before["settlements"].values():
                forget_unread_prices(settlement)
            differences = old.api(token, "meter-differences/")["results"]
        assert old.run("shell", "--no-imports", "-c", FORGET_PROCESSES).returncode == 0
        released = json.loads(old.run("shell", "--no-imports", "-c", COUNT_CALCULATIONS).stdout)
        with new.serving():
            after = listed(new, token)
            for name, rows in before.items():
                assert rows, name
                for key, row in rows.items():
                    assert kept(row, after[name][key]) | REWORDED == row | REWORDED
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
        audit = new.run("audit", "--json")
        stored = json.loads(new.run("shell", "--no-imports", "-c", RULE_SETS_STORED).stdout)
        expected = {"repeated": sum(map(len, stored)), "not_repeated": 0, "differences": 0}
        assert (audit.returncode, json.loads(audit.stdout)) == (0, expected), new.run("audit").stdout
        assert [rule_sets.count("base.1") for rule_sets in stored] == released
        assert all(released)
        assert "Traceback" not in new.log.read_text()


# By case: the cents that the release left, then the status and cents that the rules give.
PUT_RIGHT = {
    "denied member": (15751, "denied", 10500),
    "confirmed member": (-126, "confirmed", -126),
    "upheld, lower": (8400, "denied", 7140),
    "upheld, higher": (8400, "denied", 8400),
    "changed in dispute": (8400, "edc_review", 7140),
    "allowed unseen": (9660, "edc_review", 0),
    "resubmitted": (8400, "denied", 0),
    "put back": (8400, "confirmed", 8400),
}
WORK = """
import json
from django.utils import timezone
from core.jobs.services import run_queued_jobs
from settlements.models import Settlement
run_queued_jobs(timezone.now())
cases = Settlement.objects.all()
print(json.dumps({str(c.pk): [c.status, c.approved.total_cents if c.approved else 0] for c in cases}))
"""


def answer(site, script):
    result = site.run("shell", "--no-imports", "-c", script)
    assert result.returncode == 0, result.stderr
    return json.loads(result.stdout.splitlines()[-1])


def test_amounts_that_the_release_left_wrong_are_put_right_by_postings(tmp_path):
    unpack("ad11603", source := tmp_path / "release")
    with ExitStack() as stack:
        settings = {"DATABASE_URL": stack.enter_context(own_database())} if DATABASE_URL else {}
        old = Installation(tmp_path, **settings, PYTHONPATH=str(source))
        new = Installation(tmp_path, **settings)
        assert old.run("migrate").returncode == 0
        before = answer(old, f"import runpy; runpy.run_path({str(WRONG_AMOUNTS)!r})")
        assert new.run("migrate").returncode == 0
        after = answer(new, WORK)
        assert {name: (cents, *after[pk]) for name, (pk, cents) in before.items()} == PUT_RIGHT
        audit = new.run("audit")
        assert audit.returncode == 0, audit.stdout


CAPACITY_MONEY = """
import json
from django.utils import timezone
from compliance.models import CapacityResult
from core.jobs import run_queued_jobs
from settlements.models import LedgerEntry
run_queued_jobs(timezone.now())
print(json.dumps(dict(
    entries={str(row.pk): row.cents for row in LedgerEntry.objects.filter(clearing="capacity")},
    charges={str(row.pk): row.current.charge_cents for row in CapacityResult.objects.all()},
)))
"""


def test_a_year_with_capacity_money_keeps_it_until_pjm_moves_the_year(tmp_path):
    unpack("ad11603", source := tmp_path / "release")
    with ExitStack() as stack:
        settings = {"DATABASE_URL": stack.enter_context(own_database())} if DATABASE_URL else {}
        old = Installation(tmp_path, **settings, PYTHONPATH=str(source))
        new = Installation(tmp_path, **settings)
        assert old.run("migrate").returncode == old.run("demo").returncode == 0
        released = answer(old, CAPACITY_MONEY)
        assert new.run("migrate").returncode == 0
        stages = answer(new, f"import runpy; runpy.run_path({str(MOVING_YEARS)!r})")

    assert all(released.values())
    queued = [f"/rule-changes/years/{year}/" for year in stages["years"]]
    held = released | {"rule_sets": ["base.2"], "queued": queued, "differences": []}
    assert stages["upgraded"] == stages["entered"] == held
    for missing in ("The accreditation for", "The PAIs of the event"):
        assert any(name.startswith(missing) for name in stages["needs"]), stages["needs"]
    moved = stages["moved"]
    assert (moved["rule_sets"], moved["queued"], moved["differences"]) == (["2025.1"], [], [])
    assert moved["entries"].items() > released["entries"].items(), "Each difference is a new entry."
    assert moved["charges"] != released["charges"]
    assert stages["previewed"] == stages["calculated"]


FINISH_WAITING_WORK = """
import json
from compliance.models import AddBack, CapacityResult, LocationEarning
from core.jobs.services import run_queued_jobs
from core.models import InputChange, Job
from settlements.models import Settlement
from tests.world import eastern
waiting = sorted(set(InputChange.objects.values_list("subscriber", flat=True)))
run_queued_jobs(eastern("2026-07-02"))
print(json.dumps(dict(
    waiting=waiting,
    settlement=Settlement.objects.get(pk="{case}").current.total_cents,
    charge=CapacityResult.objects.get().current.charge_cents,
    earnings=LocationEarning.objects.get().payment_cents,
    add_backs=list(AddBack.objects.values_list("watts", flat=True)),
    left=InputChange.objects.count() + Job.objects.exclude(status="done").count(),
)))
"""


def test_work_that_waited_in_the_releases_queues_is_done_by_its_queued_jobs(tmp_path):
    unpack("ad11603", source := tmp_path / "release")
    with ExitStack() as stack:
        settings = {"DATABASE_URL": stack.enter_context(own_database())} if DATABASE_URL else {}
        old = Installation(tmp_path, **settings, PYTHONPATH=str(source))
        new = Installation(tmp_path, **settings, PYTHONPATH=str(CHECKOUT))
        assert old.run("migrate").returncode == 0
        case = answer(old, f"import runpy; runpy.run_path({str(WAITING_WORK)!r})")
        assert new.run("migrate").returncode == 0
        assert answer(new, FINISH_WAITING_WORK.format(case=case)) == {
            "waiting": ["add_backs", "allocations", "capacity_earnings", "capacity_results", "settlements"],
            "settlement": 71_40,  # 2 hours × 340 kWh × 1.05 × $100/MWh
            "charge": 600_00,  # 2 hours × 100 kW short × $3,000/MWh
            "earnings": 3600_00,  # 30 days × 0.6 MW × $200
            "add_backs": [500_000, 500_000],  # A PLC of 1,000 kW, less a load of 500 kW
            "left": 0,
        }


OLD_ACCOUNTS = """
from core.models import Organisation, User
for name, is_read_only in (("ann", True), ("boss", False)):
    access = {"is_administrator": True, "is_read_only": is_read_only}
    User.objects.create_user(name, organisation=Organisation.pjm(), **access)
"""
READ_ACCOUNTS = """
import json, sys
from django.test import Client
script = Client(headers={{"Authorization": "Token {token}", "Host": "localhost"}})
json.dump([script.get(f"/api/v1/{{name}}/").json()["results"] for name in ("tokens", "users")], sys.stdout)
"""


def test_a_releases_token_gets_a_year_and_its_read_only_administrator_stays_read_only(tmp_path):
    unpack("ad11603", source := tmp_path / "release")
    with ExitStack() as stack:
        settings = {"DATABASE_URL": stack.enter_context(own_database())} if DATABASE_URL else {}
        old = Installation(tmp_path, **settings, PYTHONPATH=str(source))
        new = Installation(tmp_path, **settings)
        assert old.run("migrate").returncode == 0
        assert old.run("shell", "--no-imports", "-c", OLD_ACCOUNTS).returncode == 0
        secret = old.run("token", "ann").stdout.strip()
        assert new.run("migrate").returncode == 0
        read = new.run("shell", "--no-imports", "-c", READ_ACCOUNTS.format(token=secret))
    [token], users = json.loads(read.stdout)
    lifetime = datetime.fromisoformat(token["expires"]) - datetime.fromisoformat(token["created_at"])
    assert (lifetime.days, token["read_only"]) == (365, False)
    assert [(user["is_administrator"], user["is_read_only"]) for user in users] == [
        (False, True),
        (True, False),
    ]
