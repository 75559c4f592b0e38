"""Keep PJM's work items for months to close and for hours whose costs are not allocated."""

from datetime import date
from uuid import NAMESPACE_URL, uuid5

from django.db import transaction
from django.db.models import Min
from django.urls import reverse

from core.actors import Actor
from core.inbox.notices import notify
from core.models import Organisation, WorkItem
from settlements.models import AllocatedHour, ClosedMonth, Posting
from tariff.calendars import add_business_days, next_month
from tariff.hours import ONE_DAY, long_date


def month_to_close() -> date | None:
    """Return the month after the last closed one, or else the first that has anything posted."""
    if last := ClosedMonth.objects.first():
        return next_month(last.first_day)
    first = Posting.objects.aggregate(day=Min("day"))["day"]
    return first and first.replace(day=1)


def closing_due(by: Actor, month: date) -> date:
    last_day = next_month(month) - ONE_DAY
    return add_business_days(last_day, by.parameters.whole("month_closing_days"), by.holidays)


def list_month_to_close(by: Actor) -> None:
    month = month_to_close()
    if month is None or by.today < next_month(month) or not by.policy.bills_members:
        _close_work_item("closing")
        return
    due, url = closing_due(by, month), reverse("month-close")
    task, silence = "Close the month into bills", "Nobody is billed or paid until it is closed."
    if _open_work_item(by, "closing", f"Bills for {month:%B %Y}", task, url, due, silence):
        text = f"{month:%B %Y} has ended. Close it into bills by the end of {long_date(due)}."
        notify(by.system, {Organisation.pjm().pk: [(text, url)]})


def list_unallocated_hours(by: Actor) -> None:
    waiting = AllocatedHour.objects.exclude(current__unallocated_cents=0).exclude(current__waiting_for=[])
    for program, kind, costs, task in (
        ("economic", "allocation", "costs", "Load the missing loads or prices"),
        ("emergency", "emergency_allocation", "emergency costs", "Enter the buyers' net purchases"),
    ):
        if by.policy.bills_members and (count := waiting.filter(program=program).count()):
            title = f"Unallocated {costs} of {count:,} hour{'s' * (count > 1)}"
            url = f"{reverse('allocation-list')}?state=waiting&program={program}"
            _open_work_item(by, kind, title, task, url, None, "Nobody is charged for these hours meanwhile.")
        else:
            _close_work_item(kind)


def _open_work_item(
    by: Actor, kind: str, title: str, task: str, url: str, due: date | None, silence: str
) -> bool:
    """Make this the only work item of its kind, and say whether it is new."""
    key = uuid5(NAMESPACE_URL, f"{kind}:{title}")
    if WorkItem.objects.filter(pk=key).exists():
        return False
    words = {"title": title, "task": task, "url": url, "due": due, "silence": silence}
    about = {"subject_kind": kind, "subject_id": key, "organisation": Organisation.pjm(), "opened_at": by.now}
    with transaction.atomic():
        WorkItem.objects.filter(subject_kind=kind).exclude(pk=key).delete()
        return WorkItem.objects.get_or_create(pk=key, defaults=words | about)[1]


def _close_work_item(kind: str) -> None:
    if (items := WorkItem.objects.filter(subject_kind=kind)).exists():
        items.delete()
