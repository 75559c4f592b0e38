"""Bills and allocations as their readers get them, on a page, in a file or through the API."""

from collections import Counter
from collections.abc import Iterable, Iterator
from datetime import date
from typing import Any
from uuid import UUID

from django.conf import settings
from django.db.models import Case, Count, Exists, OuterRef, Q, QuerySet, Subquery, Sum, When
from django.db.models.functions import Coalesce
from django.http import HttpResponse
from django.urls import reverse

from core.files.exports import spreadsheet_response
from core.models import Organisation, Role, User
from settlements.models import (
    AllocatedHour,
    Allocation,
    Bill,
    BillLine,
    Calculation,
    LedgerEntry,
    Posting,
    Settlement,
)
from settlements.models.allocations import Share
from settlements.models.bills import unbilled_entries
from tariff.energy.wording import in_mwh
from tariff.numbers import format_dollars, format_trimmed, from_cents, from_millionths, from_scaled

NAMING_A_SOURCE = ("id", "number", "registration", "day", "hour")


def with_sources(rows: QuerySet[Any], user: User | None) -> QuerySet[Any]:
    """Bill lines or ledger entries, ready for `source_url`."""
    seen = Settlement.visible_to(user).filter(pk=OuterRef("posting__settlement"))
    unread = (
        f"{model._meta.model_name}__{field.name}"
        for model in (Settlement, Calculation, Allocation)
        for field in model._meta.concrete_fields
        if field.name not in NAMING_A_SOURCE
    )
    return (
        rows.select_related("posting__settlement", "posting__calculation", "posting__allocation")
        .defer(*(f"posting__{name}" for name in unread))
        .annotate(sees_settlement=Exists(seen))
    )


def source_url(row: Any) -> str:
    """The version that was posted. For an unsubmitted day, which it cannot see, an LSE gets its ledger."""
    posting: Posting = row.posting
    if posting.url:
        return posting.url
    if posting.allocation:
        hour = reverse("allocation-detail", args=[posting.allocation.hour_id])
        return f"{hour}?version={posting.allocation.number}"
    if posting.settlement and row.sees_settlement:
        version = f"?calculation={posting.calculation.number}" if posting.calculation else ""
        return posting.settlement.get_absolute_url() + version
    return f"{reverse('ledger')}?first_day={posting.day}&last_day={posting.day}"


def summary_of(bill: Bill) -> list[dict[str, Any]]:
    return list(
        bill.lines.values("item", "item_name")
        .annotate(
            own_month_cents=Sum("cents", filter=Q(is_adjustment=False), default=0),
            adjustment_cents=Sum("cents", filter=Q(is_adjustment=True), default=0),
            total_cents=Sum("cents"),
            line_count=Count("*"),
        )
        .order_by("item_name")
    )


def coming_bills(stop_day: date) -> list[tuple[Organisation, int]]:
    """Who would be billed what for the days before `stop_day`, which no closed month goes beyond.

    A bill is the sum of its entries, so nothing has to be matched with them one by one.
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
    """Lines alone, so that the amounts add up to the bill's total."""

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


def allocated_hours(user: User | None) -> QuerySet[AllocatedHour]:
    """List the hours, each with `charged_cents`: the user's own charge, or for PJM that of all members."""
    entries = LedgerEntry.objects.filter(posting__allocation__hour=OuterRef("pk"), clearing="")
    if not (user and user.is_authenticated and Allocation.shows_sums_to(user)):
        entries = entries.filter(member=getattr(user, "organisation_id", None))
    charged = entries.order_by().values("posting__allocation__hour").annotate(sum=Sum("cents")).values("sum")
    rows = AllocatedHour.visible_to(user).select_related("current")
    return rows.annotate(charged_cents=Coalesce(Subquery(charged), 0))


def state_of(allocation: Allocation) -> str:
    if allocation.waiting_for:
        return "waiting"
    return "unallocated" if allocation.unallocated_cents else "allocated"


def explained_shares(allocation: Allocation, user: User) -> list[dict[str, Any]]:
    return [
        {**share, "arithmetic": _arithmetic(allocation, share, user)} for share in allocation.shares_for(user)
    ]


def charged_by(allocation: Allocation, user: User) -> int:
    if Role.PJM in user.roles:
        return -allocation.paid_cents - allocation.unallocated_cents
    return sum(share["cents"] for share in allocation.shares_for(user))


def _arithmetic(allocation: Allocation, share: Share, user: User) -> str:
    def number(millionths: int | None, least_places: int = 0) -> str:
        return format_trimmed(from_millionths(millionths or 0), least_places)

    increase = ""
    if "purchases" in share:
        day_ahead, real_time, reduction = map(number, share["purchases"])
        increase = (
            f"{real_time} MW in real time − {day_ahead} MW day-ahead − {reduction} MW of dispatch reduction"
        )
        if not share["counts"]:
            return f"{increase} is no increase, so this buyer pays nothing."
        increase += f" = {number(share['mwh'])} MW. "
    if not share["counts"]:
        return (
            f"The zone's LMP of ${number(share['lmp'], 2)}/MWh is under the threshold of "
            f"${number(allocation.threshold_millionths, 2)}/MWh, so this load pays nothing."
        )
    working = _by_the_sums(allocation, share) if allocation.shows_sums_to(user) else _by_own_rate(share)
    return increase + working


def _by_the_sums(allocation: Allocation, share: Share) -> str:
    paid, whole = allocation.paid_cents, allocation.mwh_millionths
    millionths, rest = divmod(abs(paid) * share["mwh"] * 10**4, whole)
    exact = f"${format_trimmed(from_scaled(millionths, 6), 2)}{'…' * bool(rest)}"
    text = f"{format_dollars(abs(paid))} × {in_mwh(share['mwh'])} ÷ {in_mwh(whole)} = {exact}"
    if rest or millionths % 10**4:
        way = "up" if abs(share["cents"]) * 10**4 > millionths else "down"
        text += f", rounded {way} by largest remainder"
    return f"{'Charged' if paid > 0 else 'Credited for a net debit'}: {text}."


def _by_own_rate(share: Share) -> str:
    """Work the rate back from the member's own amount, so that it says nothing that its bill does not."""
    cents, mwh = share["cents"], share["mwh"]
    if not cents:
        return f"Your share, for {in_mwh(mwh)}, comes to nothing."
    each, rest = divmod(abs(cents) * 10**10, mwh)
    return (
        f"{'Charged' if cents < 0 else 'Credited for a net debit'}: {format_dollars(abs(cents))} for "
        f"{in_mwh(mwh)}, which is ${format_trimmed(from_scaled(each, 6), 2)}{'…' * bool(rest)}/MWh. "
        "All payers have this rate, but for rounding."
    )
