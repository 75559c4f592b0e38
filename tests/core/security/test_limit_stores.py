"""Limits and used codes hold through a fault of Redis or of the file, and a fault of both is loud."""

import copy
import resource
import sqlite3
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, contextmanager

import pytest
from django.core.cache import cache
from django.test import Client

from core.ops.outages import clear_backoffs
from core.refusals import CacheUnavailable
from core.security.limits import count
from tests.core.security.codes import CODE_PAGE, code, give_factor, give_password, is_signed_in
from tests.servers import Redis

ME = "/api/v1/users/me/"


@pytest.fixture
def on_machine(settings, tmp_path):
    """Moves to a machine of that name, which has a file of its own and has seen no fault yet."""
    file = copy.deepcopy(settings.CACHES["file"]) | {"DATABASE_TIMEOUT": 0.05}

    def move(name, redis=None, **more):
        clear_backoffs()
        stores = {"file": file | {"LOCATION": str(tmp_path / name)} | more}
        if redis:
            shared = {"BACKEND": "django.core.cache.backends.redis.RedisCache", "LOCATION": redis.url}
            stores = {"redis": shared} | stores
        settings.CACHES = stores | {"default": settings.CACHES["default"] | {"LOCATION": list(stores)}}
        return tmp_path / name

    return move


@pytest.fixture
def redis(tmp_path):
    with Redis(tmp_path) as server:
        yield server


def limits_check():
    return Client().get("/healthz/all").json()["checks"]["limits"]


def signs_in_with(one_code):
    client = give_password("csp").client
    client.post(CODE_PAGE, {"code": one_code})
    return is_signed_in(client)


@contextmanager
def locked(folder):
    cache.set("opened", True)
    with closing(sqlite3.connect(folder / "000" / "cache.db")) as holder:
        holder.execute("BEGIN IMMEDIATE")
        yield


@contextmanager
def damaged(folder):
    (file := folder / "000" / "cache.db").parent.mkdir(parents=True)
    file.write_text("This is no database. " * 100)
    yield
    file.unlink()


def test_threads_share_one_count_in_the_file_and_lose_none(on_machine):
    on_machine("a", DATABASE_TIMEOUT=60)

    with ThreadPoolExecutor(4) as pool:
        counts = pool.map(lambda _: count("api", "a script").uses, range(200))
    assert sorted(counts) == list(range(1, 201))


def test_machines_share_counts_in_redis_and_keep_their_own_while_it_is_down(
    world, settings, on_machine, redis
):
    settings.RATE_LIMITS, script = settings.RATE_LIMITS | {"api": (2, 60)}, world.api("csp")

    def ask(machine):
        on_machine(machine, redis)
        return script.get(ME).status_code

    assert [ask(machine) for machine in "aba"] == [200, 200, 429]
    assert [give_password("edc", "wrong").status_code for _ in range(3)] == [200] * 3
    redis.kill()
    assert [give_password("edc", "wrong").status_code for _ in range(3)] == [200, 200, 429]
    assert [ask(machine) for machine in "abbc"] == [429, 200, 429, 200]
    assert is_signed_in(give_password("csp").client)
    assert limits_check() == {
        "ok": False,
        "detail": "Redis does not take them, so each machine counts its own.",
    }


def test_an_emptied_redis_forgives_no_wrong_password(world, on_machine, redis):
    on_machine("a", redis)
    assert [give_password("edc", "wrong").status_code for _ in range(5)] == [200] * 5
    redis.client.flushall()
    assert give_password("edc").status_code == 429


def test_a_code_stays_used_when_redis_goes_away_and_when_it_comes_back(world, on_machine, redis):
    give_factor(world.users["csp"])
    before, during = code(), code(seconds_ahead=30)
    on_machine("a", redis)
    assert signs_in_with(before)
    redis.kill()
    assert [signs_in_with(one) for one in (before, during, during)] == [False, True, False]
    redis.start()
    on_machine("a", redis)
    assert [signs_in_with(one) for one in (before, during)] == [False, False]
    assert limits_check()["ok"]


def test_a_full_redis_fails_the_health_check_and_the_file_counts(world, on_machine, redis):
    on_machine("a", redis)
    redis.client.config_set("maxmemory", 1)
    assert [give_password("edc", "wrong").status_code for _ in range(6)] == [200] * 5 + [429]
    assert not limits_check()["ok"]


@pytest.mark.parametrize("fault", [locked, damaged])
def test_redis_counts_alone_while_the_file_fails(world, on_machine, redis, fault):
    give_factor(world.users["csp"])
    with fault(on_machine("a", redis)):
        assert [signs_in_with(code()) for _ in range(2)] == [True, False]
        assert "only Redis counts" in limits_check()["detail"]


@pytest.mark.parametrize("fault", [locked, damaged])
def test_with_nowhere_to_count_nobody_gets_in_until_that_is_put_right(world, on_machine, fault):
    give_factor(world.users["csp"])
    halfway, browser, script = give_password("csp").client, world.browser("edc"), world.api("edc")
    with fault(on_machine("a")):
        refused = [give_password("edc"), halfway.post(CODE_PAGE, {"code": code()}), script.get(ME)]
        assert [(one.status_code, "cannot count" in one.text) for one in refused] == [(503, True)] * 3
        assert (is_signed_in(halfway), is_signed_in(browser)) == (False, True)
        assert (limits_check()["ok"], "refused" in limits_check()["detail"]) == (False, True)
    assert (script.get(ME).status_code, limits_check()["ok"]) == (200, True)


def test_a_full_disk_lets_no_code_pass_as_unused(on_machine):
    on_machine("a")
    assert cache.add("used", True)
    room = resource.getrlimit(resource.RLIMIT_FSIZE)
    try:
        resource.setrlimit(resource.RLIMIT_FSIZE, (0, room[1]))
        with pytest.raises(CacheUnavailable):
            cache.add("another", True)
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, room)
    assert [cache.add(key, True) for key in ("used", "another")] == [False, True]
