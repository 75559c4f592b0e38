"""The table of changed inputs: who gets a change, how often a job is queued, and when it is tried again."""

from contextlib import suppress
from datetime import date, timedelta

import pytest
from django.db import transaction

from core.actors import Actor
from core.invalidation.changes import record_changes
from core.invalidation.subscribers import (
    SUBSCRIPTIONS,
    Subscriber,
    mark_stale,
    queue_once,
    queue_waiting_changes,
)
from core.jobs import services
from core.models import InputChange, Job
from tests.world import eastern

BY = Actor(None, eastern("2026-06-01", "10:00"))
JUNE = (date(2026, 6, 1), date(2026, 7, 1))


def queued(kind="recalculate"):
    return Job.objects.filter(kind=kind, status="queued").count()


def ask():
    queue_once(BY, Subscriber.SETTLEMENTS)
    return queued()


def tick(kind, minutes):
    """Return how many jobs of the kind are queued after a tick that many minutes later."""
    queue_waiting_changes(Actor(None, BY.now + timedelta(minutes=minutes)))
    return queued(kind)


def test_a_transaction_queues_one_job_and_another_once_that_has_run(db):
    assert [ask(), ask()] == [1, 1]
    services.run_queued_jobs(BY.now)
    assert ask() == 1


def test_a_job_that_was_rolled_back_is_queued_again(db):
    with suppress(ZeroDivisionError), transaction.atomic():
        ask()
        raise ZeroDivisionError
    assert ask() == 1


def test_a_job_of_an_earlier_transaction_is_not_relied_on(transactional_db, monkeypatch):
    monkeypatch.setattr(services, "_send", lambda *args, **options: None)
    for expected in (1, 2):
        with transaction.atomic():
            assert [ask(), ask()] == [expected, expected]


def test_many_meters_of_one_period_are_one_row_and_no_job_runs_for_a_program_not_in_use(db):
    record_changes(BY, InputChange.Kind.METER, dict.fromkeys(range(3000), JUNE), "Meter data was uploaded")
    [change] = InputChange.objects.all()
    assert (change.subscriber, change.ids) == (Subscriber.SETTLEMENTS, list(range(3000)))
    assert list(Job.objects.values_list("kind", flat=True)) == ["recalculate"]


@pytest.mark.parametrize("subscriber", Subscriber)
def test_what_a_failed_job_left_is_tried_again_after_an_hour_and_once(db, monkeypatch, subscriber):
    kind = SUBSCRIPTIONS[subscriber].job.__name__
    mark_stale(BY, subscriber, [InputChange()])
    with monkeypatch.context() as broken:
        broken.setitem(services.JOBS, kind, lambda run: 1 / 0)
        services.run_queued_jobs(BY.now)
    assert [tick(kind, minutes) for minutes in (59, 60, 61)] == [0, 1, 1]


def test_a_result_that_must_wait_gets_its_job_when_it_comes_due(db):
    mark_stale(BY, Subscriber.CAPACITY_RESULTS, [InputChange(not_before=BY.now + timedelta(minutes=10))])
    assert [tick("assess_capacity", minutes) for minutes in (9, 10)] == [0, 1]
