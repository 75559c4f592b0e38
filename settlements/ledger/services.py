"""Post settlements to the ledger."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence
from datetime import datetime
from itertools import pairwise
from operator import attrgetter
from uuid import UUID

from core.actors import Actor
from core.db.bulk import update_all
from settlements.billing.allocation.services import queue_allocation
from settlements.emergency.posted import queue_overlapping_settlements
from settlements.ledger.earnings.services import restate_earnings
from settlements.ledger.postings import Account, Amounts, lock_ledger, post
from settlements.ledger.reserve_credits import reserve_credits_of
from settlements.models import Calculation, Clearing, LedgerEntry, Posting, ReserveCredit, Settlement
from settlements.models.ledger import RESERVE_CREDIT
from tariff.hours import ONE_DAY

# 3.3A.5(b), 3.3A.6(b): make-whole is recovered through operating reserves.
CLEARED_THROUGH = {
    "day_ahead_energy": Clearing.ENERGY,
    "real_time_energy": Clearing.ENERGY,
    "forfeit": Clearing.ENERGY,
    "day_ahead_make_whole": Clearing.DAY_AHEAD_RESERVES,
    "real_time_make_whole": Clearing.BALANCING_RESERVES,
    "deviation_charge": Clearing.BALANCING_RESERVES,
    "emergency_energy": Clearing.EMERGENCY,
    "emergency_make_whole": Clearing.EMERGENCY,
}


def amounts_of(
    settlement: Settlement, calculation: Calculation | None, credits: Sequence[ReserveCredit]
) -> Amounts:
    """Return what the ledger holds for a settlement while this calculation stands."""
    amounts: Counter[Account] = Counter()
    for item, cents in calculation.trace["totals"].items() if calculation else ():
        if item != "total":
            amounts[settlement.registration.csp_id, "", item] += cents
            amounts[None, CLEARED_THROUGH[item], item] -= cents
    for credit in credits:
        if credit.lse_id:
            amounts[credit.lse_id, "", RESERVE_CREDIT] += credit.cents
            amounts[None, Clearing.BALANCING_RESERVES, RESERVE_CREDIT] -= credit.cents
    return amounts


def standing_amounts(settlements: Iterable[Settlement]) -> dict[UUID, Amounts]:
    """Sum each settlement's ledger entries by account."""
    standing: dict[UUID, Amounts] = defaultdict(Counter)
    for settlement, member, clearing, item, cents in LedgerEntry.objects.filter(
        posting__settlement__in=settlements
    ).values_list("posting__settlement", "member", "clearing", "item", "cents"):
        standing[settlement][member, clearing, item] += cents
    return standing


def post_approved_calculations(by: Actor, chosen: Mapping[Settlement, Calculation | None], memo: str) -> None:
    """Make these the locked settlements' approved calculations, and post each difference from the ledger.

    None in place of a calculation reverses what stands.
    """
    if not chosen:
        return
    lock_ledger(shared=True)
    standing, credits = standing_amounts(chosen), reserve_credits_of(chosen)
    earlier = Posting.objects.filter(settlement__in=chosen)
    postings_so_far = Counter(earlier.values_list("settlement", flat=True))
    differences = []
    for case, calculation in chosen.items():
        case.approved = calculation
        difference = amounts_of(case, calculation, credits[case.pk])
        difference.subtract(standing[case.pk])
        source = f"settlement:{case.pk}:{postings_so_far[case.pk] + 1}"
        posting = Posting(
            source=source, at=by.now, day=case.day, memo=memo, settlement=case, calculation=calculation
        )
        differences.append((posting, difference))
    post(differences)
    update_all(list(chosen), ["approved"])
    restate_earnings(chosen)
    queue_overlapping_settlements(by, chosen)
    days = [case.day for case in chosen]
    queue_allocation(by, min(days), max(days) + ONE_DAY)


def calculation_reversed_by(case: Settlement, memo: str, at: datetime) -> Calculation | None:
    """Return the calculation that stood until the reversal of this memo and moment, if there is one."""
    postings = list(case.postings.order_by("id").select_related("calculation"))
    stood = [before for before, posting in pairwise(postings) if (posting.memo, posting.at) == (memo, at)]
    if stood:
        return stood[-1].calculation
    # Reversing a claim that pays nothing makes no posting.
    known = [case.accepted, *(posting.calculation for posting in postings)] if case.accepted else []
    claims = [calculation for calculation in known if calculation and not calculation.is_unsubmitted]
    last = max(claims, key=attrgetter("number"), default=None)
    return last if last and not any(last.trace["totals"].values()) else None
