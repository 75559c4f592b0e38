"""The files that an earlier release left at each stage carry on in this one."""

import json
from contextlib import ExitStack

import pytest

from tests.databases import DATABASE_URL
from tests.servers import Installation, own_database
from tests.system.test_upgrading import unpack

pytestmark = pytest.mark.smoke

OLD_FILES = """
from datetime import timedelta
from django.core.files.base import ContentFile
from django.utils import timezone
from core.actors import Actor
from core.imports import services
from core.imports.importer import importer_named
from core.jobs import run_queued_jobs
from core.models import Organisation, User
from markets.services.prices import upload_market_file
from settlements.emergency.purchases import NetPurchaseForm

csp = Organisation.objects.create(name="Acme", role="csp")
by = Actor(User.objects.create_user("csp", organisation=csp), timezone.now())
pjm = Actor(User.objects.create_user("pjm", organisation=Organisation.pjm()), by.now)

def send(name, store):
    file = ContentFile(f"Name\\n{name}".encode(), name)
    return services.receive_file(by, importer_named("customers"), file, {}, {}, store)

def prices(name, year, import_now):
    file = ContentFile(f"Month,Price\\n{year}-01,3.5\\n{year}-02,3.6".encode(), name)
    upload_market_file(pjm, file, import_now)

buyer = {"buyer": str(csp.pk), "day": "2026-06-01", "hour": "15", "day_ahead_mw": 0, "real_time_mw": 10}
NetPurchaseForm.submit(Actor(pjm.user, by.now - timedelta(days=1)), buyer)
services.import_at_once(pjm, "net-purchases", "Buyer,Date,HE,DA MW,RT MW\\nAcme,2026-06-01,15,0,99")
send("imported", True), send("ready", False), prices("prices", 2023, True), prices("seen prices", 2024, False)
confirmed = send("confirmed", False)
run_queued_jobs(by.now)
services.import_file(by, confirmed)
send("unchecked", False), send("queued", True), prices("queued prices", 2025, True)
"""
CARRY_ON = """
import json
from django.utils import timezone
from rest_framework.test import APIClient
from core.jobs.services import run_queued_jobs
from core.models import User

def api(who):
    client = APIClient(HTTP_HOST="localhost")
    client.force_authenticate(User.objects.get(username=who))
    return client

def get(who, route):
    return api(who).get(f"/api/v1/{route}/").json()["results"]

def files():
    return {row["file_name"]: row for row in get("csp", "imports") + get("pjm", "uploads")}

def purchases():
    return [float(row["real_time_mw"]) for row in get("pjm", "net-purchases")]

before, bought = files(), purchases()
api("pjm").post(f"/api/v1/uploads/{before['net-purchases.csv']['id']}/take_back/", {"reason": "A slip."})
run_queued_jobs(timezone.now())
seen_by_pjm = [row["job"] for row in get("pjm", "imports")] + [job["id"] for job in get("pjm", "jobs")]
customers = sorted(row["name"] for row in get("csp", "customers"))
print(json.dumps([before, files(), customers, bought + purchases(), seen_by_pjm]))
"""
# By file: its status after the migrations, and after the queued jobs have run.
STATUSES = {
    "imported": ("imported", "imported"),
    "ready": ("ready", "ready"),
    "confirmed": ("importing", "imported"),
    "unchecked": ("checking", "ready"),
    "queued": ("importing", "imported"),
    "prices": ("imported", "imported"),
    "seen prices": ("ready", "ready"),
    "queued prices": ("importing", "imported"),
    "net-purchases.csv": ("imported", "taken_back"),
}


def test_a_releases_files_keep_their_status_and_privacy_and_their_queued_jobs_run(tmp_path):
    unpack("ad11603", source := tmp_path / "release")
    with ExitStack() as stack:
        settings = {"DATABASE_URL": stack.enter_context(own_database())} if DATABASE_URL else {}
        old = Installation(tmp_path, **settings, PYTHONPATH=str(source))
        new = Installation(tmp_path, **settings)
        for site, script in ((old, OLD_FILES), (new, CARRY_ON)):
            for command in (["migrate"], ["shell", "--no-imports", "-c", script]):
                result = site.run(*command)
                assert result.returncode == 0, result.stderr
    before, after, customers, purchases, seen_by_pjm = json.loads(result.stdout.splitlines()[-1])

    assert {name: (before[name]["status"], after[name]["status"]) for name in before} == STATUSES
    assert customers == ["confirmed", "imported", "queued"]
    assert [name for name, row in before.items() if row.get("imported_at")] == ["imported"]
    assert before["ready"]["actions"] == ["import", "check", "discard"]
    assert purchases == [99, 10], "Taking the file back leaves what was entered by hand before it."
    assert {row["kind"] for row in after.values() if row["job"] in seen_by_pjm} == {"market", "purchases"}
