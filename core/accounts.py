import logging
import time
import unicodedata
from typing import Any

from allauth.account.adapter import DefaultAccountAdapter
from allauth.account.app_settings import REAUTHENTICATION_TIMEOUT
from django.conf import settings
from django.core.exceptions import ValidationError
from django.http import HttpRequest
from django.urls import reverse

from core.refusals import TooMany
from core.security.limits import client_address
from core.security.sessions import PROVED_AT

logger = logging.getLogger(__name__)


class ClosedAccountAdapter(DefaultAccountAdapter):
    """Nobody signs up: accounts are made by those who answer for them."""

    def is_open_for_signup(self, request: HttpRequest) -> bool:
        return False

    def get_client_ip(self, request: HttpRequest) -> str:
        return client_address(request)

    def _get_login_attempts_cache_key(self, request: HttpRequest, **credentials: Any) -> str:
        """The library's has the Host header in it, so each made-up port would get attempts of its own."""
        name = credentials.get("username") or credentials.get("email") or ""
        return "password:" + unicodedata.normalize("NFKC", name).upper().casefold()

    def validation_error(self, code: str, *args: Any) -> ValidationError:
        if code in ("too_many_login_attempts", "rate_limited"):
            raise TooMany
        return super().validation_error(code, *args)

    def is_reauthentication_required(self, *, app: str, **options: Any) -> bool:
        """Not of one who has just signed in, nor of a demo user, who has nothing to give."""
        is_fresh = time.time() - self.request.session.get(PROVED_AT, 0) < REAUTHENTICATION_TIMEOUT
        can_prove = self.get_reauthentication_methods(self.request.user)
        return bool(can_prove) and not is_fresh and super().is_reauthentication_required(app=app, **options)

    def get_reset_password_from_key_url(self, key: str) -> str:
        """At the installation's own address, whatever host the one who asked has named."""
        user, _, secret = key.partition("-")
        return settings.BASE_URL + reverse("account_reset_password_from_key", args=[user, secret])

    def send_mail(self, template_prefix: str, email: str, context: dict[str, Any]) -> None:
        """An error page would tell a stranger that the address has an account."""
        try:
            super().send_mail(template_prefix, email, context)
        except OSError as error:
            logger.warning("Could not email %s: %s", email, error)

    def add_message(
        self, request: HttpRequest, level: int, message_template: str = "", *args: object, **kwargs: object
    ) -> None:
        if not message_template.endswith(("logged_in.txt", "logged_out.txt")):
            super().add_message(request, level, message_template, *args, **kwargs)
