import gc
import json
import logging
import resource
from datetime import timedelta

import pytest
from celery.beat import Scheduler
from django.conf import settings
from django.core.management import CommandError, call_command
from django.db import OperationalError
from django.test import Client
from django.urls import resolve
from django.utils import timezone
from django.utils.module_loading import import_string

from config.celery import app
from config.environment.storage import upload_storage
from core.jobs.queues import Queue
from core.models import Heartbeat, Installation
from core.ops import health
from core.ops.logs import AddContext
from core.workflow import deadlines


def failing(path="/healthz/all"):
    response = Client().get(path)
    return response.status_code, {
        name for name, check in response.json()["checks"].items() if not check["ok"]
    }


def beat(world, kind, *queues):
    Heartbeat(name=f"{kind}{queues}", kind=kind, queues=queues, at=world.now).save()


def test_each_part_is_checked_and_only_the_database_takes_a_web_server_out_of_service(world):
    assert failing("/healthz") == (200, {"worker", "scheduler", "deadlines"})
    beat(world, "worker", Queue.DEADLINES, Queue.QUICK)
    beat(world, "scheduler")
    world.run_deadlines()
    assert failing() == (503, {"worker"})
    with pytest.raises(CommandError, match="Failing: worker"):
        call_command("health")
    assert "queues: negawatt-large." in Client().get("/healthz").text
    beat(world, "worker", Queue.LARGE)
    assert failing() == (200, set())
    world.clock.move_to(world.now + timedelta(seconds=91))
    assert failing() == (503, {"worker", "scheduler"})


@pytest.mark.parametrize("place", ["", "not/yet/made"])
def test_a_full_folder_fails_the_storage_check_which_leaves_nothing_behind(db, settings, tmp_path, place):
    settings.STORAGES = settings.STORAGES | {"default": upload_storage(str(tmp_path / place))}
    assert "storage" not in failing()[1]
    room = resource.getrlimit(resource.RLIMIT_FSIZE)
    try:
        resource.setrlimit(resource.RLIMIT_FSIZE, (1000, room[1]))
        checks = health.check_health(timezone.now())
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, room)
    assert "storage" in [check.name for check in checks if not check.ok]
    assert list(tmp_path.iterdir()) == []


def test_a_scheduler_that_starts_runs_the_deadlines_at_once():
    assert Scheduler(app).schedule["tick"].is_due().is_due


def test_a_silence_of_less_than_a_minute_is_given_in_seconds(world, monkeypatch):
    monkeypatch.setattr(health, "DEADLINES_ARE_LATE_AFTER", timedelta(seconds=20))
    installation = Installation(deadlines_ran_at=world.now - timedelta(seconds=45))
    assert health.deadlines_warning(installation, world.now) == "Deadlines have not run for 45 seconds."


def test_a_monitor_may_ask_more_often_than_the_file_broker_has_connections(world):
    gc.disable()  # A server collects garbage seldom, so that must not be what gives a connection back.
    try:
        assert not any("broker" in failing("/healthz")[1] for _ in range(20))
    finally:
        gc.enable()


@pytest.mark.parametrize(
    ("who", "minutes", "is_warned"), [("pjm", 5, False), ("pjm", 6, True), ("csp", 6, False)]
)
def test_pjm_staff_are_warned_after_five_minutes_without_deadlines(world, who, minutes, is_warned):
    world.run_deadlines()
    world.clock.move_to(world.now + timedelta(minutes=minutes))
    assert ("Deadlines have not run for 6" in world.browser(who).get("/notices/").text) == is_warned


def test_a_broken_kind_of_case_holds_up_no_other_and_the_run_does_not_count(world, monkeypatch):
    def broken(due):
        raise KeyError("a bug")

    settlement, registration = world.settlement("edc_review"), world.registration("edc_review")
    monkeypatch.setattr(deadlines.WORKFLOWS["registration"], "apply_lapses", broken)
    world.move_to("2026-07-15")
    with pytest.raises(KeyError):
        world.run_deadlines()
    settlement.refresh_from_db()
    registration.refresh_from_db()
    assert (settlement.status, registration.status) == ("confirmed", "edc_review")
    assert Installation.current().deadlines_ran_at is None


def test_a_request_is_logged_as_one_json_line_with_its_id_and_without_the_secret_in_its_path(world, caplog):
    options = dict(settings.LOGGING["formatters"]["json"])
    caplog.handler.setFormatter(import_string(options.pop("()"))(**options))
    caplog.handler.addFilter(context := AddContext())
    with caplog.at_level(logging.INFO, "core"):
        response = Client().get("/join/a-secret/")
    caplog.handler.removeFilter(context)
    [line] = [json.loads(line) for line in caplog.text.splitlines()]
    assert (line["route"], line["status"]) == ("invitation-accept", response.status_code)
    assert (line["request_id"], "a-secret" in caplog.text) == (response["X-Request-ID"], False)


def test_djangos_own_lines_about_a_request_have_its_id_and_leave_out_its_path(world, caplog, monkeypatch):
    def away(*arguments, **more):
        raise OperationalError

    monkeypatch.setattr(resolve("/join/a-secret/").func.view_class, "dispatch", away)
    caplog.handler.addFilter(context := AddContext())
    responses = [Client(enforce_csrf_checks=True).post("/join/a-secret/"), Client().get("/join/a-secret/")]
    caplog.handler.removeFilter(context)
    lines = [record for record in caplog.records if record.name.startswith("django.")]
    assert [line.getMessage() for line in lines] == [
        "Forbidden (CSRF cookie not set.): invitation-accept",
        "Service Unavailable: invitation-accept",
    ]
    assert [line.request_id for line in lines] == [response["X-Request-ID"] for response in responses]


def test_only_the_health_checks_answer_to_an_unlisted_host(world):
    probe = Client(headers={"Host": "10.0.0.5:8000"})
    assert [probe.get(path).status_code for path in ("/healthz", "/accounts/login/")] == [200, 400]


@pytest.mark.parametrize(("error", "status"), [(OperationalError, 503), (RuntimeError, 500)])
def test_a_signed_in_user_is_told_when_the_database_is_away(world, monkeypatch, error, status):
    def load(session):
        raise error

    browser = world.browser("csp")
    browser.raise_request_exception = False
    monkeypatch.setattr("django.contrib.sessions.backends.db.SessionStore.load", load)
    page = browser.get("/")
    assert (page.status_code, "out of reach" in page.text) == (status, status == 503)
