"""Adapt django-allauth's sign-in and password reset, and their forms, to our accounts and rate limits."""

import logging
import time
from typing import Any, cast

from allauth.account import forms as library
from allauth.account.adapter import DefaultAccountAdapter
from allauth.account.app_settings import REAUTHENTICATION_TIMEOUT
from django import forms
from django.conf import settings
from django.core.exceptions import ValidationError
from django.http import HttpRequest
from django.urls import reverse

from core.models import User
from core.refusals import TooMany
from core.security.attempts import Attempt, allowed
from core.security.limits import client_address, count
from core.security.sessions import PROVED_AT

logger = logging.getLogger(__name__)


class ClosedAccountAdapter(DefaultAccountAdapter):
    """This adapter lets nobody sign up, since administrators make the accounts."""

    error_messages = DefaultAccountAdapter.error_messages | {
        "username_password_mismatch": "The username, email address or password is not correct.",
        "several_accounts": "Several accounts have this address and password. Sign in with a user name: %s.",
    }

    def is_open_for_signup(self, request: HttpRequest) -> bool:
        return False

    def get_client_ip(self, request: HttpRequest) -> str:
        return client_address(request)

    def pre_authenticate(self, request: HttpRequest, **credentials: Any) -> None:
        """Count nothing here: the library has one count for an account, which a stranger could use up."""

    def authenticate(self, request: HttpRequest, **credentials: Any) -> User | None:
        """Take a user name or an email address. Where that means several users, the password says which."""
        name, password = credentials["username"], credentials["password"]
        named = list(User.objects.filter(username__iexact=name))
        users = list(dict.fromkeys([*named, *User.objects.with_email(name)]))
        if not (
            attempts := allowed(Attempt.for_users(request, "password", name, users), "password_from_address")
        ):
            raise TooMany("There were too many wrong passwords. Wait a few minutes, or reset your password.")
        found = []
        for attempt in attempts:
            # A name that is nobody's is tried too, so that the answer takes as long.
            username = attempt.user.username if attempt.user else name
            if user := super().authenticate(request, username=username, password=password):
                attempt.forgive()
                found.append(user)
        if not found:
            count("password_from_address", client_address(request))
            return None
        found = [user for user in found if user.is_active] or found
        if len(found) > 1 and found[0] not in named:
            raise self.validation_error("several_accounts", " or ".join(user.username for user in found))
        return cast(User, found[0])

    def send_password_reset_mail(self, user: User, email: str, context: dict[str, Any]) -> None:
        """Send the link to the address on file, and not to the spelling that was typed."""
        super().send_password_reset_mail(user, user.email, context)

    def validation_error(self, code: str, *args: Any) -> ValidationError:
        if code in ("too_many_login_attempts", "rate_limited"):
            raise TooMany
        return super().validation_error(code, *args)

    def is_reauthentication_required(self, *, app: str, **options: Any) -> bool:
        """Exempt a user who has just signed in, and a demo user, who has no password to give."""
        is_fresh = time.time() - self.request.session.get(PROVED_AT, 0) < REAUTHENTICATION_TIMEOUT
        can_prove = self.get_reauthentication_methods(self.request.user)
        return bool(can_prove) and not is_fresh and super().is_reauthentication_required(app=app, **options)

    def get_reset_password_from_key_url(self, key: str) -> str:
        """Build the link on the installation's own address, whatever host the request named."""
        user, _, secret = key.partition("-")
        return settings.BASE_URL + reverse("account_reset_password_from_key", args=[user, secret])

    def send_mail(self, template_prefix: str, email: str, context: dict[str, Any]) -> None:
        """Only log a failure, since an error page would tell a stranger that the address has an account."""
        try:
            super().send_mail(template_prefix, email, context)
        except OSError as error:
            logger.warning("Could not email %s: %s", email, error)

    def add_message(
        self, request: HttpRequest, level: int, message_template: str = "", *args: object, **kwargs: object
    ) -> None:
        if not message_template.endswith(("logged_in.txt", "logged_out.txt")):
            super().add_message(request, level, message_template, *args, **kwargs)


class SignInForm(library.LoginForm):
    def __init__(self, *args: Any, **options: Any) -> None:
        super().__init__(*args, **options)
        self.fields["login"] = forms.CharField(
            label="Username or email",
            max_length=254,
            widget=forms.TextInput({"autocomplete": "username", "autocapitalize": "none"}),
        )


class ResetForm(library.ResetPasswordForm):
    def clean_email(self) -> str:
        """Find the users. The library would match only lower case, and also addresses no longer in use."""
        self.users = list(User.objects.with_email(self.cleaned_data["email"]))
        return str(self.cleaned_data["email"])

    def save(self, request: HttpRequest, **options: Any) -> str:
        attempts = Attempt.for_users(request, "reset", self.cleaned_data["email"], self.users)
        if not (attempts := allowed(attempts, "reset_from_address")):
            raise TooMany(
                "There were too many requests. Use a link that you have been sent, or wait a few minutes."
            )
        count("reset_from_address", client_address(request))
        self.users = [attempt.user for attempt in attempts if attempt.user]
        return str(super().save(request, **options))
