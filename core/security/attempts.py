"""Limit passwords and reset requests in a way that a stranger cannot turn against an account's owner.

An account's attempts are counted apart for each source: a browser in which its owner has signed in before, or
else an address. So those who use up their attempts shut out only themselves. The first is what OWASP calls a
device cookie. `config.environment.security` has the rates.
"""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import timedelta
from secrets import token_hex
from typing import Any

from django.conf import settings
from django.http import HttpRequest, HttpResponse

from core.models import User
from core.security.limits import client_address, count, forget

BROWSER_KNOWN_FOR = timedelta(days=365)


@dataclass(frozen=True)
class Attempt:
    """This is one try at an account. An unknown name is counted alike, so that the limit betrays nothing."""

    request: HttpRequest
    account: str
    user: User | None
    browser: str | None

    @classmethod
    def for_users(cls, request: HttpRequest, kind: str, name: str, users: list[User]) -> list["Attempt"]:
        """Make an attempt for each of the users whom the name may mean."""
        attempts = [
            cls(request, f"{kind}:user:{user.pk}", user, _known_browser(request, user)) for user in users
        ]
        return attempts or [cls(request, f"{kind}:name:{name.lower()}", None, None)]

    @property
    def key(self) -> str:
        return f"{self.account}:{self.browser or client_address(self.request)}"

    def may_go_ahead(self) -> bool:
        """Count it first, so that guesses which are sent together all count."""
        from_source = count("attempt", self.key)
        if from_source.wait or self.browser:
            return not from_source.wait
        # An account that is tried from many addresses leaves each of them one attempt.
        return not count("attempt_from_anywhere", self.account).wait or from_source.uses == 1

    def forgive(self) -> None:
        forget("attempt", self.key)


def allowed(attempts: list[Attempt], address_limit: str) -> list[Attempt]:
    """Count the attempts, and give those that may go ahead. A known browser is not held to its address."""
    so_far = count(address_limit, client_address(attempts[0].request), uses=0)
    return [
        attempt
        for attempt in attempts
        if (attempt.browser or so_far.uses < so_far.most) and attempt.may_go_ahead()
    ]


def _known_browser(request: HttpRequest, user: User) -> str | None:
    """Identify the browser by a cookie signed with the password's hash, so a new password voids it."""
    if request.user == user:
        return "signed-in"
    return request.get_signed_cookie(_cookie_of(user), None, salt=user.password, max_age=BROWSER_KNOWN_FOR)


def _cookie_of(user: User) -> str:
    return f"browser_{user.pk.hex}"


def note_proved_owner(request: Any, user: User, **signal: Any) -> None:
    request.proved_owner = user


def remember_browsers(
    respond: Callable[[HttpRequest], HttpResponse],
) -> Callable[[HttpRequest], HttpResponse]:
    """Make the middleware that marks a browser in which somebody has just proved an account to be theirs."""

    def middleware(request: HttpRequest) -> HttpResponse:
        response = respond(request)
        if user := getattr(request, "proved_owner", None):
            response.set_signed_cookie(
                _cookie_of(user),
                token_hex(16),
                salt=user.password,
                max_age=BROWSER_KNOWN_FOR,
                path="/accounts/",
                secure=settings.SESSION_COOKIE_SECURE,
                httponly=True,
                samesite="Lax",
            )
        return response

    return middleware
