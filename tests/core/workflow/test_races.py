"""Two users at the same moment, on their own connections."""

import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress

import pytest
from django.db import connection

from core.jobs.services import run_job
from core.models import HistoryEntry
from core.refusals import Conflict
from core.workflow import Workflow
from registrations.edc_checks.meter_data import compared_days
from registrations.edc_checks.meter_data.forms import DirectComparisonUploadForm
from registrations.locations.readings.services import import_meter_file
from registrations.models import ComparedDay, Registration
from settlements.models import Posting
from tests.metering.uploads.uploading import accounts


def at_once(*calls):
    """Each call's result or refusal."""

    def run(call):
        try:
            return call()
        except Conflict as refusal:
            return refusal
        finally:
            connection.close()

    with ThreadPoolExecutor(len(calls)) as pool:
        return list(pool.map(run, calls))


@pytest.fixture
def overlap(monkeypatch):
    """Once it is called, each act waits a moment after its checks for the other to get as far."""

    def start():
        meeting, apply = threading.Barrier(2), Workflow._apply

        def meet_then_apply(*args):
            with suppress(threading.BrokenBarrierError):
                meeting.wait(1)
            apply(*args)

        monkeypatch.setattr(Workflow, "_apply", meet_then_apply)

    return start


def approve_twice(world, case):
    return at_once(*[lambda: case.workflow.perform("approve", [case], world.by("edc"))] * 2)


def test_two_simultaneous_approvals_have_one_winner(committed_world, overlap):
    case = committed_world.registration("edc_review")
    overlap()
    outcomes = approve_twice(committed_world, case)
    assert sorted(isinstance(outcome, Conflict) for outcome in outcomes) == [False, True]
    assert HistoryEntry.of(case).filter(act="approve").count() == 1


def test_as_a_control_both_win_when_the_guards_are_taken_away(committed_world, overlap, monkeypatch):
    case = committed_world.registration("edc_review")
    overlap()
    monkeypatch.setattr(Workflow, "perform", Workflow.perform.__wrapped__)
    for guard in ("lock", "_store"):
        monkeypatch.setattr(Workflow, guard, lambda *args: None)
    approve_twice(committed_world, case)
    assert HistoryEntry.of(case).filter(act="approve").count() == 2


def test_a_settlement_confirmed_twice_at_once_is_posted_once(committed_world, overlap):
    case, clients = committed_world.settlement("edc_review"), [committed_world.api("edc") for _ in range(2)]
    overlap()
    url = f"/api/v1/settlements/{case.pk}/confirm/"
    responses = at_once(*[lambda client=client: client.post(url) for client in clients])
    assert sorted(response.status_code for response in responses) == [200, 409]
    assert Posting.objects.count() == 1


def test_two_csps_qualified_at_once_cannot_both_hold_a_site(committed_world, overlap):
    world = committed_world
    cases = [
        world.registration("submitted", who, locations=[world.location(who, account_number="77")])
        for who in ("csp", "rival")
    ]
    overlap()
    at_once(*[lambda case=case: case.workflow.perform("qualify", [case], world.by("pjm")) for case in cases])
    assert sorted(Registration.objects.values_list("status", flat=True)) == ["edc_review", "submitted"]


def compared_after_uploads_at_once(world, monkeypatch):
    """Each import waits a moment before it commits, for the other to get as far."""
    account = world.registration().locations.get().account_number

    def upload(csp_kwh, edc_kwh):
        sent = {"file": accounts({account: edc_kwh}), "import_now": True}
        return [
            import_meter_file(world.by("csp"), accounts({account: csp_kwh}), None),
            DirectComparisonUploadForm.submit(world.by("edc"), sent),
        ]

    upload(100, 100)
    world.work()
    assert list(ComparedDay.objects.values_list("compared", "differing")) == [(24, 0)]
    meeting, store = threading.Barrier(2), compared_days._store

    def store_then_meet(periods):
        store(periods)
        with suppress(threading.BrokenBarrierError):
            meeting.wait(2)

    monkeypatch.setattr(compared_days, "_store", store_then_meet)
    at_once(*[lambda one=one: run_job(one.job_id, world.now) for one in upload(110, 135)])
    return list(ComparedDay.objects.values_list("differing", "net_wh"))


def test_a_csp_and_an_edc_that_upload_at_once_are_compared_on_both_files(committed_world, monkeypatch):
    assert compared_after_uploads_at_once(committed_world, monkeypatch) == [(24, 24 * (135 - 110) * 1000)]


@pytest.mark.skipif(connection.vendor != "postgresql", reason="SQLite has one writer at a time")
def test_as_a_control_one_file_is_missed_without_the_lock(committed_world, monkeypatch):
    monkeypatch.setattr(compared_days, "_lock", lambda locations: None)
    [(_, net_wh)] = compared_after_uploads_at_once(committed_world, monkeypatch)
    assert net_wh in (24 * (135 - 100) * 1000, 24 * (100 - 110) * 1000)
