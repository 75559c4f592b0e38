"""Counting requests, and telling whose they are."""

import math
import time
from ipaddress import IPv6Address, ip_address, ip_network
from typing import Any

from django.conf import settings
from django.core.cache import cache
from django.http import HttpRequest
from rest_framework.request import Request
from rest_framework.throttling import BaseThrottle


def client_address(request: HttpRequest) -> str:
    """Each proxy appends its caller to X-Forwarded-For, so what lies further left is the client's claim."""
    hops = [
        *filter(None, request.headers.get("X-Forwarded-For", "").split(",")),
        request.META.get("REMOTE_ADDR", ""),
    ]
    text = hops[max(0, len(hops) - 1 - settings.TRUSTED_PROXIES)].strip()
    # Some proxies add the caller's port.
    host = text[1:].partition("]")[0] if text.startswith("[") else text
    try:
        address = ip_address(host.partition(":")[0] if host.count(":") == 1 else host)
    except ValueError:
        return "unknown"
    if isinstance(address, IPv6Address):
        # One subscriber has a whole /64.
        return str(address.ipv4_mapped or ip_network((int(address), 64), strict=False).network_address)
    return str(address)


def seconds_to_wait(limit: str, whose: object) -> int:
    """Counts one use of one of `settings.RATE_LIMITS`, and gives 0 while that is within the limit."""
    if (rate := settings.RATE_LIMITS[limit]) is None:
        return 0
    most, seconds = rate
    window, passed = divmod(time.time(), seconds)
    key = f"limit:{limit}:{whose}:{int(window)}"
    try:
        count = cache.incr(key)
    except ValueError:
        count = 1 if cache.add(key, 1, 2 * seconds) else cache.incr(key)
    return math.ceil(seconds - passed) if count > most else 0


class ApiThrottle(BaseThrottle):
    """By user, so that more tokens give no more requests. Visitors count by address."""

    def allow_request(self, request: Request, view: Any) -> bool:
        self.seconds = seconds_to_wait("api", request.user.pk or client_address(request))
        return not self.seconds

    def wait(self) -> int:
        return self.seconds
