"""A user's second factor, sessions and tokens, and ending them."""

from typing import Any

from allauth.mfa.models import Authenticator
from django.db.models import F, QuerySet
from django.db.models.signals import post_save
from django.dispatch import receiver
from knox.models import AuthToken

from core.models import User
from core.refusals import Forbidden

FACTOR_NEEDED = "Your organisation requires a second factor. Set one up on your account page first."


def apps() -> QuerySet[Any]:
    """Recovery codes alone are no second factor."""
    return Authenticator.objects.filter(type=Authenticator.Type.TOTP)


def has_factor(user: User) -> bool:
    return apps().filter(user=user).exists()


def lacks_required_factor(user: User) -> bool:
    return user.organisation.requires_second_factor and not has_factor(user)


def require_factor(user: User) -> None:
    if lacks_required_factor(user):
        raise Forbidden(FACTOR_NEEDED)


def tokens_of(user: User) -> QuerySet[Any]:
    return AuthToken.objects.filter(user=user).order_by("-created", "token_key")


def end_sessions(user: User) -> None:
    User.objects.filter(pk=user.pk).update(session_epoch=F("session_epoch") + 1)
    user.refresh_from_db(fields=["session_epoch"])


def end_access(user: User) -> None:
    """For good: making the user active again brings none of it back."""
    end_sessions(user)
    tokens_of(user).delete()
    user.calendar_key = None
    User.objects.filter(pk=user.pk).update(calendar_key=None)


@receiver(post_save, sender=User)
def _end_access_once_inactive(instance: User, raw: bool, **signal: Any) -> None:
    if not raw and not instance.is_active:
        end_access(instance)
