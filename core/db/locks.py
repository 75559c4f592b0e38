"""Take named locks, limit how long a web request may wait for one, and read from a consistent snapshot.

A request that waits holds one of the server's few threads, so one party's long transaction could stall
everybody. Jobs wait as long as they must. On SQLite each transaction holds the one write lock already.
"""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any
from zlib import crc32

from django.conf import settings
from django.db import OperationalError, connection
from django.http import HttpRequest, HttpResponse

from core.refusals import Conflict

LOCK_NOT_AVAILABLE = "55P03"  # This is PostgreSQL's error code for a lock that timed out.
READING_METHODS = ("GET", "HEAD", "OPTIONS")

_is_request = ContextVar("is_request", default=False)


class Busy(Conflict):
    """Another transaction holds what this one needs. The same request will succeed later."""

    retry_seconds = 10

    def __init__(
        self, cause: str = "Other work, such as an import or a closing, is using these records"
    ) -> None:
        super().__init__(f"{cause}. Nothing was saved: try again in a moment.")


def lock(name: str, shared: bool = False, held_by: Callable[[], str] = str) -> None:
    """Hold a named lock until the transaction ends.

    `held_by` is asked when a web request finds it taken. If it names long work, the request does not wait.
    """
    if connection.vendor != "postgresql":
        return
    function, key = f"advisory_xact_lock{'_shared' if shared else ''}(%s)", [crc32(name.encode())]
    with connection.cursor() as cursor:
        cursor.execute(f"SELECT pg_try_{function}", key)
        if cursor.fetchone()[0]:
            return
        if _is_request.get() and (cause := held_by()):
            raise Busy(cause)
        cursor.execute(f"SELECT pg_{function}", key)


def limit_lock_waits(respond: Callable[[HttpRequest], HttpResponse]) -> Callable[[HttpRequest], HttpResponse]:
    """Make the middleware that refuses a write once it has waited `LOCK_WAIT_SECONDS` for a lock."""

    def middleware(request: HttpRequest) -> HttpResponse:
        if request.method in READING_METHODS or connection.vendor != "postgresql":
            return respond(request)
        with connection.cursor() as cursor:
            cursor.execute("SELECT set_config('lock_timeout', %s, false)", [f"{settings.LOCK_WAIT_SECONDS}s"])
        token = _is_request.set(True)
        try:
            with connection.execute_wrapper(_refuse_on_timeout):
                return respond(request)
        finally:
            _is_request.reset(token)

    return middleware


def _refuse_on_timeout(execute: Callable[..., Any], *statement: Any) -> Any:
    try:
        return execute(*statement)
    except OperationalError as error:
        if getattr(error.__cause__, "sqlstate", None) == LOCK_NOT_AVAILABLE:
            raise Busy from error
        raise


@contextmanager
def snapshot() -> Iterator[None]:
    """Make every read inside see the same moment. `atomic` would hold SQLite's write lock throughout."""
    if connection.in_atomic_block:
        yield
        return
    is_postgresql = connection.vendor == "postgresql"
    with connection.cursor() as cursor:
        cursor.execute("BEGIN ISOLATION LEVEL REPEATABLE READ READ ONLY" if is_postgresql else "BEGIN")
        try:
            yield
        finally:
            cursor.execute("ROLLBACK")
