"""Write structured logs, whose lines say which request or job they belong to. Settings import this."""

import logging
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any
from uuid import uuid4

from django.http import HttpRequest, HttpResponse

logger = logging.getLogger(__name__)

REQUEST_ID = "negawatt.request_id"
_context: ContextVar[dict[str, Any] | None] = ContextVar("log_context", default=None)


def logging_settings(as_json: bool, level: str) -> dict[str, Any]:
    formatters = {
        "plain": {"format": "%(asctime)s %(levelname)s %(name)s %(message)s"},
        "json": {
            "()": "pythonjsonlogger.json.JsonFormatter",
            "fmt": "%(levelname)s %(name)s %(message)s",
            "rename_fields": {"levelname": "level", "name": "logger"},
            "timestamp": "time",
        },
    }
    stderr = {"class": "logging.StreamHandler", "formatter": "json" if as_json else "plain"}
    ours = ("config", "compliance", "settlements", "markets", "registrations", "metering", "core")
    says_broker_is_back = "celery.worker.consumer.connection"
    return {
        "version": 1,
        "disable_existing_loggers": False,
        "filters": {"context": {"()": AddContext}, "unsent_tick": {"()": ShortenUnsentTick}},
        "formatters": formatters,
        "handlers": {"stderr": stderr | {"filters": ["context"]}},
        "root": {"handlers": ["stderr"], "level": "WARNING"},
        "loggers": {name: {"level": level} for name in (*ours, says_broker_is_back)}
        | {
            "celery.beat": {"filters": ["unsent_tick"]},
            "django": {"handlers": [], "level": "WARNING"},
            "django.request": {"level": "ERROR"},
            "gunicorn.error": {"handlers": [], "propagate": True},
            "waitress.queue": {"level": "ERROR"},
        },
    }


class AddContext(logging.Filter):
    def filter(self, record: logging.LogRecord) -> bool:
        # Django attaches the request and quotes its path, which can hold an invitation's or a feed's secret.
        request = vars(record).pop("request", None)
        if isinstance(request, HttpRequest):
            record.msg, record.args = _without_path(record.getMessage(), request), ()
            if request_id := request.META.get(REQUEST_ID):
                record.request_id = request_id
        vars(record).update(_context.get() or {})
        return True


class ShortenUnsentTick(logging.Filter):
    """This filter drops the stack that Celery logs twice at every tick while the broker is down."""

    def filter(self, record: logging.LogRecord) -> bool:
        if str(record.msg).startswith("Message Error") and record.exc_info:
            record.msg = "The scheduler could not send its tick, and will send the next: %s"
            record.args, record.exc_info = (record.exc_info[1],), None
        return True


def _without_path(message: str, request: HttpRequest) -> str:
    route = request.resolver_match.view_name if request.resolver_match else "no route"
    return message.replace(f": {request.path.encode('unicode_escape').decode()}", f": {route}")


@contextmanager
def log_context(**fields: Any) -> Iterator[None]:
    token = _context.set((_context.get() or {}) | fields)
    try:
        yield
    finally:
        _context.reset(token)


def log_requests(respond: Callable[[HttpRequest], HttpResponse]) -> Callable[[HttpRequest], HttpResponse]:
    """Make the middleware that logs each request by its route, since a path can hold a secret."""

    def middleware(request: HttpRequest) -> HttpResponse:
        began, request_id = time.monotonic(), uuid4().hex
        request.META[REQUEST_ID] = request_id  # Django logs a failed response after the middleware.
        with log_context(request_id=request_id):
            response = respond(request)
            if logger.isEnabledFor(logging.INFO):
                fields = {
                    "method": request.method,
                    "route": request.resolver_match.view_name if request.resolver_match else None,
                    "status": response.status_code,
                    "seconds": round(time.monotonic() - began, 3),
                    "user": _user_id(request) if response.status_code < 500 else None,
                }
                logger.info("%(method)s %(route)s %(status)s", fields, extra=fields)
        response["X-Request-ID"] = request_id
        return response

    return middleware


def _user_id(request: HttpRequest) -> str | None:
    user = getattr(request, "user", None) if request.resolver_match else None
    return str(user.pk) if user and user.is_authenticated else None
