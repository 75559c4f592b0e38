"""A job's parts are each done once, by whoever is free, whatever becomes of a worker."""

from dataclasses import dataclass
from datetime import timedelta

import pytest

from core.jobs import fanout, services
from core.jobs.fanout import fan_out, finish_parts
from core.jobs.services import Result, enqueue, run_job
from core.models import Job

done = []


@dataclass(frozen=True)
class Square(Result):
    area: int

    def __str__(self):
        return "It is squared."


def square_in_parts(run, numbers):
    finish_parts(run, square)
    results = fan_out(run, square, "Square", ({"number": n} for n in numbers), lambda share: None)
    return str(sum(result.area for result in results))


def square(run, number) -> Square:
    done.append(number)
    return Square(number**2)


@pytest.fixture(autouse=True)
def listed_jobs(monkeypatch):
    for function in (square_in_parts, square):
        monkeypatch.setitem(services.JOBS, function.__name__, function)


@pytest.fixture
def squares(world):
    done.clear()

    def run(*numbers):
        whole = enqueue(world.by("pjm").system, square_in_parts, "Sum", lane="squares", numbers=numbers)
        run_job(whole.pk, world.now)
        whole.refresh_from_db()
        return whole

    return run


def test_a_lone_worker_does_every_part_itself_and_leaves_none_behind(squares):
    assert (squares(1, 2, 3).message, sorted(done)) == ("14", [1, 2, 3])
    assert Job.objects.count() == 1


def test_a_result_is_stored_beside_its_sentence(world):
    part = enqueue(world.by("pjm").system, square, "Square", number=3)
    run_job(part.pk, world.now)
    part.refresh_from_db()
    assert (part.message, part.result) == ("It is squared.", {"area": 9})


def test_a_part_that_an_earlier_version_finished_with_only_a_sentence_is_not_read(world, squares):
    earlier = enqueue(world.by("pjm").system, square, "Square", number=9)
    Job.objects.filter(pk=earlier.pk).update(status="done", message="81")
    assert squares(1, 2).message == "5"


def test_the_parts_of_an_interrupted_attempt_end_before_any_new_one_starts(world, squares):
    enqueue(world.by("pjm").system, square, "Square", number=9)
    assert (squares(1, 2).message, done[0], len(done)) == ("5", 9, 3)


def test_a_part_is_waited_for_while_its_lease_runs_and_then_taken_over(world, squares, monkeypatch):
    held = enqueue(world.by("pjm").system, square, "Square", number=9)
    Job.objects.filter(pk=held.pk).update(status="running", attempts=1)
    waited = []
    monkeypatch.setattr(fanout.time, "sleep", lambda seconds: waited.append(list(done)))
    monkeypatch.setattr(services.Run, "seconds", property(lambda run: 40 * len(waited)))
    monkeypatch.setattr(services, "LEASE", timedelta(hours=1))  # Of the waiting job, which would be renewed.
    assert (squares(2).message, done) == ("4", [9, 2])
    assert waited == [[]] * 4  # Its 90 seconds are found to be over at 120.


def test_a_failed_part_fails_the_job_once_the_others_are_done(squares):
    whole = squares(1, "two", 3)
    assert (whole.status, len(done)) == ("failed", 3)
    assert whole.message.startswith("A part of it failed.")
