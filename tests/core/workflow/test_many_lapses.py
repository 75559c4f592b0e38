"""Many passed deadlines, with "many" lowered to more than three."""

import pytest
from django.core.management import call_command

from core.jobs.queues import Queue
from core.jobs.services import run_job
from core.models import HistoryEntry, Installation, Job, Notice
from core.tasks import tick
from core.workflow import deadlines, engine
from registrations.models import Registration
from tests.registrations.enrollment.capacity import capacity, status_of


@pytest.fixture(autouse=True)
def few_are_many(monkeypatch, settings):
    monkeypatch.setattr(engine, "MOST_AT_ONCE", 3)
    monkeypatch.setattr(engine, "LAPSES_AT_ONCE", 4)
    settings.BROKER_FILE = None


def pending(world, count):
    return [world.registration("edc_review") for _ in range(count)]


def waiting():
    return Registration.objects.filter(status="edc_review").count()


def backlogs():
    return Job.objects.filter(kind="apply_passed_deadlines")


def test_a_few_lapses_are_applied_by_the_tick_itself(world):
    pending(world, 3)
    world.move_to("2026-06-16")
    tick()
    assert (waiting(), backlogs().count()) == (0, 0)


def test_the_tick_leaves_many_to_one_job_and_goes_on_to_the_email(world, mailoutbox):
    pending(world, 11)
    world.move_to("2026-06-16")
    tick()
    tick()
    job = backlogs().get()
    assert (job.title, job.queue, waiting()) == ("Apply 11 passed deadlines", Queue.DEADLINES, 11)
    assert mailoutbox
    assert Installation.current().deadlines_ran_at is None
    Notice.objects.all().delete()
    world.work()
    assert (waiting(), backlogs().get().status) == (0, "done")
    assert [notice.text for notice in Notice.objects.filter(user__username="csp")] == [
        "11 registrations: Accepted, because the EDC did not answer by its deadline."
    ]
    tick()
    assert Installation.current().deadlines_ran_at == world.now


def test_the_job_gives_way_between_batches_and_shows_how_far_it_is(world, monkeypatch):
    monkeypatch.setattr(deadlines, "TURN_SECONDS", -1)
    pending(world, 10)
    world.move_to("2026-06-16")
    tick()
    seen = []
    while run_job(backlogs().get().pk, world.now):
        seen.append((waiting(), *backlogs().values_list("percent", "status", "attempts").get()))
    assert seen == [(6, 40, "queued", 0), (2, 80, "queued", 0), (0, 99, "queued", 0)]
    assert backlogs().get().message == "All 10 passed deadlines are dealt with."


@pytest.mark.parametrize(("registered_on", "by_the_tick"), [("2026-06-01", False), ("2026-06-22", True)])
def test_other_deadlines_wait_for_the_job_only_if_they_are_later(world, registered_on, by_the_tick):
    if not by_the_tick:
        pending(world, 4)
    settlement = world.settlement("edc_review")
    if by_the_tick:
        world.move_to(registered_on)
        pending(world, 4)
    world.move_to("2026-07-31")
    tick()
    settlement.refresh_from_db()
    assert (settlement.status, waiting()) == ("confirmed" if by_the_tick else "edc_review", 4)
    world.work()
    lapses = HistoryEntry.objects.filter(user=None, to_status="confirmed").values_list("at", flat=True)
    assert len(lapses) == 5
    assert list(lapses) == sorted(lapses)


@pytest.mark.parametrize("job_is", ["absent", "queued", "running"])
def test_the_command_applies_everything_before_it_returns(world, capsys, job_is):
    pending(world, 6)
    world.move_to("2026-06-16")
    if job_is != "absent":
        tick()
        backlogs().update(status=job_is)
    call_command("run_deadlines")
    assert capsys.readouterr().out == "Applied 6 passed deadlines.\n"
    assert (waiting(), backlogs().count()) == (0, 1)


def test_a_broken_kind_fails_one_job_and_not_one_for_each_tick(world, monkeypatch):
    def broken(due):
        raise KeyError("a bug")

    pending(world, 4)
    monkeypatch.setattr(Registration.workflow, "apply_lapses", broken)
    world.move_to("2026-06-16")
    for _ in range(3):
        tick()
        world.work()
    assert [job.status for job in backlogs()] == ["failed"]
    assert Installation.current().deadlines_ran_at is None


def test_many_cut_offs_are_a_job_and_follow_the_silence_of_31_may_itself(world):
    world.move_to("2028-05-01")
    waiting_for_pjm = [capacity(world, "submitted", delivery_year=2028) for _ in range(5)]
    world.move_to("2028-05-16")  # Ten business days end on 31 May.
    accepted = capacity(world, "edc_review", delivery_year=2028)
    world.move_to("2028-06-01")
    tick()
    assert (status_of(accepted), backlogs().get().title) == ("confirmed", "Apply 6 passed deadlines")
    assert {status_of(case) for case in waiting_for_pjm} == {"submitted"}
    world.work()
    assert {status_of(case) for case in waiting_for_pjm} == {"rejected"}


def test_an_act_that_was_queued_on_31_may_goes_before_the_cut_off(world):
    world.move_to("2027-05-03")
    case = capacity(world, "submitted")
    world.move_to("2027-05-31", "23:59")
    assert world.api("csp").post("/api/v1/registrations/withdraw/", {"all": True}).status_code == 202
    world.move_to("2027-06-01")
    world.run_deadlines()
    assert status_of(case) == "withdrawn"
