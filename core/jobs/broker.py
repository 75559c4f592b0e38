"""Open a channel to the broker, for something other than sending a task."""

from collections.abc import Iterator
from contextlib import closing, contextmanager, nullcontext
from typing import Any

from celery import current_app
from django.conf import settings

REDIS_TIMEOUTS = {"socket_timeout": 1, "socket_connect_timeout": 1}


@contextmanager
def broker_channel() -> Iterator[Any]:
    """Yield a channel, and fail at once if the broker does not answer."""
    options = REDIS_TIMEOUTS if settings.REDIS_URL else {}
    with current_app.connection_for_write(transport_options=options) as broker:
        channel = broker.ensure_connection(max_retries=0).default_channel
        # The file transport never closes its session, which would keep one of the pool's 15 connections.
        with nullcontext() if settings.REDIS_URL else closing(channel.session):
            yield channel
