"""Redis or the mail server takes connections and never answers.

Each request here is answered while the silence lasts, and the log counts how often anybody waited.
"""

from datetime import timedelta

from django.contrib.auth.hashers import PBKDF2PasswordHasher, make_password

from core.jobs.queues import Queue
from core.models import Invitation, Job, User
from registrations.models import Registration
from tests.databases import on_postgresql_only
from tests.mail_server import MailServer
from tests.servers import PATIENCE_SECONDS, paused, wait_for
from tests.system.faults.test_faults import assert_corrected_once, correct_to_500_kwh, hidden_fields
from tests.world import PASSWORD

pytestmark = on_postgresql_only

QUEUE_MANY = """
from django.db import transaction
from django.utils import timezone
from core.actors import Actor
from core.jobs.services import enqueue
from settlements.calculation.jobs import recalculate

with transaction.atomic():
    for _ in range(50):
        enqueue(Actor(None, timezone.now()), recalculate, "One of many")
"""


def test_users_work_on_while_redis_is_silent_and_the_same_workers_carry_on_afterwards(cluster):
    case = cluster.world.settlement("confirmed")
    # The server does not know the tests' quick hasher.
    User.objects.filter(username="csp").update(
        password=make_password(PASSWORD, hasher=PBKDF2PasswordHasher())
    )
    cluster.web()
    cluster.scheduler()
    cluster.worker(concurrency=2)
    correct_to_500_kwh(cluster, case)  # So that the web server has a connection when the silence begins.
    assert_corrected_once(cluster, case)
    wait_for(lambda: cluster.health() == set())
    with paused(cluster.redis.server):
        correct_to_500_kwh(cluster, case)
        assert Job.objects.filter(status="queued").exists()
        browser, url = cluster.session(), f"{cluster.url}/accounts/login/"
        form = hidden_fields(browser.get(url)) | {"login": "csp", "password": PASSWORD}
        assert browser.post(url, form, allow_redirects=False).status_code == 302
        assert {"broker", "limits"} <= cluster.health()
        wait_for(lambda: "could not send its tick" in cluster.log.read_text())
    assert_corrected_once(cluster, case)
    wait_for(lambda: cluster.health() == set())
    assert [process.poll() for process in cluster.processes] == [None] * 3


def test_an_act_that_queues_many_jobs_waits_once_for_a_silent_redis_and_none_is_lost(cluster):
    with paused(cluster.redis.server):
        cluster.scheduler()
        cluster.worker()
        assert cluster.start("negawatt", "shell", "--command", QUEUE_MANY).wait(PATIENCE_SECONDS) == 0
        assert cluster.log.read_text().count("waits for the broker") == 1
    cluster.assert_sound()
    assert Job.objects.filter(title="One of many", status="done").count() == 50


def test_a_silent_mail_server_holds_up_no_deadline_and_the_emails_follow_when_it_answers(cluster):
    world = cluster.world
    case = world.registration("edc_review")
    world.move_to(case.due + timedelta(days=1))
    world.users["csp"].is_administrator = True
    world.users["csp"].save()
    with MailServer() as server:
        cluster.site.env["EMAIL_URL"] = f"smtp://127.0.0.1:{server.port}"
        with server.silent():
            cluster.web()
            cluster.keep_time()
            invitation = cluster.api("csp", "invitations/", {"email": "ann@example.com"})
            assert "mail" in cluster.health()
            assert invitation.result().status_code == 201
            assert Invitation.objects.get().emailed_at is None
            wait_for(lambda: Registration.objects.get(pk=case.pk).status == "confirmed")
            wait_for(lambda: "failed a moment ago" in cluster.log.read_text())
        cluster.worker(Queue.QUICK, Queue.LARGE)
        wait_for(lambda: server.to("csp@example.com") and server.to("edc@example.com"))
        wait_for(lambda: "mail" not in cluster.health())
        cluster.assert_sound()
    assert len(server.to("csp@example.com")) == 1
    assert "did not answer" in server.to("csp@example.com")[0].get_content()
