"""Create the work items and notices that follow from an act. A job's many acts make one notice."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from datetime import date, datetime
from functools import cache
from uuid import UUID

from django.db import transaction
from django.urls import reverse
from more_itertools import chunked

from core.actors import Actor
from core.db.bulk import SQLITE_VARIABLES, among, insert_all
from core.db.ids import timed_id
from core.inbox.notices import MOST_SEPARATE_NOTICES, notify
from core.models import Case, HistoryEntry, News, Organisation, Role, User, WorkItem
from core.models.cases import Parties
from core.workflow.table import Wait
from tariff.hours import long_date

_gathering_job: ContextVar[UUID | None] = ContextVar("gathering_job", default=None)


def replace_work_items(
    cases: Sequence[Case], parties: Mapping[UUID, Parties], waits: Mapping[UUID, Wait | None], by: Actor
) -> list[WorkItem]:
    """Replace the cases' items. One whose deadline stays keeps its opening time, which reminders go by."""
    replaced = WorkItem.objects.filter(subject_id__in=among(case.pk for case in cases))
    dated = replaced.exclude(due=None).values_list("subject_id", "organisation", "due", "opened_at")
    opened = {(subject, organisation, due): at for subject, organisation, due, at in dated}
    replaced.delete()
    return add_work_items(cases, parties, waits, by, opened)


def add_work_items(
    cases: Sequence[Case],
    parties: Mapping[UUID, Parties],
    waits: Mapping[UUID, Wait | None],
    by: Actor,
    opened: Mapping[tuple[UUID, UUID, date | None], datetime] = {},
) -> list[WorkItem]:
    """Add items for cases that have none. `opened` has earlier times by case, organisation and deadline."""
    pjm = cache(lambda: [Organisation.pjm().pk])
    items = [
        WorkItem(
            id=timed_id(),
            organisation_id=organisation,
            subject_kind=str(case._meta.model_name),
            subject_id=case.pk,
            title=str(case)[:400],
            url=case.get_absolute_url(),
            task=task[:400],
            due=wait.due,
            silence=wait.silence,
            opened_at=opened.get((case.pk, organisation, wait.due), by.now) if opened else by.now,
        )
        for case in cases
        if (wait := waits[case.pk])
        for role, task in (dict.fromkeys(wait.roles, wait.task) | dict(wait.options)).items()
        for organisation in (pjm() if role == Role.PJM else parties[case.pk].get(role, ()))
    ]
    insert_all(items)
    return items


def announce(
    cases: Sequence[Case],
    parties: Mapping[UUID, Parties],
    entries: Sequence[HistoryEntry],
    items: Sequence[WorkItem],
    by: Actor,
) -> None:
    """Notify the parties of what happened, and PJM only when it has to act. A bulk act makes one notice."""
    to_do: dict[UUID, dict[UUID, WorkItem]] = defaultdict(dict)
    for item in items:
        to_do[item.subject_id][item.organisation_id] = item
    concerning = defaultdict(list)
    for case, entry in zip(cases, entries, strict=True):
        case_items = to_do[case.pk]
        for organisation in set(case_items).union(*parties[case.pk].values()):
            concerning[organisation].append((case, entry, case_items.get(organisation)))
    summaries = []
    for organisation, news in concerning.items():
        meta, few = cases[0]._meta, news if len(news) <= MOST_SEPARATE_NOTICES else ()
        summaries.append(
            News(
                organisation_id=organisation,
                subject=str(meta.verbose_name_plural),
                url=reverse(f"{meta.model_name}-list"),
                happened=entries[0].text.partition(". ")[0].removesuffix("."),
                count=len(news),
                first_due=min((item.due for _, _, item in news if item and item.due), default=None),
                lines=[
                    (
                        _news(case, entry, _reader(organisation, parties[case.pk])) + _request(item),
                        case.get_absolute_url(),
                    )
                    for case, entry, item in few
                ],
            )
        )
    _send_or_gather(by, summaries)


def _reader(organisation: UUID, parties: Parties) -> User:
    """Make an unsaved user who stands for the organisation's, who all get the same words."""
    role = next(
        (role for role in (Role.EDC, Role.LSE, Role.CSP) if organisation in parties.get(role, ())), Role.PJM
    )
    return User(organisation=Organisation(pk=organisation, role=role))


def _news(case: Case, entry: HistoryEntry, reader: User) -> str:
    noun, name = str(case._meta.verbose_name), str(case)
    is_named = name.lower().startswith(f"{noun.lower()} of ")
    text = f"{case.headline(reader)} {entry.text_for(case, reader)}".lstrip()
    news = f"{name if is_named else f'{noun} {name}'}: {text}"
    return news[0].upper() + news[1:] + (f" “{entry.comment}”" if _reads_comment(case, entry, reader) else "")


def _reads_comment(case: Case, entry: HistoryEntry, reader: User) -> bool:
    """Tell an LSE only a comment that it also finds in the history, whose newest entry this is."""
    if not entry.comment or reader.role != Role.LSE:
        return bool(entry.comment)
    return any(newest.comment == entry.comment for newest in HistoryEntry.as_read_by(case, reader)[-1:])


def _request(item: WorkItem | None) -> str:
    if item is None:
        return ""
    deadline = f", by the end of {long_date(item.due)}" if item.due else ""
    return f" Next: {item.task[0].lower()}{item.task[1:]}{deadline}. {item.silence}".rstrip()


def _send_or_gather(by: Actor, news: Sequence[News]) -> None:
    if (job := _gathering_job.get()) is None:
        notify(by, _notice_lines(news))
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
        notify(by, _notice_lines(item for item in held if item.user_id == user))
    for batch in chunked(held, SQLITE_VARIABLES):
        News.objects.filter(pk__in=[item.pk for item in batch]).delete()


def _notice_lines(news: Iterable[News]) -> dict[UUID, list[tuple[str, str]]]:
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
