import pytest
import time_machine
from django.core.cache import cache
from django.db import transaction

from config.demo import build_demo
from core.jobs.garbage import collect_garbage_less_often
from core.models import User
from core.ops.outages import clear_backoffs
from tests.databases import connected_to, new_database
from tests.world import START, World, eastern

collect_garbage_less_often()

DEMO_NOW = eastern("2026-08-12")


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """Mark the tests that can come out differently on another database, so that CI repeats only those."""
    for item in items:
        fixtures = {"db", "transactional_db", "demo"} & set(item.fixturenames)
        if fixtures or item.get_closest_marker("django_db"):
            item.add_marker("database")


@pytest.fixture(autouse=True)
def fresh_rate_limits():
    """The tests' clock stands still, so no limit would ever run out."""
    cache.clear()


@pytest.fixture(autouse=True)
def no_false_outage(monkeypatch):
    """Neither an earlier test's fault nor a busy machine makes a service count as down."""
    clear_backoffs()
    monkeypatch.setattr("core.ops.health.PATIENCE_SECONDS", 240)


@pytest.fixture
def clock():
    """The wall clock, which pages and commands read. `World.move_to` sets it."""
    with time_machine.travel(START, tick=False) as traveller:
        yield traveller


@pytest.fixture
def world(db, clock):
    return World(clock)


@pytest.fixture
def committed_world(transactional_db, clock):
    """For tests with several threads or processes, which must see each other's work."""
    return World(clock)


@pytest.fixture(scope="session")
def django_db_setup(django_test_environment, django_db_blocker):
    with new_database(django_db_blocker) as name, connected_to(name):
        yield


@pytest.fixture(scope="session")
def demo_database(django_db_setup, django_db_blocker):
    with new_database(django_db_blocker) as name:
        with django_db_blocker.unblock(), connected_to(name), time_machine.travel(DEMO_NOW, tick=False):
            build_demo(DEMO_NOW)
        yield name


@pytest.fixture(scope="module")
def demo(demo_database, django_db_blocker):
    """The demo, as it was built. Mark a module's tests `django_db`, and use no `world` beside it."""
    with (
        django_db_blocker.unblock(),
        connected_to(demo_database),
        time_machine.travel(DEMO_NOW, tick=False),
        transaction.atomic(),
    ):
        yield {user.username: user for user in User.objects.all()}
        transaction.set_rollback(True)
