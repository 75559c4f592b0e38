from datetime import timedelta

import pytest
from django.core import mail
from django.core.exceptions import ImproperlyConfigured

from core.inbox.notices import send_digests
from core.jobs.services import JOBS, LEASE, MOST_ATTEMPTS, enqueue, run_job, sweep
from core.models import Holiday, Job, Notice
from core.refusals import Invalid


class Killed(BaseException):
    """Passes every handler, as a dying worker would."""


def add_test_holiday(run, day, fault=""):
    if (fault == "killed" and run.job.attempts == 1) or fault == "always killed":
        raise Killed
    if fault == "refused":
        raise Invalid("Row 3 is wrong.")
    if fault == "bug":
        raise KeyError("internal detail")
    Holiday.objects.create(day=day, name="From a job")
    return "Added."


@pytest.fixture(autouse=True)
def listed_job(monkeypatch):
    monkeypatch.setitem(JOBS, "add_test_holiday", add_test_holiday)


def test_a_job_that_is_not_listed_is_refused_before_anything_is_stored(world, monkeypatch):
    monkeypatch.delitem(JOBS, "add_test_holiday")
    with pytest.raises(ImproperlyConfigured, match="add_test_holiday"):
        queued(world)
    assert not Job.objects.exists()


def queued(world, day="2070-01-01", **options):
    return enqueue(world.by("csp"), add_test_holiday, "A test", day=day, **options)


def state(one):
    one.refresh_from_db()
    return one.status, Holiday.objects.filter(name="From a job").count()


def test_a_job_delivered_twice_runs_once(world):
    one = queued(world)
    run_job(one.pk, world.now)
    run_job(one.pk, world.now)
    assert (state(one), one.message) == (("done", 1), "Added.")


def test_a_killed_workers_job_runs_again_only_after_its_lease(world):
    one = queued(world, fault="killed")
    with pytest.raises(Killed):
        run_job(one.pk, world.now)
    for wait, expected in ((LEASE, ("running", 0)), (LEASE + timedelta(seconds=1), ("done", 1))):
        sweep(world.now + wait)
        run_job(one.pk, world.now + wait)
        assert state(one) == expected


def test_a_job_that_keeps_killing_its_worker_is_given_up(world):
    one = queued(world, fault="always killed")
    for attempt in range(MOST_ATTEMPTS):
        with pytest.raises(Killed):
            run_job(one.pk, world.now + 2 * attempt * LEASE)
        sweep(world.now + 2 * (attempt + 1) * LEASE)
    assert state(one) == ("failed", 0)


def test_a_job_waits_while_another_runs_in_its_lane(world):
    first, second = queued(world, lane="a"), queued(world, "2070-01-02", lane="a")
    Job.objects.filter(pk=first.pk).update(status="running")
    run_job(second.pk, world.now)
    assert state(second) == ("queued", 0)


@pytest.mark.parametrize(
    ("fault", "shown", "pjm_is_told"), [("refused", "Row 3", False), ("bug", "our side", True)]
)
def test_a_failure_is_shown_in_plain_words(world, fault, shown, pjm_is_told):
    one = queued(world, fault=fault)
    world.work()
    page = world.browser("csp").get(one.get_absolute_url()).text
    assert (shown in page, "internal detail" in page) == (True, False)
    assert Notice.visible_to(world.users["pjm"]).exists() == pjm_is_told


def test_notices_go_out_once_as_one_digest_for_each_user(world):
    for _ in range(3):
        world.registration("edc_review")
    send_digests(world.now)
    send_digests(world.now + timedelta(minutes=1))
    assert sorted(sent.to[0].partition("@")[0] for sent in mail.outbox) == ["csp", "edc", "lse", "pjm"]
    to_edc = next(sent for sent in mail.outbox if sent.to == ["edc@example.com"])
    assert to_edc.body.count("by the end of Mon 15 Jun 2026. Silence accepts it.") == 3


def test_a_digest_that_the_mail_server_refuses_is_sent_later(world, monkeypatch):
    def refuse(*args):
        raise ConnectionRefusedError

    world.registration("submitted")
    with monkeypatch.context() as broken:
        broken.setattr("core.inbox.notices.send_mail", refuse)
        send_digests(world.now)
    send_digests(world.now + timedelta(minutes=1))
    assert ["pjm@example.com"] in [sent.to for sent in mail.outbox]
