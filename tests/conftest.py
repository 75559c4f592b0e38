import pytest
import time_machine
from django.core.cache import cache
from django.db import transaction

from config.demo import build_demo
from core.garbage import collect_seldom
from core.models import User
from tests.world import START, World, eastern

collect_seldom()

DEMO_NOW = eastern("2026-08-12")


@pytest.fixture(autouse=True)
def fresh_rate_limits():
    """The tests' clock stands still, so no limit would ever run out."""
    cache.clear()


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


@pytest.fixture(scope="module")
def demo(django_db_setup, django_db_blocker):
    """The demo, built once for a module. Mark its tests `django_db`, and use no `world` beside it."""
    with django_db_blocker.unblock(), time_machine.travel(DEMO_NOW, tick=False), transaction.atomic():
        build_demo(DEMO_NOW)
        yield {user.username: user for user in User.objects.all()}
        transaction.set_rollback(True)
