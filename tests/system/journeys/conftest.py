"""Chromium against a live server, with a real Celery worker in this process so that it shares the clock."""

import os
import shutil
import time

import pytest
import time_machine
from celery.contrib.testing.worker import start_worker
from django.db import connections
from playwright.sync_api import expect

from config.celery import app
from core.jobs.services import run_queued_jobs
from core.models import Job
from tests.system.journeys.people import Person, watch_for_faults
from tests.world import START, World

# Playwright's event loop runs in the test's thread, which Django would take for asynchronous code.
os.environ["DJANGO_ALLOW_ASYNC_UNSAFE"] = "true"
expect.set_options(timeout=30_000)


@pytest.fixture(scope="session")
def browser_type_launch_args(browser_type_launch_args):
    names = (os.environ.get("CHROMIUM", "chromium"), "chromium-browser", "google-chrome")
    path = next(filter(None, map(shutil.which, names)), None)
    if path is None:
        (pytest.fail if os.environ.get("CI") else pytest.skip)("Chromium is not on the PATH, or in $CHROMIUM")
    return browser_type_launch_args | {"executable_path": path}


@pytest.fixture
def clock():
    """It runs on from wherever it is set, because the worker and the browser wait by it."""
    with time_machine.travel(START, tick=True) as traveller:
        yield traveller


def work_beside_the_worker(world):
    """The worker may have claimed a job first, and then it must be waited for."""
    patience = time.monotonic() + 60
    run_queued_jobs(world.now)
    while Job.objects.filter(status__in=Job.OPEN).exists():
        assert time.monotonic() < patience, "A job does not end."
        time.sleep(0.05)
        run_queued_jobs(world.now)


@pytest.fixture
def worker(transactional_db, clock, monkeypatch):
    monkeypatch.setattr(World, "work", work_beside_the_worker)
    app.control.purge()
    app.loader.import_default_modules()
    with start_worker(app, pool="solo", perform_ping_check=False, shutdown_timeout=60):
        yield
    connections.close_all()


@pytest.fixture
def person(browser, live_server, worker):
    """`person("csp")` signs that user in, in a browser of their own. A script error fails the test,
    and so does anything that the content security policy blocks."""
    people, faults = [], []

    def sign_in(username):
        page = browser.new_context(
            base_url=live_server.url, viewport={"width": 1366, "height": 900}
        ).new_page()
        watch_for_faults(page, faults)
        page.on(
            "request", lambda sent: sent.url.startswith((live_server.url, "data:")) or faults.append(sent.url)
        )
        people.append(Person(page).sign_in(username))
        return people[-1]

    yield sign_in
    for one in people:
        one.page.context.close()
    assert faults == []
