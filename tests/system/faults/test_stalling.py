"""One party's long transaction holds up nobody's web thread. The server here has four."""

import pytest

from core.jobs.queues import Queue
from core.models import Job
from registrations.models import Customer, LossFactor
from settlements.models import Posting
from tests.databases import on_postgresql_only
from tests.markets.offers.offering import offer
from tests.servers import wait_for
from tests.spreadsheets import LOCATION_HEADINGS

pytestmark = on_postgresql_only


def test_during_a_large_import_its_csps_writes_are_refused_at_once_and_all_else_goes_on(cluster):
    world, registration = cluster.world, cluster.world.registration(first_day="2026-06-01")
    world.work()
    rows = [f"Mills,Plant {n},400,Large Electric,{n:09},PSEG,1.05" for n in range(501)]
    file = ("plants.csv", "\n".join([LOCATION_HEADINGS, *rows]))
    cluster.web()
    with cluster.blocking(LossFactor):
        data = {"kind": "locations", "dry_run": "false"}
        assert cluster.api("csp", "imports/", data=data, files={"file": file}).result().ok
        cluster.worker(Queue.QUICK)
        cluster.worker(Queue.LARGE)
        cluster.wait_until_blocked()
        writes = [cluster.api("csp", "customers/", {"name": f"New {n}"}) for n in range(16)]
        answers = [write.result() for write in writes]
        assert {(answer.status_code, answer.headers["Retry-After"]) for answer in answers} == {(409, "10")}
        assert "Importing plants.csv" in answers[0].json()["detail"]
        assert Job.objects.get(status="running").queue == Queue.LARGE
        assert cluster.session().get(f"{cluster.url}/healthz").ok
        assert cluster.api("rival", "customers/", {"name": "New 0"}).result().status_code == 201
        offer(world, registration)
    wait_for(lambda: Job.objects.filter(kind="import_file", status="done").exists())
    assert cluster.api("csp", "customers/", {"name": "New 0"}).result().status_code == 201
    assert Customer.objects.filter(name__startswith="New").count() == 2


@pytest.mark.parametrize("by_page", [False, True], ids=["API", "page"])
def test_a_request_that_waits_too_long_for_any_lock_is_refused_and_undone(cluster, by_page):
    case = cluster.world.settlement("edc_review")
    cluster.site.env["NEGAWATT_LOCK_WAIT_SECONDS"] = "1"
    cluster.web()
    browser, url = cluster.browser("edc"), f"{cluster.url}/settlements/{case.pk}/act/confirm/"
    browser.get(url)
    form = {"csrfmiddlewaretoken": browser.cookies["csrftoken"], "comment": "Checked twice."}

    def confirm():
        if by_page:
            return browser.post(url, form | {"version": case.version})
        return cluster.api("edc", f"settlements/{case.pk}/confirm/", {}).result()

    with cluster.blocking(Posting):
        refused = confirm()
    assert "Nothing was saved: try again" in refused.text
    assert "Checked twice." in refused.text if by_page else refused.status_code == 409
    case.refresh_from_db()
    assert (case.status, Posting.objects.count()) == ("edc_review", 0)
    assert (confirm().ok, Posting.objects.count()) == (True, 1)
