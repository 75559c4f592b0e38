"""Read cost allocations, and explain each share as its reader may see it."""

from typing import Any

from django.db.models import OuterRef, QuerySet, Subquery, Sum
from django.db.models.functions import Coalesce

from core.models import Role, User
from settlements.models import AllocatedHour, Allocation, LedgerEntry
from settlements.models.allocations import Share
from tariff.energy.wording import in_mwh
from tariff.numbers import format_dollars, format_trimmed, from_millionths, from_scaled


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
    shares = allocation.shares_for(user)
    return [{**share, "arithmetic": _arithmetic(allocation, share, user)} for share in shares]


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
    arithmetic = _by_the_sums(allocation, share) if allocation.shows_sums_to(user) else _by_own_rate(share)
    return increase + arithmetic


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
    rate, rest = divmod(abs(cents) * 10**10, mwh)
    return (
        f"{'Charged' if cents < 0 else 'Credited for a net debit'}: {format_dollars(abs(cents))} for "
        f"{in_mwh(mwh)}, which is ${format_trimmed(from_scaled(rate, 6), 2)}{'…' * bool(rest)}/MWh. "
        "All payers have this rate, but for rounding."
    )
