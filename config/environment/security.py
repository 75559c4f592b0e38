"""Define the security settings. docs/operating/security.md gives the reasons for them."""

from typing import Any

from csp.constants import NONE, SELF

from config.environment import variables
from config.environment.storage import data_folder


def _for_allauth(**limits: tuple[int, int] | None) -> str:
    return ",".join(f"{limit[0]}/{limit[1]}s/{per}" for per, limit in limits.items() if limit)


CONTENT_SECURITY_POLICY = {
    "DIRECTIVES": {
        "default-src": [NONE],
        "script-src": [SELF],
        "style-src": [SELF],
        # Bootstrap's ticks and arrows, and the second factor's QR code, are data: images.
        "img-src": [SELF, "data:"],
        "connect-src": [SELF],
        "form-action": [SELF],
        "base-uri": [NONE],
        "frame-ancestors": [NONE],
    }
}

_is_https = variables.public_address().startswith("https:")
# Negawatt speaks no TLS itself, so an https address means a proxy in front.
TRUSTED_PROXIES = variables.whole("NEGAWATT_PROXIES", 1 if _is_https else 0)
if _is_https:
    SESSION_COOKIE_SECURE = CSRF_COOKIE_SECURE = SECURE_SSL_REDIRECT = True
    SECURE_PROXY_SSL_HEADER = ("HTTP_X_FORWARDED_PROTO", "https")
    # Probes and scripts on the machine come past the proxy, and a redirect cannot unsend a token.
    SECURE_REDIRECT_EXEMPT = ["^health", "^api/"]
    SECURE_HSTS_SECONDS = variables.whole("NEGAWATT_HSTS_SECONDS", 365 * 86400)
    SECURE_HSTS_INCLUDE_SUBDOMAINS = SECURE_HSTS_PRELOAD = True

CACHES: dict[str, Any] = {
    "file": {
        "BACKEND": "core.security.stores.FileCache",
        "LOCATION": str(data_folder() / "limits"),
        "SHARDS": 1,
        "DATABASE_TIMEOUT": 3,
        # An entry goes only when it expires, so a flood of new ones cannot push a count out.
        "OPTIONS": {"eviction_policy": "none"},
    }
}
if _redis := variables.redis_url():
    CACHES["redis"] = {
        "BACKEND": "django.core.cache.backends.redis.RedisCache",
        "LOCATION": _redis,
        "KEY_PREFIX": "negawatt",
        "OPTIONS": {"socket_connect_timeout": 0.5, "socket_timeout": 0.5},
    }
CACHES["default"] = {"BACKEND": "core.security.stores.FallbackCache", "LOCATION": list(reversed(CACHES))}

_by_account = variables.limit("NEGAWATT_ACCOUNT_LIMIT", "5/5m")
_by_address = variables.limit("NEGAWATT_ADDRESS_LIMIT", "30/m")
RATE_LIMITS = {
    "api": variables.limit("NEGAWATT_API_LIMIT", "12000/5m"),
    "bad_token": variables.limit("NEGAWATT_BAD_TOKEN_LIMIT", "60/m"),
    # `core.security.attempts` counts passwords and reset requests with these.
    "attempt": _by_account,
    "attempt_from_anywhere": _by_account and (4 * _by_account[0], _by_account[1]),
    "password_from_address": _by_address,
    "reset_from_address": _by_address,
}
ACCOUNT_RATE_LIMITS = {
    # Only failures count, so that a whole office behind one address can sign in at nine.
    "login": None,
    "reauthenticate": None,
    # This counts only second factors' codes, which nobody can try without the password.
    "login_failed": _for_allauth(ip=_by_address, key=_by_account),
    "change_password": _for_allauth(user=_by_account),
    "reset_password": None,
    "reset_password_from_key": _for_allauth(ip=_by_address),
}
ACCOUNT_FORMS = {
    "login": "core.accounts.adapter.SignInForm",
    "reset_password": "core.accounts.adapter.ResetForm",
}

MFA_ADAPTER = "core.security.sessions.FactorAdapter"
MFA_SUPPORTED_TYPES = ["totp", "recovery_codes"]
MFA_TOTP_ISSUER = "Negawatt"
MFA_TOTP_TOLERANCE = 1  # A phone's clock may be half a minute out.
MFA_ALLOW_UNVERIFIED_EMAIL = True  # Nobody signs up, so nobody can squat on an address.
