"""Notify organisations of acts. However many transactions a job takes, each hears of it once."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from datetime import datetime
from uuid import UUID

from django.db import transaction
from more_itertools import chunked

from core.actors import Actor
from core.db.bulk import SQLITE_VARIABLES
from core.inbox.notices import MOST_SEPARATE_NOTICES, notify
from core.models import News, User
from tariff.hours import long_date

_gathering_job: ContextVar[UUID | None] = ContextVar("gathering_job", default=None)


def notify_of(by: Actor, news: Sequence[News]) -> None:
    if (job := _gathering_job.get()) is None:
        notify(by, _lines(news))
        return
    for item in news:
        item.job_id, item.user = job, by.user
    News.objects.bulk_create(news)


@contextmanager
def gathering_news(job: UUID | None) -> Iterator[None]:
    """Store the block's news with its acts, so that a killed worker loses none. `release_news` sends it."""
    token = _gathering_job.set(job)
    try:
        yield
    finally:
        _gathering_job.reset(token)


@transaction.atomic
def release_news(job: UUID, now: datetime) -> None:
    held = list(News.objects.filter(job=job).order_by("id").select_for_update())
    for user in {item.user_id for item in held}:
        by = Actor(User.objects.get(pk=user) if user else None, now)
        notify(by, _lines(item for item in held if item.user_id == user))
    for batch in chunked(held, SQLITE_VARIABLES):
        News.objects.filter(pk__in=[item.pk for item in batch]).delete()


def _lines(news: Iterable[News]) -> dict[UUID, list[tuple[str, str]]]:
    alike = defaultdict(list)
    for item in news:
        alike[item.organisation_id, item.subject, item.happened].append(item)
    lines = defaultdict(list)
    for (organisation, subject, happened), parts in alike.items():
        if (count := sum(item.count for item in parts)) > MOST_SEPARATE_NOTICES:
            dues = [item.first_due for item in parts if item.first_due]
            first = f" Your first deadline is {long_date(min(dues))}." if dues else ""
            lines[organisation].append((f"{count:,} {subject}: {happened}.{first}", parts[0].url))
        else:
            lines[organisation] += [(text, url) for item in parts for text, url in item.lines]
    return lines
