"""Count requests against rate limits, and tell whose they are."""

import math
import time
from dataclasses import dataclass
from hashlib import sha256
from ipaddress import IPv6Address, ip_address, ip_network
from secrets import token_hex
from typing import Any, cast

from django.conf import settings
from django.core.cache import cache
from django.core.cache.backends.base import BaseCache
from django.http import HttpRequest
from rest_framework.request import Request
from rest_framework.throttling import BaseThrottle

from core.security.stores import FallbackCache


def client_address(request: HttpRequest) -> str:
    """Find the caller's address. In X-Forwarded-For, only what our own proxies appended is trusted."""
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


@dataclass(frozen=True, order=True)
class Count:
    uses: int = 0
    seconds_left: int = 0
    most: float = math.inf

    @property
    def wait(self) -> int:
        """Return the seconds until the period ends, or 0 if the uses are within the limit."""
        return self.seconds_left if self.uses > self.most else 0


def count(limit: str, whose: object, uses: int = 1) -> Count:
    """Add to a count of one of `settings.RATE_LIMITS`. The first call begins a period.

    Each store counts for itself and the highest holds, so a store that was away or emptied forgives nothing.
    """
    if (rate := settings.RATE_LIMITS[limit]) is None:
        return Count()
    key, (most, seconds) = _key(limit, whose), rate

    def count_in(store: BaseCache) -> Count:
        # Each period has its own counter, because Redis keeps for ever one that runs out during `incr`.
        period = (time.time() + seconds, f"{key}:{token_hex(8)}")
        ends, counter = store.get_or_set(key, period, seconds) or period
        try:
            total = store.incr(counter, uses)
        except ValueError:
            total = uses if store.add(counter, uses, 2 * seconds) else store.incr(counter, uses)
        return Count(total, max(1, math.ceil(ends - time.time())), most)

    return max(cast(FallbackCache, cache).in_each(count_in))


def forget(limit: str, whose: object) -> None:
    cache.delete(_key(limit, whose))


def _key(limit: str, whose: object) -> str:
    """Make the cache key, hashed because `whose` can hold whatever was typed for a user name."""
    return f"limit:{limit}:{sha256(ascii(str(whose)).encode()).hexdigest()}"


class ApiThrottle(BaseThrottle):
    """This counts by user, so that more tokens give no more requests. Visitors count by address."""

    def allow_request(self, request: Request, view: Any) -> bool:
        self.seconds = count("api", request.user.pk or client_address(request)).wait
        return not self.seconds

    def wait(self) -> int:
        return self.seconds
