"""Caches for rate limits and used codes, which every web process must share.

Django's file cache is not atomic and drops entries at random, and its database cache would queue every API
request behind SQLite's one write lock. So without Redis the counts have a small SQLite file of their own.
"""

import logging
import pickle
import sqlite3
import time
from functools import cached_property
from typing import Any, ClassVar

from django.core.cache import caches
from django.core.cache.backends.base import DEFAULT_TIMEOUT, BaseCache
from django.core.cache.backends.redis import RedisCache

logger = logging.getLogger(__name__)

NEVER = 1e18
REST_SECONDS = 10


class SQLiteCache(BaseCache):
    """Django gives each thread its own instance, and so its own connection."""

    def __init__(self, location: str, params: dict[str, Any]) -> None:
        super().__init__(params)
        self.location = location

    @cached_property
    def _database(self) -> sqlite3.Connection:
        database = sqlite3.connect(self.location, timeout=10, isolation_level=None, check_same_thread=False)
        database.executescript(
            "PRAGMA synchronous=OFF; PRAGMA journal_mode=TRUNCATE;"
            "CREATE TABLE IF NOT EXISTS entry (key TEXT PRIMARY KEY, value, expires REAL);"
            "CREATE INDEX IF NOT EXISTS entry_expires ON entry (expires)"
        )
        return database

    def _write(self, verb: str, key: str, value: Any, timeout: Any, version: int | None) -> bool:
        self._database.execute("DELETE FROM entry WHERE expires <= ?", [time.time()])
        # Whole numbers stay bare, so that SQL can add to them.
        stored = value if type(value) is int else pickle.dumps(value)
        row = [self.make_key(key, version), stored, self.get_backend_timeout(timeout) or NEVER]
        return bool(self._database.execute(f"INSERT OR {verb} INTO entry VALUES (?, ?, ?)", row).rowcount)

    def _live(self, statement: str, key: str, version: int | None, *values: Any) -> list[Any]:
        sql = statement.format("key = ? AND expires > ?")
        return self._database.execute(sql, [*values, self.make_key(key, version), time.time()]).fetchall()

    def add(self, key: str, value: Any, timeout: Any = DEFAULT_TIMEOUT, version: int | None = None) -> bool:
        return self._write("IGNORE", key, value, timeout, version)

    def set(self, key: str, value: Any, timeout: Any = DEFAULT_TIMEOUT, version: int | None = None) -> None:
        self._write("REPLACE", key, value, timeout, version)

    def get(self, key: str, default: Any = None, version: int | None = None) -> Any:
        for (value,) in self._live("SELECT value FROM entry WHERE {}", key, version):
            return value if isinstance(value, int) else pickle.loads(value)
        return default

    def incr(self, key: str, delta: int = 1, version: int | None = None) -> int:
        adding = "UPDATE entry SET value = value + ? WHERE {} RETURNING value"
        for (value,) in self._live(adding, key, version, delta):
            return int(value)
        raise ValueError(f"Key {key!r} not found.")

    def delete(self, key: str, version: int | None = None) -> bool:
        return bool(self._live("DELETE FROM entry WHERE {} RETURNING 1", key, version))

    def clear(self) -> None:
        self._database.execute("DELETE FROM entry")


class FallbackCache(BaseCache):
    """The first of the caches that `LOCATION` names which works. One that fails rests for a while.

    With none working, nothing is remembered: a full disk must not lock everybody out.
    """

    resting_until: ClassVar[dict[str, float]] = {}

    def __init__(self, location: list[str], params: dict[str, Any]) -> None:
        super().__init__(params)
        self.aliases = location

    def _call(self, method: str, otherwise: Any, *args: Any, **options: Any) -> Any:
        for alias in self.aliases:
            if time.monotonic() < self.resting_until.get(alias, 0):
                continue
            try:
                return getattr(caches[alias], method)(*args, **options)
            except _failures(caches[alias]) as error:
                logger.warning("Rate limits cannot use the %s store for now: %s", alias, error)
                self.resting_until[alias] = time.monotonic() + REST_SECONDS
        return otherwise

    def add(self, *args: Any, **options: Any) -> bool:
        return bool(self._call("add", True, *args, **options))

    def set(self, *args: Any, **options: Any) -> None:
        self._call("set", None, *args, **options)

    def get(self, key: str, default: Any = None, version: int | None = None) -> Any:
        return self._call("get", default, key, default, version)

    def incr(self, *args: Any, **options: Any) -> int:
        return int(self._call("incr", 1, *args, **options))

    def delete(self, *args: Any, **options: Any) -> bool:
        return bool(self._call("delete", False, *args, **options))

    def clear(self) -> None:
        """Not Redis, where it would empty the broker's queues too."""
        for alias in self.aliases:
            if not isinstance(caches[alias], RedisCache):
                caches[alias].clear()


def _failures(cache: BaseCache) -> tuple[type[Exception], ...]:
    if isinstance(cache, RedisCache):
        from redis import RedisError

        return (RedisError, OSError)
    return (sqlite3.Error,)
