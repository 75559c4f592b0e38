"""Remind organisations of their work items' deadlines. The timing is our choice."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from datetime import date
from functools import cache
from typing import Any

from django.db import transaction
from django.db.models import Exists, OuterRef, QuerySet
from django.urls import reverse

from core.actors import Actor
from core.inbox.notices import MOST_SEPARATE_NOTICES, notify
from core.models import Installation, Reminder, WorkItem
from tariff.calendars import add_business_days
from tariff.hours import day_start, long_date

DAYS_NAMED = 5
CLAIMED = ("pk", "organisation_id", "subject_id", "due", "opened_at")
SAME_DEADLINE = {name: OuterRef(name) for name in ("organisation", "subject_id", "due")}


def send_reminders(by: Actor) -> None:
    """Send the reminders that are due. After an outage a deadline gets only its latest one."""
    leads = sorted({by.parameters.whole("first_reminder_days"), by.parameters.whole("last_reminder_days")})
    if not any(_awaiting_reminder(lead, by).exists() for lead in leads):
        return
    with transaction.atomic():
        # A second scheduler waits here, and then finds nothing left to send.
        Installation.objects.select_for_update().get()
        to_tell = defaultdict(list)
        for lead in leads:
            for item in _claim(lead, by):
                to_tell[item.organisation_id].append(item)
        notify(by, {organisation: _lines(items, by.today) for organisation, items in to_tell.items()})
        Reminder.objects.filter(due__lt=by.today).exclude(
            Exists(WorkItem.objects.filter(**SAME_DEADLINE))
        ).delete()


def _awaiting_reminder(lead: int, by: Actor) -> QuerySet[WorkItem]:
    sent = Reminder.objects.filter(business_days__lte=lead, **SAME_DEADLINE)
    horizon = add_business_days(by.today, lead, by.holidays)
    return WorkItem.objects.filter(due__lte=horizon).exclude(Exists(sent))


def _claim(lead: int, by: Actor) -> list[Any]:
    """Mark reminders as sent. Return their items, but not those whose notice just gave the deadline."""
    items = list(_awaiting_reminder(lead, by).order_by().values_list(*CLAIMED, named=True))
    deadlines = {(item.organisation_id, item.subject_id, item.due) for item in items}
    Reminder.objects.bulk_create(
        Reminder(organisation_id=organisation, subject_id=subject, due=due, business_days=lead)
        for organisation, subject, due in deadlines
    )
    reminder_day = cache(lambda due: day_start(add_business_days(due, -lead, by.holidays)))
    return [item for item in items if item.opened_at < reminder_day(item.due)]


def _lines(items: Sequence[Any], today: date) -> list[tuple[str, str]]:
    if len(items) <= MOST_SEPARATE_NOTICES:
        return [
            (f"Reminder, {_when(item.due, today)}. {item}. {item.silence}".rstrip(), item.url)
            for item in WorkItem.objects.filter(pk__in=[item.pk for item in items])
            if item.due
        ]
    days = sorted(Counter(item.due for item in items).items())
    parts = [f"{count:,} {_when(day, today)}" for day, count in days[:DAYS_NAMED]]
    if later := sum(count for _, count in days[DAYS_NAMED:]):
        parts.append(f"{later:,} after that")
    text = f"Reminder of {len(items):,} deadlines: {'; '.join(parts)}."
    return [(f"{text} Your work queue says what silence will do.", reverse("home"))]


def _when(due: date, today: date) -> str:
    return f"{'overdue since' if due < today else 'due by'} the end of {long_date(due)}"
