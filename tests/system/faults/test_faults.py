"""Each fault, with real processes. `world.settlement` is worth 0.84 MWh × $100 = $84.00."""

import json
import re
import resource
from collections import Counter
from datetime import timedelta

import pytest
from celery import Celery

from benchmarks.scale.world import announce_dispatches, build_world
from core.jobs.queues import Queue
from core.models import HistoryEntry, Job, Notice, User
from metering.models import ReadingDay, Upload
from registrations.models import Customer, Registration
from settlements.models import Bill, Calculation, LedgerEntry, Line, LocationBaseline, Posting, Settlement
from tests.databases import on_postgresql_only
from tests.servers import children_of, wait_for
from tests.world import EVENT, curtailed

pytestmark = on_postgresql_only


def readings_file(kwh, day=EVENT, hours=(14, 15)):
    return (
        "readings.csv",
        "timestamp,kwh\n" + "".join(f"{day}T{hour}:00:00-04:00,{kwh}\n" for hour in hours),
    )


def upload(cluster, location, file):
    data = {"location": str(location.pk), "import_now": "true", "stamps": "beginning"}
    return cluster.api("csp", "meter-uploads/", data=data, files={"file": file}).result()


def correct_to_500_kwh(cluster, case):
    """2 × 500 kWh × 1.05 = 1.05 MWh, or $105.00. Each hour is 0.105 MWh over, which costs $0.21."""
    response = upload(cluster, case.registration.locations.get(), readings_file(500))
    assert response.status_code == 201, response.text


def assert_corrected_once(cluster, case):
    cluster.assert_sound()
    assert list(case.calculations.values_list("total_cents", flat=True)) == [8400, 10500 - 42]
    assert Line.objects.count() == 4
    assert HistoryEntry.of(case).filter(act="revise").count() == 1
    assert ReadingDay.objects.filter(day=EVENT).count() == 2


@pytest.mark.parametrize("stopped_at", [Upload, HistoryEntry], ids=["importing", "recalculating"])
def test_a_worker_killed_in_mid_run_leaves_nothing_and_another_finishes(cluster, stopped_at):
    case = cluster.world.settlement("confirmed")
    cluster.web()
    correct_to_500_kwh(cluster, case)
    with cluster.blocking(stopped_at):
        doomed = cluster.worker(Queue.QUICK, Queue.LARGE)
        cluster.wait_until_blocked()
        cluster.kill(doomed)
    assert (Calculation.objects.count(), Job.objects.filter(status="running").exists()) == (1, True)
    cluster.scheduler()
    cluster.worker(concurrency=2)
    assert_corrected_once(cluster, case)


@pytest.mark.parametrize("victim", [0, 1], ids=["the one that shares it out", "the one that helps"])
def test_a_large_run_survives_either_of_its_workers(cluster, victim):
    """2,100 locations make two parts. No scheduler runs while the helper dies: the run itself recovers."""
    User.objects.filter(username="pjm").update(username="pjm-staff")
    large = build_world(2100, cluster.world.now)
    announce_dispatches(large)
    with cluster.blocking(Line), Celery(broker=cluster.redis.url, set_as_current=False) as sender:
        run = Job.objects.filter(kind="recalculate", status="queued").first()
        sender.send_task("core.tasks.run_job", [str(run.pk)], queue=Queue.LARGE.value)
        workers = []
        for count in (1, 2):
            workers.append(cluster.worker(Queue.LARGE))
            cluster.wait_until_blocked(count)
            for part in Job.objects.filter(kind="recalculate_part", status="queued"):
                sender.send_task("core.tasks.run_job", [str(part.pk)], queue=Queue.LARGE.value)
        cluster.kill(workers[victim])
    if victim:
        wait_for(lambda: Job.objects.filter(pk=run.pk, status="done").exists())
    cluster.keep_time()
    cluster.assert_sound()
    assert (Calculation.objects.count(), LocationBaseline.objects.count()) == (large.registrations, 2100)


def test_a_job_whose_message_is_emptied_from_redis_is_sent_again(cluster):
    case = cluster.world.settlement("confirmed")
    cluster.web()
    correct_to_500_kwh(cluster, case)
    assert cluster.redis.client.llen(Queue.QUICK) == 1
    cluster.redis.client.flushall()
    cluster.scheduler()
    cluster.worker(concurrency=2)
    assert_corrected_once(cluster, case)


def test_users_work_on_while_redis_is_down_and_the_same_workers_carry_on_after_its_restart(cluster):
    case = cluster.world.settlement("confirmed")
    cluster.web()
    assert {"worker", "scheduler"} <= cluster.health()
    cluster.scheduler()
    cluster.worker(concurrency=2)
    wait_for(lambda: cluster.health() == set())
    cluster.redis.kill()
    correct_to_500_kwh(cluster, case)
    assert "broker" in cluster.health()
    wait_for(lambda: "could not send its tick" in cluster.log.read_text())
    cluster.redis.start()
    assert_corrected_once(cluster, case)
    wait_for(lambda: cluster.health() == set())
    lines = cluster.log.read_text().splitlines()
    assert not any("File " in line for line in lines if "could not send its tick" in line)
    assert sum("Connected to redis" in line for line in lines) >= 2


