"""An authenticator app (RFC 6238), and signing in with it."""

import base64
import hmac
import re
import time

from allauth.mfa.recovery_codes.internal.auth import RecoveryCodes
from allauth.mfa.totp.internal.auth import TOTP
from django.test import Client

from tests.world import PASSWORD

KEY = "JBSWY3DPEHPK3PXPJBSWY3DPEHPK3PXP"
CODE_PAGE = "/accounts/2fa/authenticate/"
SET_UP_PAGE = "/accounts/2fa/totp/activate/"
RESET_PAGE = "/accounts/password/reset/"
NEW_PASSWORD = "another long phrase"


def code(key=KEY, seconds_ahead=0):
    digest = hmac.digest(base64.b32decode(key), int((time.time() + seconds_ahead) // 30).to_bytes(8), "sha1")
    start = digest[-1] % 16
    return f"{int.from_bytes(digest[start : start + 4]) % 2**31 % 10**6:06}"


def give_factor(user):
    """Gives the recovery codes."""
    TOTP.activate(user, KEY)
    return RecoveryCodes.activate(user).get_unused_codes()


def give_password(username, password=PASSWORD, client=None, **request):
    client = client or Client()
    return client.post("/accounts/login/", {"login": username, "password": password}, **request)


def is_signed_in(client):
    return client.get("/account/").status_code == 200


def reset_by_link(client, email, mailoutbox):
    client.post(RESET_PAGE, {"email": email})
    page = client.get(re.search(r"/accounts/\S+", mailoutbox[-1].body)[0]).url
    assert client.post(page, {"password1": NEW_PASSWORD, "password2": NEW_PASSWORD}).status_code == 302
