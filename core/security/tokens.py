"""Make API tokens, note their use, and warn their owners before they expire."""

from collections.abc import Iterable
from contextlib import suppress
from datetime import datetime, timedelta
from typing import cast

from django.core.cache import cache
from django.db import transaction
from django.db.models import F
from django.urls import reverse
from django.utils.timezone import localtime
from knox.models import AuthToken

from core.actors import Actor
from core.models import Notice, Token, User
from core.refusals import CacheUnavailable, Forbidden, Invalid
from core.security.access import require_factor, tokens_of
from tariff.hours import long_date

READ_ONLY = "This token is read-only."
LAST_YEAR = 2099
USE_NOTED_EVERY = timedelta(minutes=1)
USE_KEPT_SECONDS = 30 * 86400


@transaction.atomic
def issue_token(
    by: Actor, name: str = "", read_only: bool = False, expires: datetime | None = None
) -> tuple[Token, str]:
    """Make a token for the actor. Only a hash is stored, so this is the one time that its secret is known."""
    user, maker = cast(User, by.user), by.token
    require_factor(user)
    if maker:
        # Ending tokens takes this lock too, so none slips out while its maker is being ended.
        User.objects.select_for_update(no_key=True, of=["self"]).get(pk=user.pk)
        if maker.read_only or not tokens_of(user).filter(pk=maker.pk).exists():
            raise Forbidden("This token can make no other.")
    if expires is None:
        expires = by.now + timedelta(days=by.parameters.whole("token_days"))
        expires = min(expires, maker.expires) if maker else expires
    elif expires <= by.now or expires.year > LAST_YEAR:
        raise Invalid(f"Enter a time in the future, in {LAST_YEAR} at the latest.", "expires")
    elif maker and expires > maker.expires:
        raise Invalid(
            f"A token cannot make one that outlives it, and this one expires {expiry_of(maker)}.", "expires"
        )
    key, secret = AuthToken.objects.create(user, expiry=None)
    token = Token.objects.create(key=key, name=name, read_only=read_only, expires=expires, made_with=maker)
    return token, str(secret)


def expiry_of(token: Token) -> str:
    moment = localtime(token.expires)
    return f"on {long_date(moment.date())} at {moment:%H:%M}, Eastern time"


def note_use(token: Token, now: datetime) -> None:
    """Note it in the cache. On SQLite a write to the database would make a read wait for any long job."""
    noted = cache.get(_use_key(token))
    if noted is None or now - noted >= USE_NOTED_EVERY:
        cache.set(_use_key(token), now, USE_KEPT_SECONDS)


def update_last_used(tokens: Iterable[Token]) -> list[Token]:
    """Give each token, in memory, a use that is not stored yet. Return those that had one."""
    changed = []
    # Neither revoking a token nor a deadline must wait until the cache is back.
    with suppress(CacheUnavailable):
        for token in tokens:
            noted = cache.get(_use_key(token))
            if noted and (token.last_used is None or noted > token.last_used):
                token.last_used = noted
                changed.append(token)
    return changed


def _use_key(token: Token) -> str:
    return f"token-used:{token.pk}"


def store_last_used(by: Actor) -> None:
    Token.objects.bulk_update(update_last_used(Token.objects.order_by()), ["last_used"])


def warn_of_expiry(by: Actor) -> None:
    """Notify the owners of tokens that expire soon. After an outage a token gets only its latest warning."""
    days = [by.parameters.whole(name) for name in ("first_token_warning_days", "last_token_warning_days")]
    for lead in (timedelta(days=count) for count in sorted(days)):
        near = Token.objects.filter(expires__gt=by.now, expires__lte=by.now + lead)
        unwarned = near.exclude(warned_at__gte=F("expires") - lead)
        for token in unwarned.select_related("key"):
            text = (
                f"Your API token {token} expires {expiry_of(token)}. "
                "Make a new one on your account page, and give it to the program that uses this one."
            )
            # Claiming first keeps two schedulers from sending the same warning.
            with transaction.atomic():
                if Token.objects.filter(pk=token.pk, warned_at=token.warned_at).update(warned_at=by.now):
                    Notice.objects.create(
                        user_id=token.key.user_id, at=by.now, text=text, url=reverse("account")
                    )
