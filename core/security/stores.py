"""Cache rate limits and used codes: in diskcache on each machine, behind Redis if there is one.

Django's file cache is not atomic and drops entries at random, and its database cache would queue every API
request behind SQLite's one write lock.
"""

import logging
import sqlite3
from collections.abc import Callable, Iterator
from typing import Any, TypeVar

from diskcache import DjangoCache, Timeout
from django.core.cache import caches
from django.core.cache.backends.base import BaseCache
from redis import RedisError

from core.ops.outages import back_off, is_backing_off
from core.refusals import CacheUnavailable

logger = logging.getLogger(__name__)

FAULTS = (RedisError, Timeout, sqlite3.Error, OSError)
Answer = TypeVar("Answer")


class FileCache(DjangoCache):
    """This cache raises when it cannot write. Plain diskcache tries for ever, or pretends that it wrote."""

    def set(self, *args: Any, **options: Any) -> None:
        if not super().set(*args, retry=False, **options):
            raise Timeout("The file is locked or read-only.")

    def add(self, *args: Any, **options: Any) -> bool:
        if not (is_new := super().add(*args, retry=False, **options)):
            self.set("writable", True)  # The answer is also False where the file could not be written.
        return is_new

    def incr(self, *args: Any, **options: Any) -> int:
        if (count := super().incr(*args, retry=False, **options)) is None:
            raise Timeout("The file is locked or read-only.")
        return count

    def delete(self, *args: Any, **options: Any) -> bool:
        return super().delete(*args, retry=False, **options)

    def close(self, **signal: Any) -> None:
        """Stay open. Django calls this after each request, and a last close would wait for the disk."""


class FallbackCache(BaseCache):
    """This cache writes to each of those that `LOCATION` names, and reads from the first that works.

    So a machine remembers its own counts and used codes when Redis goes away or comes back empty. With none
    working it refuses, because the limits would be off.
    """

    def __init__(self, location: list[str], params: dict[str, Any]) -> None:
        super().__init__(params)
        self.aliases = location

    def in_each(self, use: Callable[[BaseCache], Answer], order: int = 1) -> Iterator[Answer]:
        """Use each cache. Skip one that just failed if there is another, so that few requests wait."""
        awake = [alias for alias in self.aliases if not is_backing_off(f"{alias} cache")]
        is_answered = False
        for alias in (awake or self.aliases)[::order]:
            try:
                yield use(caches[alias])
                is_answered = True
            except FAULTS as error:
                logger.error("Rate limits cannot use the %s store: %s", alias, error)
                back_off(f"{alias} cache")
        if not is_answered:
            raise CacheUnavailable

    def get(self, *args: Any, **options: Any) -> Any:
        return next(self.in_each(lambda store: store.get(*args, **options)))

    def set(self, *args: Any, **options: Any) -> None:
        list(self.in_each(lambda store: store.set(*args, **options)))

    def add(self, *args: Any, **options: Any) -> bool:
        return all(self.in_each(lambda store: store.add(*args, **options)))

    def delete(self, *args: Any, **options: Any) -> bool:
        """Delete in the opposite order to `add`, because allauth makes its locks of the two."""
        deleted = list(self.in_each(lambda store: store.delete(*args, **options), order=-1))
        return any(deleted)

    def clear(self) -> None:
        """Clear only the machine's own cache: in Redis this would empty the broker's queues too."""
        caches[self.aliases[-1]].clear()
