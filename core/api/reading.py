"""Reading a request, where the libraries would answer junk with a server error."""

from typing import Any

from knox import auth
from rest_framework import authentication, exceptions, parsers
from rest_framework.request import Request

from core.security.access import require_factor
from core.security.limits import client_address, seconds_to_wait


class TokenAuthentication(auth.TokenAuthentication):
    def authenticate(self, request: Request) -> Any:
        """A good token still passes, so that one broken script does not shut out its whole office."""
        try:
            return super().authenticate(request)
        except exceptions.AuthenticationFailed:
            if wait := seconds_to_wait("bad_token", client_address(request)):
                raise exceptions.Throttled(wait, "Too many invalid tokens came from your address.") from None
            raise

    def authenticate_credentials(self, token: bytes) -> Any:
        if not token.isalnum():
            raise exceptions.AuthenticationFailed("Invalid token.")
        return super().authenticate_credentials(token)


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