def test_dropped_database_connections_undo_a_request_and_a_job_and_both_can_be_done_again(cluster):
    case, waiting = cluster.world.settlement("confirmed"), cluster.world.registration("edc_review")
    cluster.web()
    correct_to_500_kwh(cluster, case)
    with cluster.blocking(HistoryEntry):
        approval = cluster.api("edc", f"registrations/{waiting.pk}/approve/", {})
        cluster.worker(Queue.QUICK, Queue.LARGE)
        cluster.wait_until_blocked(2)
        cluster.drop_connections()
    assert (approval.result().status_code, "database" in approval.result().json()["detail"]) == (503, True)
    assert (Registration.objects.get(pk=waiting.pk).status, Calculation.objects.count()) == ("edc_review", 1)
    cluster.keep_time()
    assert cluster.api("edc", f"registrations/{waiting.pk}/approve/", {}).result().status_code == 200
    assert_corrected_once(cluster, case)


def test_a_task_delivered_twice_runs_once(cluster):
    case = cluster.world.settlement("confirmed")
    cluster.web()
    correct_to_500_kwh(cluster, case)
    job = Job.objects.get(status="queued")
    with Celery(broker=cluster.redis.url, set_as_current=False) as sender:
        sender.send_task("core.tasks.run_job", [str(job.pk)], queue=Queue.QUICK.value)
        assert cluster.redis.client.llen(Queue.QUICK) == 2
        cluster.worker(concurrency=2)
        assert_corrected_once(cluster, case)
        sender.send_task("core.tasks.run_job", [str(job.pk)], queue=Queue.QUICK.value)
    wait_for(lambda: not cluster.redis.client.llen(Queue.QUICK))
    assert_corrected_once(cluster, case)
    assert Job.objects.get(pk=job.pk).attempts == 1
    logged = [json.loads(line) for line in cluster.log.open() if line.startswith("{")]
    assert [line["job"] for line in logged if line.get("job_id") == str(job.pk)] == ["import_file"]


def test_two_schedulers_apply_a_deadline_once_and_send_one_email(cluster):
    world = cluster.world
    case = world.settlement("edc_review")
    world.move_to(case.due + timedelta(days=1))
    with cluster.blocking(Settlement):
        cluster.keep_time()
        cluster.keep_time()
        cluster.wait_until_blocked(2)
    wait_for(
        lambda: (
            Posting.objects.exists() and not Notice.objects.filter(emailed_at=None, user=world.users["csp"])
        )
    )
    cluster.worker(Queue.LARGE)
    cluster.assert_sound()
    assert HistoryEntry.of(case).filter(act="confirm_by_silence").count() == 1
    assert (
        sum(LedgerEntry.objects.filter(member=case.registration.csp).values_list("cents", flat=True)) == 8400
    )
    assert (
        max(Counter(Notice.objects.filter(text__contains="did not answer").values_list("user")).values()) == 1
    )
    mail = "".join(file.read_text() for file in (cluster.folder / "mail").iterdir())
    assert mail.count("To: csp@example.com") == 1


def hidden_fields(page):
    return dict(re.findall(r'<input type="hidden" name="(\w+)" value="([^"]*)"', page.text))


def click_twice(cluster, who, path, model, **typed):
    """The second click arrives while the first is still at work."""
    browser, url = cluster.browser(who), cluster.url + path
    form = hidden_fields(browser.get(url)) | typed
    with cluster.blocking(model):
        clicks = [cluster.background.submit(browser.post, url, form, allow_redirects=False) for _ in range(2)]
        cluster.wait_until_blocked()
    return sorted((click.result().status_code, click.result().headers.get("Location")) for click in clicks)


def test_a_double_clicked_button_acts_once(cluster):
    case = cluster.world.settlement("edc_review")
    cluster.web()
    cluster.worker()
    answers = click_twice(cluster, "edc", f"/settlements/{case.pk}/act/confirm/", Posting)
    assert answers == [(302, case.get_absolute_url())] * 2
    assert Posting.objects.filter(settlement=case).count() == 1

    answers = click_twice(cluster, "csp", "/customers/add/", Customer, name="Twice Clicked")
    assert answers == [(302, Customer.objects.get(name="Twice Clicked").get_absolute_url())] * 2
    cluster.assert_sound()


