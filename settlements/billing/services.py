"""Close a month, which turns the members' unbilled ledger entries into their bills."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from datetime import date
from itertools import groupby
from operator import attrgetter
from typing import Any, NamedTuple
from uuid import UUID

from django.db import transaction
from django.db.models import Max, TextField
from django.db.models.functions import Cast
from django.urls import reverse

from core.actors import Actor
from core.db.bulk import insert_all, insert_values
from core.inbox.notices import notify
from core.jobs.services import Pause, Run, enqueue
from core.models import Job, Organisation, Role
from core.refusals import Conflict
from settlements.billing.allocation.services import LANE, allocate_day, allocate_days, days_with_costs
from settlements.billing.work_items import list_month_to_close, month_to_close
from settlements.calculation.jobs import recalculate_now
from settlements.emergency.posted import overlaps_are_queued
from settlements.ledger.earnings.services import bill_earnings
from settlements.ledger.postings import lock_ledger
from settlements.models import AllocatedHour, Bill, BilledEntry, BillLine, ClosedMonth, Posting, Settlement
from settlements.models.bills import unbilled_entries
from settlements.models.ledger import name_of_item
from settlements.signals import month_closing
from tariff.calendars import next_month
from tariff.hours import hour_at
from tariff.numbers import format_dollars

SHARE_FOR_ALLOCATING = 0.4
ENTRIES_AT_ONCE = 2000
BILLED = (
    *("id", "member", "item", "cents", "posting_id", "posting__day", "posting__memo", "posting__settlement"),
    *("posting__settlement__registration__name", "posting__allocation__hour__start"),
    *("posting__calculation__number", "posting__calculation__cause"),
)


def closing_obstacle(by: Actor, month: date) -> str:
    """Say why the month cannot be closed now, or return "" if it can."""
    name, stop, following = f"{month:%B %Y}", next_month(month), month_to_close()
    if ClosedMonth.objects.filter(first_day=month).exists():
        return f"{name} is closed already. Later changes appear as adjustments on the next bill."
    if by.today < stop:
        return f"{name} has not ended yet."
    if following and following < month:
        return f"Months are closed in order. Close {following:%B %Y} first."
    if ClosedMonth.objects.filter(first_day__gt=month).exists():
        return (
            f"A later month is closed already. Anything for {name} appears as an adjustment on the next bill."
        )
    if following != month and not Settlement.objects.filter(day__lt=stop).exists():
        return f"There is nothing to bill for {name}."
    return ""


def start_closing(by: Actor, month: date) -> Job:
    by.require(Role.PJM)
    if obstacle := closing_obstacle(by, month):
        raise Conflict(obstacle)
    url = f"{reverse('bill-list')}?month={month:%Y-%m}"
    return enqueue(by, close_month, f"Close {month:%B %Y}", lane=LANE, url=url, month=str(month))


def close_month(run: Run, month: str) -> str:
    """Issue a month's bills. Charges are updated first, so that a credit is billed with its charges."""
    by, first_day = run.by, date.fromisoformat(month)
    stop_day = next_month(first_day)
    month_closing.send(ClosedMonth, by=by)
    while overlaps_are_queued(stop_day):
        run.progress(0, "Waiting for the settlements that share hours with an emergency")
        if not recalculate_now(run):
            raise Conflict(
                "Settlements could not be calculated, so an hour might be billed twice. Try again."
            )
    with transaction.atomic():
        lock_ledger()
        newest = Posting.objects.aggregate(id=Max("id", default=0))["id"]
    allocate_days(run, _days_to_allocate(first_day, stop_day), SHARE_FOR_ALLOCATING)
    run.progress(SHARE_FOR_ALLOCATING, "Writing the bills")
    with transaction.atomic():
        run.require_lease()
        lock_ledger()
        if ClosedMonth.objects.filter(first_day=first_day).exists():
            return f"{first_day:%B %Y} is closed."
        if obstacle := closing_obstacle(by, first_day):
            raise Conflict(obstacle)
        if overlaps_are_queued(stop_day):
            # Another was posted just now, and its partner cannot follow while this holds the ledger.
            raise Pause
        meanwhile = Posting.objects.filter(id__gt=newest, allocation=None, day__lt=stop_day)
        for day in sorted(set(meanwhile.values_list("day", flat=True))):
            allocate_day(by, day)
        closed = ClosedMonth.objects.create(first_day=first_day, closed_at=by.now, closed_by=by.user)
        bills = _issue_all(run, closed)
        bill_earnings(stop_day)
        notify(by, {bill.member_id: [(_notice_text(bill), bill.get_absolute_url())] for bill in bills})
        list_month_to_close(by)
    return f"{closed} is closed. Bills issued: {len(bills):,}."


