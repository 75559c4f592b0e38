"""PJM's message to the CSPs (Emergency Operations): a notice, and an email that waits for no digest."""

import logging
from collections import defaultdict
from collections.abc import Sequence
from uuid import UUID

from django.conf import settings
from django.core.mail import send_mail
from django.template.loader import render_to_string
from more_itertools import map_reduce

from core.actors import Actor
from core.jobs import Run, enqueue, job
from core.models import Notice, Role
from core.notices import notify, one_line
from core.queues import Queue
from markets.models import Event, EventCall, EventDispatch
from tariff.baselines.steps import count_of
from tariff.events import describe_span

logger = logging.getLogger(__name__)


def tell(by: Actor, event: Event, rows: Sequence[EventDispatch], news: str, is_urgent: bool) -> None:
    """Each CSP and EDC hears only of its own among `rows`. Urgent news asks the CSP to acknowledge it."""
    if not by.heeds_deadlines:
        return  # A shadow's staff are recording what PJM has told them.
    of_csp, of_edc = defaultdict(list), defaultdict(list)
    for row in rows:
        of_csp[row.registration.csp_id].append(row)
        of_edc[row.registration.edc_id].append(row)
    request = " Please acknowledge it." if is_urgent else ""
    texts = {pk: f"{event}: {news} {_part(own, 'of yours')}{request}" for pk, own in of_csp.items()}
    texts |= {pk: f"{event}: {news} {_part(own, 'in your territory')}" for pk, own in of_edc.items()}
    notify(by, {pk: [(text, event.get_absolute_url())] for pk, text in texts.items()})
    calls = [EventCall(event=event, csp_id=pk, sent_at=by.now, needs_answer=is_urgent) for pk in of_csp]
    if not is_urgent:
        EventCall.objects.bulk_create(calls, ignore_conflicts=True)
        return
    anew = ["sent_at", "needs_answer", "acknowledged_at", "acknowledged_by"]
    EventCall.objects.bulk_create(
        calls, update_conflicts=True, unique_fields=["event", "csp"], update_fields=anew
    )
    enqueue(
        by.system,
        email_event,
        f"Email the CSPs about {event.reference}",
        queue=Queue.QUICK,
        event=str(event.pk),
    )


def not_emailed(event: Event, calls: Sequence[EventCall]) -> list[str]:
    """While it runs, the CSPs that have not answered and where nobody has been sent the latest email."""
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


def _part(rows: Sequence[EventDispatch], whose: str) -> str:
    def count(some: Sequence[EventDispatch]) -> str:
        return f"{count_of(len(some), 'registration')} {whose}"

    parts = []
    spans = defaultdict(list)
    for row in rows:
        if row.voided_at is None:
            spans[row.start, row.end].append(row)
    for span, alike in sorted(spans.items()):
        zones = ", ".join(sorted({row.registration.zone.code for row in alike}))
        kinds = map_reduce(alike, lambda row: (row.registration.option, row.registration.product_id))
        voluntary = sum(len(same) for same in kinds.values() if not same[0].required_hours)
        aside = (
            ""
            if not voluntary
            else " (voluntary)"
            if voluntary == len(alike)
            else f" ({voluntary:,} voluntary)"
        )
        parts.append(f"{count(alike)} in {zones}: {describe_span(*span)}{aside}.")
    if voided := [row for row in rows if row.voided_at]:
        parts.append(f"No longer dispatched: {count(voided)}.")
    return " ".join(parts)


@job
def email_event(run: Run, event: str) -> str:
    """A notice that cannot be sent now is left for the digest, which keeps trying."""
    case = Event.objects.get(pk=UUID(event))
    unsent = Notice.objects.filter(
        url=case.get_absolute_url(), emailed_at=None, user__organisation__role=Role.CSP, user__is_active=True
    )
    sent = failed = 0
    for notice in unsent.exclude(user__email="").select_related("user").order_by("at"):
        context = {"text": one_line(notice.text), "url": f"{settings.BASE_URL}{notice.url}"}
        body = render_to_string("markets/events/email.txt", context)
        try:
            send_mail(f"[Negawatt] PJM: {one_line(str(case))}", body, None, [notice.user.email])
        except (OSError, ValueError) as error:
            logger.warning("Could not email %s: %s", notice.user.username, error)
            failed += 1
        else:
            # Marked only once sent: after a crash, a second copy is better than none.
            sent += Notice.objects.filter(pk=notice.pk).update(emailed_at=run.by.now)
    return f"Emails sent: {sent:,}." + (f" Left for the digest to retry: {failed:,}." if failed else "")
