"""Authenticate and parse API requests, including junk that the libraries would answer with a 500."""

from typing import Any

from django.utils import timezone
from knox import auth
from rest_framework import authentication, exceptions, parsers
from rest_framework.permissions import SAFE_METHODS
from rest_framework.request import Request

from core.security.access import require_factor
from core.security.limits import client_address, count
from core.security.tokens import READ_ONLY, expiry_of, note_use


class TokenAuthentication(auth.TokenAuthentication):
    def authenticate(self, request: Request) -> Any:
        """Throttle only bad tokens, so that one broken script does not shut out its whole office."""
        try:
            found = super().authenticate(request)
        except exceptions.AuthenticationFailed:
            if wait := count("bad_token", client_address(request)).wait:
                raise exceptions.Throttled(wait, "Too many invalid tokens came from your address.") from None
            raise
        # It is checked here, and not as a permission, so that no view can leave it out.
        if found and found[1].read_only and request.method not in SAFE_METHODS:
            raise exceptions.PermissionDenied(READ_ONLY)
        return found

    def authenticate_credentials(self, token: bytes) -> Any:
        """Give the user and our `Token`, which becomes `request.auth`."""
        if not token.isalnum():
            raise exceptions.AuthenticationFailed("Invalid token.")
        user, key = super().authenticate_credentials(token)
        details, now = getattr(key, "details", None), timezone.now()
        if details is None:
            raise exceptions.AuthenticationFailed("Invalid token.")
        if details.expires <= now:
            raise exceptions.AuthenticationFailed(
                f"This token expired {expiry_of(details)}. Make a new one on your account page."
            )
        note_use(details, now)
        return user, details


class SessionAuthentication(authentication.SessionAuthentication):
    def authenticate(self, request: Request) -> Any:
        if found := super().authenticate(request):
            require_factor(found[0])
        return found


class JSONParser(parsers.JSONParser):
    def parse(self, *args: Any, **options: Any) -> Any:
        try:
            return super().parse(*args, **options)
        except RecursionError:
            raise exceptions.ParseError("The JSON is nested too deeply.") from None
