"""Read settings from environment variables. An empty one is unset, and a wrong one stops the start.

No error message quotes the value, which can hold a password.
"""

import os
import re
from collections.abc import Sequence
from urllib.parse import parse_qsl, urlencode, urlsplit

from django.core.exceptions import ImproperlyConfigured

_SECONDS = {"s": 1, "m": 60, "h": 3600, "d": 86400}


def text(name: str, default: str = "") -> str:
    return os.environ.get(name, "").strip() or default


def whole(name: str, default: int) -> int:
    if not (value := text(name, str(default))).isdecimal():
        raise ImproperlyConfigured(f"{name} must be a whole number.")
    return int(value)


def seconds(name: str, default: int) -> float:
    if not re.fullmatch(r"\d{0,6}\.?\d{1,6}", value := text(name, str(default))) or not float(value):
        raise ImproperlyConfigured(f"{name} must be a number of seconds above zero.")
    return float(value)


def choice(name: str, choices: Sequence[str], default: str) -> str:
    """Read one of `choices` in any letter case, and return it as `choices` spells it."""
    for candidate in choices:
        if candidate.lower() == text(name, default).lower():
            return candidate
    raise ImproperlyConfigured(f"{name} must be one of {', '.join(choices)}.")


def limit(name: str, default: str) -> tuple[int, int] | None:
    """Read a rate limit such as 20/5m as a count and its seconds, or None if it is off."""
    if (value := text(name, default).lower()) == "off":
        return None
    if not (found := re.fullmatch(r"([1-9]\d*)/([1-9]\d*)?([smhd])", value)):
        raise ImproperlyConfigured(f"{name} must be like 100/m, 20/5m or off.")
    return int(found[1]), int(found[2] or 1) * _SECONDS[found[3]]


def url(name: str, schemes: Sequence[str], example: str) -> str:
    """Read a URL with its scheme in lower case, or an empty string if it is unset."""
    if not (value := text(name)):
        return ""
    scheme, separator, rest = value.partition("://")
    if not separator or scheme.lower() not in schemes:
        raise ImproperlyConfigured(f"{name} must be like {example}.")
    try:
        parts = urlsplit(value)
        if "," not in parts.netloc and rest != ":memory:":  # PostgreSQL takes a list of hosts.
            _ = parts.port
    except ValueError:
        raise ImproperlyConfigured(
            f"{name} must be like {example}, with any / ? # [ or ] in a password percent-encoded."
        ) from None
    return f"{scheme.lower()}://{rest}"


def public_address() -> str:
    example = "https://dr.example.com"
    address = url("NEGAWATT_URL", ("http", "https"), example).rstrip("/") or "http://127.0.0.1:8000"
    parts = urlsplit(address)
    if not parts.hostname or parts.path or parts.query or parts.fragment:
        raise ImproperlyConfigured(f"NEGAWATT_URL must be like {example}, with no path.")
    return address


def redis_url() -> str:
    """Read `REDIS_URL` with TLS options for the broker and the cache, since kombu checks no certificate."""
    address = url("REDIS_URL", ("redis", "rediss"), "redis://host:6379/0")
    if not address.startswith("rediss:"):
        return address
    parts = urlsplit(address)
    options = {"ssl_cert_reqs": "required", "ssl_check_hostname": "true"} | dict(parse_qsl(parts.query))
    # Celery's manual writes CERT_REQUIRED, which the cache's client does not know.
    options["ssl_cert_reqs"] = options["ssl_cert_reqs"].lower().removeprefix("cert_")
    return parts._replace(query=urlencode(options)).geturl()


def database_url() -> str:
    schemes = ("postgres", "postgresql", "psql", "pgsql", "sqlite")
    return url("DATABASE_URL", schemes, "postgres://user:password@host/negawatt")
