"""Limit what a signed-in browser may reach, and end sessions when a second factor is set up."""

import time
from collections.abc import Callable
from typing import Any

from allauth.mfa.adapter import DefaultMFAAdapter
from allauth.mfa.models import Authenticator
from django.contrib.auth import update_session_auth_hash
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.urls import reverse
from django.utils.deprecation import MiddlewareMixin
from django_htmx.http import HttpResponseClientRedirect

from core.actors import Actor
from core.models import User
from core.security.access import end_sessions, lacks_required_factor
from core.workflow.history import history_entry

PROVED_AT = "proved_at"
OPEN_WITHOUT_FACTOR = {"mfa_activate_totp", "account_reauthenticate", "account_logout", "health"}


class SecondFactorMiddleware(MiddlewareMixin):
    """This sends a user who lacks a required second factor to set one up, from any page or the admin.

    The API's session authentication makes the same check. A user who has a factor gave it to get this
    session: signing in asks for it, and setting it up ends their other sessions.
    """

    def process_view(self, request: HttpRequest, view: Callable[..., Any], *more: Any) -> HttpResponse | None:
        name = request.resolver_match and request.resolver_match.view_name
        if name in OPEN_WITHOUT_FACTOR or request.path_info.startswith("/api/"):
            return None
        if not (isinstance(request.user, User) and lacks_required_factor(request.user)):
            return None
        url = reverse("mfa_activate_totp")
        return HttpResponseClientRedirect(url) if request.htmx else redirect(url)  # type: ignore[attr-defined]


class FactorAdapter(DefaultMFAAdapter):
    error_messages = DefaultMFAAdapter.error_messages | {
        "incorrect_code": "That code is wrong, or has been used. Try the next one that your app shows."
    }

    def get_totp_label(self, user: User) -> str:
        return user.username


def note_time_of_proof(request: HttpRequest, **signal: Any) -> None:
    request.session[PROVED_AT] = time.time()


def record_factor_added(request: HttpRequest, user: User, authenticator: Any, **signal: Any) -> None:
    if authenticator.type == Authenticator.Type.TOTP:
        end_sessions(user)
        update_session_auth_hash(request, user)
        note_time_of_proof(request)
        history_entry(Actor.of(request), user.organisation, "add_factor", "Set up a second factor.").save()


def record_factor_removed(request: HttpRequest, user: User, authenticator: Any, **signal: Any) -> None:
    if authenticator.type == Authenticator.Type.TOTP:
        text = "Turned their second factor off."
        history_entry(Actor.of(request), user.organisation, "remove_factor", text).save()