def _days_to_allocate(first_day: date, stop_day: date) -> list[date]:
    """Return the month's days with costs, and earlier days that have changed or are still unallocated."""
    changed = unbilled_entries(first_day).order_by().values_list("posting__day", flat=True).distinct()
    unallocated = AllocatedHour.objects.filter(day__lt=first_day).exclude(current__unallocated_cents=0)
    waiting = unallocated.values_list("day", flat=True)
    return sorted({*days_with_costs(first_day, stop_day), *changed, *waiting})


def _issue_all(run: Run, month: ClosedMonth) -> list[Bill]:
    """Issue every member's bill in one pass over the entries, holding one member's in memory at a time."""
    entries = unbilled_entries(next_month(month.first_day))
    # No index has this order, so all are found before the first is billed. Found one by one, each would
    # be looked for among those billed meanwhile, by a plan made for an empty table.
    rows = entries.order_by(Cast("member", TextField()), "posting_id").values_list(*BILLED, named=True)
    total, done, bills = entries.count(), 0, []
    members = {member.pk: member for member in Organisation.objects.all()}
    for member, member_entries in groupby(rows.iterator(ENTRIES_AT_ONCE), attrgetter("member")):
        share = SHARE_FOR_ALLOCATING + (1 - SHARE_FOR_ALLOCATING) * done / total
        run.progress_in_transaction(share, f"Writing the bills, at entry {done + 1:,} of {total:,}")
        if bill := _issue(month, members[member], billed := list(member_entries)):
            bills.append(bill)
        done += len(billed)
    return bills


def _issue(month: ClosedMonth, member: Organisation, entries: Iterable[Any]) -> Bill | None:
    """Issue one member's bill without the entries that cancel out, or none if nothing else is left."""
    netted = sorted(_lines(month, entries), key=lambda net: net.order)
    bill = None
    if lines := [net.line for net in netted if net.line.cents]:
        bill = Bill.objects.create(
            month=month,
            member=member,
            member_name=member.name,
            adjustment_cents=sum(line.cents for line in lines if line.is_adjustment),
            total_cents=sum(line.cents for line in lines),
        )
        for number, line in enumerate(lines, 1):
            line.bill, line.number = bill, number
        insert_all(lines)
    claims = ((entry, net.line.pk if net.line.cents else None) for net in netted for entry in net.entries)
    insert_values(BilledEntry, ["entry", "line"], claims)
    return bill


class _Netted(NamedTuple):
    line: BillLine
    entries: list[UUID]
    order: tuple[Any, ...]


def _lines(month: ClosedMonth, entries: Iterable[Any]) -> Iterator[_Netted]:
    """Net the entries into one line for each item of a settlement or an hour."""
    alike = defaultdict(list)
    for row in entries:
        about = row.posting__settlement or row.posting__allocation__hour__start or row.posting_id
        alike[about, row.item].append(row)
    for (about, item), rows in alike.items():
        last, start = rows[-1], rows[-1].posting__allocation__hour__start
        name = last.posting__settlement__registration__name or last.posting__memo
        is_adjustment = last.posting__day < month.first_day
        needs_a_cause = is_adjustment or (last.posting__settlement and len(rows) > 1)
        cause = " ".join(text for text, _ in groupby(map(_cause, rows))) if needs_a_cause else ""
        line = BillLine(
            posting_id=last.posting_id,
            day=last.posting__day,
            is_adjustment=is_adjustment,
            subject=hour_at(start).label if start else name,
            item=item,
            item_name=name_of_item(item),
            cause=cause if start or cause != f"{name}." else "",
            cents=sum(row.cents for row in rows),
        )
        order = (is_adjustment, line.day, "" if start else name, str(about), item)
        yield _Netted(line, [row.id for row in rows], order)


def _cause(row: Any) -> str:
    if (row.posting__calculation__number or 1) > 1:
        number, cause = row.posting__calculation__number, row.posting__calculation__cause
        return f"{row.posting__memo}, as calculation {number}: {cause}"
    return f"{row.posting__memo}."


def _notice_text(bill: Bill) -> str:
    amount = format_dollars(abs(bill.total_cents))
    owed = f"You owe PJM {amount}" if bill.total_cents < 0 else f"PJM owes you {amount}"
    return f"Your bill for {bill.month} is issued. {owed}."
