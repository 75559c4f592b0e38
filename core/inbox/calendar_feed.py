"""Write each user's deadlines as an iCalendar feed."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import UTC, date, datetime, timedelta
from itertools import groupby
from uuid import uuid4

from django.conf import settings
from django.urls import reverse
from more_itertools import map_reduce

from core.inbox.notices import one_line
from core.models import User, WorkItem

MOST_EVENTS_IN_A_DAY = 10
WHOLE_DAY = "The deadline includes the whole of this day, Eastern time."


@dataclass(frozen=True)
class Deadline:
    """An event has users' text only in `summary`, since some calendars read a description as HTML."""

    key: str
    day: date
    summary: str
    description: str
    path: str


def feed_url(user: User) -> str | None:
    return (
        settings.BASE_URL + reverse("calendar-feed", args=[user.calendar_key]) if user.calendar_key else None
    )


def reset_feed(user: User, is_on: bool) -> None:
    """Give the feed a new address, or turn it off. Either way, the old address stops working."""
    user.calendar_key = uuid4() if is_on else None
    user.save(update_fields=["calendar_key"])


def write_feed(user: User, now: datetime) -> bytes:
    from icalendar import Calendar, Event, Timezone  # Slow to import, and only this page needs it.

    calendar = Calendar()
    calendar.add("prodid", "-//Negawatt//Deadlines//EN")
    calendar.add("version", "2.0")
    calendar.add("x-wr-calname", "Negawatt deadlines")
    calendar.add("x-published-ttl", "PT1H")
    # A calendar must hold a component (RFC 5545, section 3.6), even for a user who has no deadline.
    first, last = date(now.year - 1, 1, 1), date(now.year + 2, 1, 1)
    calendar.add_component(Timezone.from_tzid(settings.TIME_ZONE, first_date=first, last_date=last))
    for deadline in _deadlines(user):
        event, url = Event(), settings.BASE_URL + deadline.path
        event.add("uid", f"{deadline.key}-{user.pk.hex}@negawatt")
        event.add("dtstamp", now.astimezone(UTC))
        event.add("dtstart", deadline.day)
        event.add("dtend", deadline.day + timedelta(days=1))
        event.add("summary", one_line(deadline.summary))
        event.add("description", f"{deadline.description} {WHOLE_DAY}\n{url}".strip())
        event.add("url", url)
        event.add("transp", "TRANSPARENT")
        calendar.add_component(event)
    return bytes(calendar.to_ical())


def _deadlines(user: User) -> Iterator[Deadline]:
    """Yield deadlines keyed by case or by day, so that a calendar updates events instead of adding more."""
    for day, group in groupby(WorkItem.visible_to(user), lambda item: item.due):
        if day is None:
            return
        items = list(group)
        if len(items) > MOST_EVENTS_IN_A_DAY:
            silences = Counter(item.silence for item in items if item.silence).most_common(5)
            description = " ".join(f"For {count:,}: {silence}" for silence, count in silences)
            yield Deadline(day.isoformat(), day, f"{len(items):,} deadlines", description, reverse("home"))
        else:
            # A shadow installation's staff have every party's task in a case, and a key may come only once.
            for subject_id, tasks in map_reduce(items, lambda item: item.subject_id).items():
                summary = f"{'; '.join(item.task for item in tasks)}: {tasks[0].title}"
                description = " ".join(dict.fromkeys(item.silence for item in tasks))
                yield Deadline(f"{subject_id.hex}-{day}", day, summary, description, tasks[0].url)
