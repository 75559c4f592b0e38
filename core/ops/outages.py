"""Back off from a service that has just failed, in this process, since each call would cost a timeout."""

import time

BACKOFF_SECONDS = 10

_backing_off_until: dict[str, float] = {}


def back_off(service: str) -> None:
    _backing_off_until[service] = time.monotonic() + BACKOFF_SECONDS


def is_backing_off(service: str) -> bool:
    return service in _backing_off_until and time.monotonic() < _backing_off_until[service]


def clear_backoffs() -> None:
    _backing_off_until.clear()
