"""Build Django's email settings from `EMAIL_URL`."""

from typing import Any

from django.core.exceptions import ImproperlyConfigured
from environ import Env

from config.environment import variables

EXAMPLE = "smtp+tls://user:password@host:587"
TLS_PORT = 465
STARTTLS_PORTS = (25, 587)


def email_settings() -> dict[str, Any]:
    url = variables.url("EMAIL_URL", [*Env.EMAIL_SCHEMES], EXAMPLE) or "consolemail://"
    found = Env.email_url_config(url)
    if not url.startswith("smtp"):
        return found
    if not found["EMAIL_HOST"]:
        raise ImproperlyConfigured(f"EMAIL_URL must be like {EXAMPLE}, with a host.")
    # On port 465 the client speaks first, in TLS, and on 25 and 587 the server does (RFC 8314). The wrong
    # guess leaves both waiting, so these ports decide. django-environ takes smtps for STARTTLS on any port.
    port = found["EMAIL_PORT"]
    wants_tls_first = url.startswith("smtps:") or bool(found.get("EMAIL_USE_SSL"))
    is_tls_first = port == TLS_PORT or (wants_tls_first and port not in STARTTLS_PORTS)
    return found | {
        "EMAIL_BACKEND": "core.ops.mail.EmailBackend",
        "EMAIL_USE_SSL": is_tls_first,
        "EMAIL_USE_TLS": not is_tls_first and (wants_tls_first or bool(found.get("EMAIL_USE_TLS"))),
    }
