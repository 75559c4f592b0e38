"""Find a user's second factor, sessions and tokens, and end them."""

from datetime import datetime
from typing import Any
from uuid import uuid4

from allauth.mfa.models import Authenticator
from django.db import transaction
from django.db.models import F, QuerySet
from django.urls import reverse
from django.utils import timezone
from knox.models import AuthToken

from core.models import Invitation, Notice, Token, User
from core.refusals import Forbidden

FACTOR_NEEDED = "Your organisation requires a second factor. Set one up on your account page first."


def authenticator_apps() -> QuerySet[Any]:
    """Return the authenticator apps that users have set up. Recovery codes alone are no second factor."""
    return Authenticator.objects.filter(type=Authenticator.Type.TOTP)


def has_factor(user: User) -> bool:
    return authenticator_apps().filter(user=user).exists()


def lacks_required_factor(user: User) -> bool:
    return user.organisation.requires_second_factor and not has_factor(user)


def require_factor(user: User) -> None:
    if lacks_required_factor(user):
        raise Forbidden(FACTOR_NEEDED)


def tokens_of(user: User) -> QuerySet[Token]:
    return Token.objects.filter(key__user=user).select_related("key")


@transaction.atomic
def revoke_tokens(user: User, **which: Any) -> bool:
    """End the user's tokens that match, with those that they made. Say whether there were any."""
    User.objects.select_for_update(no_key=True, of=["self"]).get(pk=user.pk)
    count, _ = tokens_of(user).filter(**which).delete()
    AuthToken.objects.filter(user=user, details=None).delete()
    return bool(count)


def close_invitations(sender: User, now: datetime) -> None:
    Invitation.objects.filter(invited_by=sender, closed_at=None).update(closed_at=now)


def end_sessions(user: User) -> None:
    User.objects.filter(pk=user.pk).update(session_epoch=F("session_epoch") + 1)
    user.refresh_from_db(fields=["session_epoch"])


def end_access(user: User) -> None:
    """End the user's sessions, tokens and feed for good: making them active again brings none back."""
    end_sessions(user)
    revoke_tokens(user)
    user.calendar_key = None
    User.objects.filter(pk=user.pk).update(calendar_key=None)


@transaction.atomic
def end_access_after_reset(user: User, now: datetime) -> None:
    """End what a thief could have taken along. The new password itself ends the sessions."""
    had_tokens = revoke_tokens(user)
    close_invitations(user, now)
    User.objects.filter(pk=user.pk).exclude(calendar_key=None).update(calendar_key=uuid4())
    text = "Your password was reset, so any calendar address or open invitation of yours has ended."
    if had_tokens:
        text += " So have your API tokens: make new ones for the programs that used them."
    Notice.objects.create(user=user, at=now, text=text, url=reverse("account"))


def end_access_after_reset_by_link(user: User, **signal: Any) -> None:
    end_access_after_reset(user, timezone.now())


def end_access_once_inactive(instance: User, raw: bool, **signal: Any) -> None:
    if not raw and not instance.is_active:
        end_access(instance)
