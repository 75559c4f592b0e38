"""Invite a colleague, and issue API tokens."""

from datetime import timedelta

from knox.models import AuthToken

from config.demo.director import Director, Scene
from core.accounts.forms import InvitationForm
from core.models import Token
from core.security.tokens import issue_token


def invited_colleague(demo: Director) -> Scene:
    yield demo.at(-1)
    InvitationForm.submit(demo.by("csp"), {"email": "auditor@example.com", "is_read_only": True})


def api_tokens(demo: Director) -> Scene:
    """Issue two tokens whose secrets nobody has. One expires soon enough for its owner to be warned."""
    yield demo.at(-30)
    nightly, _ = issue_token(demo.by("csp"), "Nightly meter upload", expires=demo.end + timedelta(days=20))
    dashboard, _ = issue_token(demo.by("csp"), "Finance dashboard", read_only=True)
    for token in (nightly, dashboard):
        AuthToken.objects.filter(pk=token.pk).update(created=demo.now)
    Token.objects.filter(pk=nightly.pk).update(last_used=demo.at(-1, 2))
    Token.objects.filter(pk=dashboard.pk).update(last_used=demo.at(-2))
