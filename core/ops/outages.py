"""A service that has just failed is left alone for a while, because a silent one costs a timeout a call.

Each process keeps its own record.
"""

import time

REST_SECONDS = 10

_resting_until: dict[str, float] = {}


def rest(service: str) -> None:
    _resting_until[service] = time.monotonic() + REST_SECONDS


def is_resting(service: str) -> bool:
    return service in _resting_until and time.monotonic() < _resting_until[service]


def end_rests() -> None:
    _resting_until.clear()
