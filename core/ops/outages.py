"""A service that has just failed is left alone for a while, because a silent one costs a timeout a call.

Each process keeps its own record.
"""

import time

REST_SECONDS = 10

_resting_until: dict[str, float] = {}


def back_off(service: str) -> None:
    _resting_until[service] = time.monotonic() + REST_SECONDS


def is_backing_off(service: str) -> bool:
    return service in _resting_until and time.monotonic() < _resting_until[service]


def clear_backoffs() -> None:
    _resting_until.clear()
