"""Store notices, and email them as digests."""

import logging
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from datetime import datetime, timedelta
from uuid import UUID

from django.conf import settings
from django.core.mail import send_mail
from django.db import transaction
from django.db.models import Q
from django.template.loader import render_to_string

from core.actors import Actor
from core.db.bulk import insert_values
from core.db.ids import timed_id
from core.models import Notice, User
from core.ops.mail import is_mail_down

logger = logging.getLogger(__name__)

MOST_SEPARATE_NOTICES = 10
MOST_LINES_IN_A_DIGEST = 50

_held: ContextVar[dict[UUID, list[tuple[str, str]]] | None] = ContextVar("held_notices", default=None)
# Each retries the notices that have an email of their own, and says which no digest may take.
# `config.wiring.jobs` lists them.
URGENT_SENDERS: list[Callable[[datetime], Q]] = []


def one_line(text: str) -> str:
    """Strip line breaks and control characters, so that a user's text cannot pass for a line of ours."""
    return " ".join("".join(char if char.isprintable() else " " for char in text).split())


def notify(by: Actor, lines: Mapping[UUID, Sequence[tuple[str, str]]]) -> None:
    """Give each organisation's users its (text, url) lines. Nobody is told of their own act."""
    if not lines:
        return
    if (held := _held.get()) is not None:
        for organisation, pending in lines.items():
            held[organisation] += pending
        return
    users = User.objects.filter(organisation__in=list(lines), is_active=True)
    others = users.exclude(pk=by.user.pk) if by.user else users
    rows = (
        (timed_id(), user, by.now, text, url)
        for user, organisation in others.values_list("pk", "organisation")
        for text, url in lines[organisation]
    )
    insert_values(Notice, ["id", "user", "at", "text", "url"], rows)


@contextmanager
def gathered_notices(by: Actor, summary: str, url: str) -> Iterator[None]:
    """Hold back a transaction's notices. Whoever has too many gets `summary`, with its {count}."""
    held: dict[UUID, list[tuple[str, str]]] = defaultdict(list)
    token = _held.set(held)
    try:
        yield
    finally:
        _held.reset(token)
    for organisation, pending in held.items():
        if len(pending) > MOST_SEPARATE_NOTICES:
            held[organisation] = [(summary.format(count=f"{len(pending):,}"), url)]
    notify(by, held)


def mark_read(user: User, now: datetime) -> None:
    Notice.visible_to(user).filter(read_at=None).update(read_at=now)


def send_digests(now: datetime) -> None:
    """Email each user who has new notices and no recent digest. The next run retries a failure."""
    pause = timedelta(minutes=Actor(None, now).parameters.whole("digest_minutes"))
    # Another scheduler's clock may be a little ahead of this one's.
    rested = User.objects.exclude(digest_sent_at__gt=now - pause, digest_sent_at__lt=now + pause)
    ordinary = Notice.objects.all()
    for send in URGENT_SENDERS:
        ordinary = ordinary.exclude(send(now))
    unsent = ordinary.filter(emailed_at=None)
    for user in rested.filter(pk__in=unsent.values("user")):
        # Claiming first keeps two schedulers from sending the same digest.
        with transaction.atomic():
            if not rested.filter(pk=user.pk).update(digest_sent_at=now):
                continue
            count = unsent.filter(user=user).update(emailed_at=now)
        if not (count and user.email and user.is_active):
            continue
        claimed = ordinary.filter(user=user, emailed_at=now)
        try:
            _send_digest(user, list(claimed[:MOST_LINES_IN_A_DIGEST]), count)
        except (OSError, ValueError) as error:
            logger.warning("Could not email %s: %s", user.username, error)
            claimed.update(emailed_at=None)
            if is_mail_down(error):
                User.objects.filter(pk=user.pk).update(digest_sent_at=user.digest_sent_at)
                return


def _send_digest(user: User, notices: list[Notice], count: int) -> None:
    lines = [{"text": one_line(notice.text), "url": notice.url} for notice in notices]
    context = {"notices": lines, "more": count - len(notices), "base_url": settings.BASE_URL}
    subject = f"[Negawatt] {count:,} new notice{'s' if count > 1 else ''}"
    send_mail(subject, render_to_string("core/digest.txt", context), None, [user.email])
