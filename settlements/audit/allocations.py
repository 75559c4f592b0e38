"""Repeat every allocation, and check that each hour's charges equal its credits."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from datetime import date
from operator import itemgetter
from typing import Any
from uuid import UUID

from core.invalidation.subscribers import pending
from markets.selectors import threshold_on
from settlements.audit.ledger import expect_amounts
from settlements.audit.report import Report
from settlements.billing.allocation.amounts import PayersOfDay, energy_paid_on
from settlements.billing.allocation.services import (
    SUBSCRIBER,
    charges_of,
    days_to_reallocate,
    days_with_costs,
)
from settlements.emergency.allocation import BuyersOfDay, emergency_cost_on
from settlements.ledger.postings import Amounts
from settlements.models import AllocatedHour, Allocation, LedgerEntry
from settlements.models.allocations import Share
from tariff.hours import Hour, hours_of
from tariff.numbers import format_dollars


def audit_allocations(report: Report) -> None:
    queued = set(days_to_reallocate(pending(SUBSCRIBER)))
    unallocated = 0
    for day in days_with_costs(date.min, date.max):
        is_queued = day in queued
        if is_queued:
            report.notes.append(f"The costs of {day} wait for the worker to allocate them anew.")
        with report.reading(f"The costs of {day}"):
            for program in AllocatedHour.Program:
                unallocated += _audit_day(report, day, program, is_queued)
    if unallocated:
        report.notes.append(f"{format_dollars(-unallocated)} of energy payments is unallocated.")


def _audit_day(report: Report, day: date, program: str, is_queued: bool) -> int:
    """Check one program's allocations of a day, and return its unallocated cents."""
    is_emergency = program == AllocatedHour.Program.EMERGENCY
    paid = emergency_cost_on(day) if is_emergency else energy_paid_on(day)
    threshold = None if is_emergency else threshold_on(day)
    stored = AllocatedHour.objects.filter(day=day, program=program)
    rows = {row.start: row for row in stored.prefetch_related("versions")}
    posted: dict[UUID, Amounts] = defaultdict(Counter)
    for hour_id, member, clearing, item, cents in LedgerEntry.objects.filter(
        posting__allocation__hour__in=stored
    ).values_list("posting__allocation__hour", "member", "clearing", "item", "cents"):
        posted[hour_id][member, clearing, item] += cents

    payers: dict[str, PayersOfDay | BuyersOfDay] = {}
    read_payers = BuyersOfDay if is_emergency else PayersOfDay
    unallocated = 0
    for hour in hours_of(day):
        name = f"The {'emergency ' * is_emergency}costs of {day} {hour.label}"
        row, current = rows.get(hour.start), None
        for current in row.versions.all() if row else ():
            report.checked["allocations"] += 1
            if (key := f"{current.rule_set} {current.inputs}") not in payers:
                payers[key] = read_payers(day, current.inputs, current.rules)
            _repeat(report, f"{name}, allocation {current.number}", current, hour, payers[key])
        if row and current:
            expect_amounts(report, name, posted[row.pk], charges_of(current))
            unallocated += current.unallocated_cents
            if row.current_id != current.pk:
                report.differ(name, "its newest allocation is not the current one.")
        if not is_queued:
            shared = current.paid_cents if current else 0
            report.expect_cents(name, "the payment shared out", shared, paid[hour.start])
            if current and current.paid_cents and threshold not in (None, current.threshold_millionths):
                report.differ(name, "its threshold is not the one that stands.")
    return unallocated


def _repeat(
    report: Report, name: str, stored: Allocation, hour: Hour, payers: PayersOfDay | BuyersOfDay
) -> None:
    again = payers.allocate(hour, stored.paid_cents, stored.threshold_millionths)

    def quantities(shares: Sequence[Share]) -> Counter[Any]:
        figures = itemgetter("member", "mwh", "lmp", "counts")
        return Counter(
            (*figures(share), bool(share["zone"]), *share.get("purchases", ())) for share in shares
        )

    if quantities(stored.shares) != quantities(again.shares) or stored.mwh_millionths != again.mwh_millionths:
        report.differ(name, "its loads, exports or prices are not those on record.")
    report.expect_cents(name, "the unallocated part", stored.unallocated_cents, again.unallocated_cents)
    for share, cents in zip(stored.shares, _charges(stored), strict=True):
        report.expect_cents(name, f"the share of {share['name']}", share["cents"], cents)


def _charges(stored: Allocation) -> list[int]:
    """Share out the stored quantities again. Ties go by names, so these are taken as they were then."""
    if stored.threshold_millionths is None:
        increases = [share["mwh"] for share in stored.shares]
        return stored.rules.allocate_emergency_hour(stored.paid_cents, increases)
    mwh = {((share["name"], share["member"]), share["zone"]): share["mwh"] for share in stored.shares}
    charged = stored.rules.allocate_hour(
        stored.paid_cents,
        {(payer, zone): amount for (payer, zone), amount in mwh.items() if zone},
        {payer: amount for (payer, zone), amount in mwh.items() if not zone},
        {share["zone"]: share["lmp"] or 0 for share in stored.shares},
        stored.threshold_millionths,
    )
    return [
        charged.loads.get((payer, zone), 0) if zone else charged.exports.get(payer, 0) for payer, zone in mwh
    ]
