from collections import Counter
from collections.abc import Iterable, Iterator
from datetime import date
from typing import Any
from uuid import UUID

from django.conf import settings
from django.db.models import Case, Count, Exists, OuterRef, Q, QuerySet, Sum, When
from django.http import HttpResponse

from core.files.exports import spreadsheet_response
from core.models import Organisation, User
from settlements.ledger.selectors import source_url, with_sources
from settlements.models import Bill, BillLine, LedgerEntry
from settlements.models.bills import unbilled_entries
from tariff.numbers import from_cents


def summary_of(bill: Bill) -> list[dict[str, Any]]:
    totals = bill.lines.values("item", "item_name").annotate(
        own_month_cents=Sum("cents", filter=Q(is_adjustment=False), default=0),
        adjustment_cents=Sum("cents", filter=Q(is_adjustment=True), default=0),
        total_cents=Sum("cents"),
        line_count=Count("*"),
    )
    return list(totals.order_by("item_name"))


def coming_bills(stop_day: date) -> list[tuple[Organisation, int]]:
    """Return what each member would be billed for the days before `stop_day`.

    No closed month may go beyond that day. A bill is the sum of its entries, so subtracting the issued bills
    saves matching them entry by entry.
    """
    entries = LedgerEntry.objects.filter(member__isnull=False)
    cents = _by_member(entries, "cents")
    cents.subtract(_by_member(entries.filter(posting__day__gte=stop_day), "cents"))
    cents.subtract(_by_member(Bill.objects.all(), "total_cents"))
    # A balance of nothing gives a bill too, unless each of its lines would cancel out.
    unbilled = unbilled_entries(stop_day).filter(member=OuterRef("pk")).order_by()
    alone = Case(When(posting__settlement=None, posting__allocation=None, then="posting"))
    lines = unbilled.values("posting__settlement", "posting__allocation__hour__start", "item", alone=alone)
    has_entries = Exists(lines.annotate(sum=Sum("cents")).exclude(sum=0))
    members = Organisation.objects.filter(pk__in=list(cents)).filter(
        Q(pk__in=[pk for pk, balance in cents.items() if balance]) | has_entries
    )
    return [(member, cents[member.pk]) for member in members.order_by("name")]


def _by_member(rows: QuerySet[Any], field: str) -> Counter[UUID]:
    return Counter(dict(rows.order_by().values_list("member").annotate(Sum(field))))


def bill_file(bill: Bill, user: User | None, extension: str) -> HttpResponse:
    """Write a bill's lines as a file. It has no row of totals, so that its amounts add up to the bill."""

    def rows(lines: Iterable[BillLine]) -> Iterator[list[Any]]:
        yield [
            *("Bill", "Member", "Month", "Line", "Kind", "Operating day", "For", "Item", "Amount ($)"),
            *("Cause", "Link"),
        ]
        head = [bill.reference, bill.member_name, f"{bill.month.first_day:%Y-%m}"]
        for line in lines:
            kind = "Adjustment" if line.is_adjustment else "This month"
            what = [line.number, kind, line.day, line.subject, line.item_name, from_cents(line.cents)]
            yield [*head, *what, line.cause, settings.BASE_URL + source_url(line)]

    lines = with_sources(bill.lines.all(), user).iterator(2000)
    return spreadsheet_response(rows(lines), f"bill-{bill.reference}", extension)
