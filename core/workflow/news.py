"""Telling organisations of acts. However many transactions a job takes, each hears of it once."""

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


def tell(by: Actor, news: Sequence[News]) -> None:
    if (job := _gathering_job.get()) is None:
        notify(by, _lines(news))
        return
    for one in news:
        one.job_id, one.user = job, by.user
    News.objects.bulk_create(news)


@contextmanager
def gathering_news(job: UUID | None) -> Iterator[None]:
    """The news commits with its acts, so a killed worker loses none. `release_news` tells it."""
    token = _gathering_job.set(job)
    try:
        yield
    finally:
        _gathering_job.reset(token)


@transaction.atomic
def release_news(job: UUID, now: datetime) -> None:
    held = list(News.objects.filter(job=job).order_by("id").select_for_update())
    for user in {one.user_id for one in held}:
        by = Actor(User.objects.get(pk=user) if user else None, now)
        notify(by, _lines(one for one in held if one.user_id == user))
    for some in chunked(held, SQLITE_VARIABLES):
        News.objects.filter(pk__in=[one.pk for one in some]).delete()


def _lines(news: Iterable[News]) -> dict[UUID, list[tuple[str, str]]]:
    alike = defaultdict(list)
    for one in news:
        alike[one.organisation_id, one.subject, one.happened].append(one)
    lines = defaultdict(list)
    for (organisation, subject, happened), parts in alike.items():
        if (count := sum(one.count for one in parts)) > MOST_SEPARATE_NOTICES:
            dues = [one.first_due for one in parts if one.first_due]
            first = f" Your first deadline is {long_date(min(dues))}." if dues else ""
            lines[organisation].append((f"{count:,} {subject}: {happened}.{first}", parts[0].url))
        else:
            lines[organisation] += [(text, url) for one in parts for text, url in one.lines]
    return lines