@pytest.mark.parametrize(
    ("first", "answer", "outcome"), [("approval", 200, "confirmed"), ("deadline", 409, "rejected")]
)
def test_an_approval_racing_its_own_deadline_has_one_outcome(cluster, first, answer, outcome):
    """A small EDC's silence rejects. The web server's clock is before midnight, and the worker's after it."""
    world = cluster.world
    case, evidence = world.registration("edc_review", edc="small"), world.evidence("small", "permits")
    world.move_to(case.due, "23:00")
    cluster.web()
    world.move_to(case.due + timedelta(days=1), "00:00")
    approvals = []

    def approve():
        approvals.append(
            cluster.api("small", f"registrations/{case.pk}/approve/", {"evidence": str(evidence.pk)})
        )

    racers = [approve, cluster.keep_time] if first == "approval" else [cluster.keep_time, approve]
    with cluster.blocking(HistoryEntry):
        for count, racer in enumerate(racers, 1):
            racer()
            cluster.wait_until_blocked(count)
    assert approvals[0].result().status_code == answer
    cluster.worker(Queue.LARGE)
    wait_for(lambda: "deadlines" not in cluster.health())
    cluster.assert_sound()
    assert [entry.to_status for entry in HistoryEntry.of(case).filter(from_status="edc_review")] == [outcome]


def test_a_month_closed_during_a_recalculation_bills_what_stood_and_the_rest_comes_next_month(cluster):
    world = cluster.world
    case = world.settlement("confirmed")
    world.move_to("2026-07-02")
    cluster.web()
    cluster.worker(concurrency=2)
    with cluster.blocking(Line):
        correct_to_500_kwh(cluster, case)
        cluster.wait_until_blocked()
        assert cluster.api("pjm", "bills/close/", {"month": "2026-06"}).result().ok
        wait_for(lambda: Job.objects.filter(kind="close_month").exclude(status="queued").exists())
    assert_corrected_once(cluster, case)
    world.act("edc", "confirm", case)
    world.move_to("2026-08-03")
    assert world.api("pjm").post("/api/v1/bills/close/", {"month": "2026-07"}).status_code < 300
    world.work()
    bills = Bill.objects.filter(member=case.registration.csp).order_by("month__first_day")
    assert [(bill.total_cents, bill.adjustment_cents) for bill in bills] == [(8400, 0), (2058, 2058)]
    cluster.assert_sound()


@pytest.mark.parametrize("padding", [1_500_000, 3_000_000], ids=["while storing it", "while receiving it"])
def test_a_full_disk_refuses_an_upload_in_plain_words_and_keeps_no_part_of_it(cluster, padding):
    """The kernel stops the server's files at 1 MB. A file over 2.5 MB is first written to a temporary one."""
    case = cluster.world.settlement("confirmed")
    location, uploads = case.registration.locations.get(), Upload.objects.count()
    name, text = readings_file(500)
    file = (name, text + "\n" * padding)
    [server] = children_of(cluster.web())
    room = resource.prlimit(server, resource.RLIMIT_FSIZE, (1_000_000, resource.RLIM_INFINITY))

    refused = upload(cluster, location, file)
    assert (refused.status_code, "Nothing was saved" in refused.json()["detail"]) == (507, True)
    browser, url = cluster.browser("csp"), f"{cluster.url}/uploads/meter-data/"
    page = browser.post(
        url, hidden_fields(browser.get(url)) | {"location": location.pk}, files={"file": file}
    )
    assert (page.status_code, "Nothing was saved" in page.text) == (507, True)
    assert f'value="{location.pk}" selected' in page.text
    kept = [path for path in cluster.folder.rglob("*") if path.is_file() and path.stat().st_size > 500_000]
    assert (kept, Upload.objects.count()) == ([], uploads)

    resource.prlimit(server, resource.RLIMIT_FSIZE, room)
    assert upload(cluster, location, file).status_code == 201
    cluster.worker()
    assert_corrected_once(cluster, case)


def test_a_large_run_holds_up_neither_a_deadline_nor_a_small_upload(cluster):
    world = cluster.world
    case, waiting = world.settlement("confirmed"), world.registration("edc_review")
    world.readings(case.registration.locations.get(), curtailed(500))
    world.move_to(waiting.due + timedelta(days=1))
    cluster.web()
    with cluster.blocking(Line):
        assert upload(cluster, waiting.locations.get(), readings_file(7)).ok
        cluster.worker(Queue.QUICK)
        cluster.worker(Queue.LARGE)
        cluster.wait_until_blocked()
        assert upload(cluster, waiting.locations.get(), readings_file(8)).ok
        wait_for(lambda: Upload.objects.filter(stage="imported", file_name="readings.csv").count() == 2)
        cluster.keep_time()
        wait_for(lambda: Registration.objects.get(pk=waiting.pk).status == "confirmed")
        assert Calculation.objects.count() == 1
    cluster.assert_sound()
    assert Calculation.objects.count() == 2
