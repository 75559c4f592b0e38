"""Send PJM's message about an event (Emergency Operations), as a notice and an immediate email."""

import logging
from collections.abc import Iterable, Sequence
from datetime import datetime, timedelta
from operator import attrgetter
from typing import NamedTuple
from uuid import UUID

from django.conf import settings
from django.core.mail import send_mail
from django.db.models import Q, QuerySet
from django.template.loader import render_to_string
from more_itertools import map_reduce

from core.actors import Actor
from core.inbox.notices import notify, one_line
from core.jobs.queues import Queue
from core.jobs.services import Run, enqueue
from core.models import Job, Notice, Role, User
from core.ops.mail import is_mail_down
from markets.models import Event, EventCall, EventDispatch
from tariff.baselines.steps import count_of
from tariff.events import describe_span

logger = logging.getLogger(__name__)

RETRY_PERIOD = timedelta(hours=2)  # After the longest usual lead time, the digest carries it.
_NOTICE_FIELDS = attrgetter(
    *("start", "end", "voided_at"),
    *(f"registration.{name}" for name in ("csp_id", "edc_id", "zone_id", "option", "product_id")),
)


class Alike(NamedTuple):
    """These dispatches read the same in a notice. `sample` is one of them."""

    sample: EventDispatch
    number: int


def group_alike(rows: Iterable[EventDispatch]) -> list[Alike]:
    return [Alike(same[0], len(same)) for same in map_reduce(rows, _NOTICE_FIELDS).values()]


def notify_dispatched(
    by: Actor, event: Event, rows: Sequence[EventDispatch], news: str, is_urgent: bool
) -> None:
    """Notify each CSP and EDC of its own `rows`. Urgent news asks the CSP to acknowledge it."""
    notify_groups(by, event, group_alike(rows), news, is_urgent)


def notify_groups(by: Actor, event: Event, groups: Sequence[Alike], news: str, is_urgent: bool) -> None:
    """Do `notify_dispatched` for a caller that cannot hold all the dispatches."""
    if not by.policy.announces_events:
        return
    of_csp = map_reduce(groups, attrgetter("sample.registration.csp_id"))
    of_edc = map_reduce(groups, attrgetter("sample.registration.edc_id"))
    request = " Please acknowledge it." if is_urgent else ""
    texts = {}
    for pk, part in of_csp.items():
        texts[pk] = f"{event}: {news} {_describe_dispatches(part, 'of yours')}{request}"
    for pk, part in of_edc.items():
        texts[pk] = f"{event}: {news} {_describe_dispatches(part, 'in your territory')}"
    notify(by, {pk: [(text, event.get_absolute_url())] for pk, text in texts.items()})
    calls = [EventCall(event=event, csp_id=pk, sent_at=by.now, needs_answer=is_urgent) for pk in of_csp]
    if not is_urgent:
        EventCall.objects.bulk_create(calls, ignore_conflicts=True)
        return
    anew = ["sent_at", "needs_answer", "acknowledged_at", "acknowledged_by"]
    EventCall.objects.bulk_create(
        calls, update_conflicts=True, unique_fields=["event", "csp"], update_fields=anew
    )
    title = f"Email the CSPs about {event.reference}"
    enqueue(by.system, email_event, title, queue=Queue.QUICK, event=str(event.pk))


def csps_not_emailed(event: Event, calls: Sequence[EventCall]) -> list[str]:
    """Name the CSPs of a running event that have not answered, and were not sent the latest email."""
    waiting = [call for call in calls if call.is_unanswered]
    if not waiting or event.status != Event.Status.DECLARED:
        return []
    notices = Notice.objects.filter(
        user__organisation__in=[call.csp_id for call in waiting],
        at__in={call.sent_at for call in waiting},
        url=event.get_absolute_url(),
        emailed_at__isnull=False,
    )
    sent = set(notices.exclude(user__email="").order_by().values_list("user__organisation", "at"))
    return [call.csp.name for call in waiting if (call.csp_id, call.sent_at) not in sent]


def _describe_dispatches(groups: Sequence[Alike], whose: str) -> str:
    def total(some: Iterable[Alike]) -> int:
        return sum(group.number for group in some)

    parts = []
    standing = (group for group in groups if not group.sample.voided_at)
    for span, own in sorted(map_reduce(standing, attrgetter("sample.start", "sample.end")).items()):
        zones = ", ".join(sorted({group.sample.registration.zone.code for group in own}))
        kinds = map_reduce(own, attrgetter("sample.registration.option", "sample.registration.product_id"))
        voluntary = sum(total(same) for same in kinds.values() if not same[0].sample.required_hours)
        aside = " (voluntary)" if voluntary == total(own) else f" ({voluntary:,} voluntary)"
        called = f"{count_of(total(own), 'registration')} {whose}"
        parts.append(f"{called} in {zones}: {describe_span(*span)}{aside if voluntary else ''}.")
    if voided := total(group for group in groups if group.sample.voided_at):
        parts.append(f"No longer dispatched: {count_of(voided, 'registration')} {whose}.")
    return " ".join(parts)


def email_event(run: Run, event: str) -> str:
    case = Event.objects.get(pk=UUID(event))
    to_csps = Notice.objects.filter(url=case.get_absolute_url(), user__organisation__role=Role.CSP)
    sent, left = _send_emails(case, to_csps, run.by.now)
    return f"Emails sent: {sent:,}." + (f" To be tried again: {left:,}." if left else "")


def retry_event_emails(now: datetime) -> Q:
    """Send the urgent emails that failed, and return the condition that keeps them out of digests.

    A digest can wait as long as a lead time, and would bury the request among other notices.
    """
    calls = EventCall.objects.filter(needs_answer=True, sent_at__gt=now - RETRY_PERIOD).select_related(
        "event"
    )
    urgent = Q()
    by_call = map_reduce(calls, attrgetter("event", "sent_at"), attrgetter("csp_id"))
    for (case, sent_at), csps in by_call.items():
        users = User.objects.filter(organisation__in=csps)
        of_call = Q(user__in=users, at=sent_at, url=case.get_absolute_url())
        urgent |= of_call
        if not Job.objects.filter(kind=email_event.__name__, status__in=Job.OPEN).exists():
            _send_emails(case, Notice.objects.filter(of_call), now)
    return urgent


def _send_emails(case: Event, notices: QuerySet[Notice], now: datetime) -> tuple[int, int]:
    """Email the unsent notices, and return how many were sent and how many are left."""
    unsent = notices.filter(emailed_at=None, user__is_active=True).exclude(user__email="")
    sent, waiting = 0, list(unsent.select_related("user").order_by("at"))
    for notice in waiting:
        context = {"text": one_line(notice.text), "url": f"{settings.BASE_URL}{notice.url}"}
        body = render_to_string("markets/events/email.txt", context)
        try:
            send_mail(f"[Negawatt] PJM: {one_line(str(case))}", body, None, [notice.user.email])
        except (OSError, ValueError) as error:
            logger.warning("Could not email %s: %s", notice.user.username, error)
            if is_mail_down(error):
                break
        else:
            # It is marked only once sent: after a crash, a second copy is better than none.
            sent += Notice.objects.filter(pk=notice.pk).update(emailed_at=now)
    return sent, len(waiting) - sent
