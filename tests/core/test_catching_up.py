from contextlib import suppress

from django.db import transaction

from core.actors import Actor
from core.catching_up import enqueue_once
from core.jobs import job, run_queued_jobs
from core.models import Job
from tests.world import eastern

BY = Actor(None, eastern("2026-06-01", "10:00"))


@job
def catch_up_in_a_test(run):
    return "Done."


def ask():
    enqueue_once(BY, catch_up_in_a_test, "Catch up", send=False)
    return Job.objects.filter(kind="catch_up_in_a_test", status="queued").count()


def test_a_transaction_queues_one_job_and_another_once_that_has_run(db):
    assert [ask(), ask()] == [1, 1]
    run_queued_jobs(BY.now)
    assert ask() == 1


def test_a_job_that_was_rolled_back_is_queued_again(db):
    with suppress(ZeroDivisionError), transaction.atomic():
        ask()
        raise ZeroDivisionError
    assert ask() == 1


def test_a_job_of_an_earlier_transaction_is_not_relied_on(transactional_db):
    for expected in (1, 2):
        with transaction.atomic():
            assert [ask(), ask()] == [expected, expected]
