"""Keep each hour's charges equal to its energy credits. A change posts only the difference."""

from collections import Counter
from collections.abc import Callable, Iterable
from datetime import date, datetime
from functools import partial
from typing import Any
from uuid import UUID

from django.db import transaction

from core.actors import Actor
from core.invalidation.subscribers import clear, mark_stale, pending
from core.jobs.services import Run
from core.models import InputChange, Zone
from markets.selectors import threshold_on
from settlements.billing.allocation.amounts import HourCharges, PayersOfDay, current_inputs, energy_paid_on
from settlements.billing.work_items import list_unallocated_hours
from settlements.emergency.allocation import BuyersOfDay, emergency_cost_on, purchase_inputs
from settlements.ledger.postings import Amounts, lock_ledger, post
from settlements.models import AllocatedHour, Allocation, Clearing, Posting, Settlement
from settlements.models.ledger import EMERGENCY_CHARGE, EXPORT_CHARGE, LOAD_CHARGE
from tariff.hours import Hour, hours_of
from tariff.rulesets import rules_on

Program = AllocatedHour.Program
LANE = "allocation and bills"
SUBSCRIBER = InputChange.Subscriber.ALLOCATIONS


def queue_allocation(by: Actor, first_day: date, stop_day: date | None = None, **signal: Any) -> None:
    """Mark the costs of a half-open period to be allocated again."""
    mark_stale(by, SUBSCRIBER, [InputChange(first_day=first_day, stop_day=stop_day)])


def allocate_costs(run: Run) -> str:
    """Allocate again the costs of every day that a queued change touches."""
    changes = list(pending(SUBSCRIBER))
    changed = allocate_days(run, days_to_reallocate(changes))
    clear(changes)
    return f"Hours allocated anew: {changed:,}."


def days_to_reallocate(changes: Iterable[InputChange]) -> list[date]:
    """Return the days with costs that the changes touch. Of the prices, only a zone's decide who pays."""
    zonal = set(Zone.objects.values_list("node", flat=True))
    periods = {
        (change.first_day, change.stop_day or date.max)
        for change in changes
        if change.kind != InputChange.Kind.NODE or zonal.intersection(change.ids)
    }
    if not periods:
        return []
    days = days_with_costs(min(first for first, _ in periods), max(stop for _, stop in periods))
    return [day for day in days if any(first <= day < stop for first, stop in periods)]


def days_with_costs(first_day: date, stop_day: date) -> list[date]:
    period = {"day__gte": first_day, "day__lt": stop_day}
    paid = Settlement.objects.filter(approved__isnull=False, **period).order_by().values_list("day")
    charged = AllocatedHour.objects.filter(**period).order_by().values_list("day")
    return sorted(day for (day,) in paid.union(charged))


def allocate_days(run: Run, days: list[date], share_of_job: float = 1) -> int:
    """Allocate each day in a short transaction of its own, and return the number of hours that changed."""
    changed = 0
    for done, day in enumerate(days):
        run.progress(share_of_job * done / len(days), f"Allocating {day}")
        with transaction.atomic():
            run.require_lease()
            lock_ledger()
            changed += allocate_day(run.by, day)
    if days:
        list_unallocated_hours(run.by)
    return changed


def allocate_day(by: Actor, day: date) -> int:
    """Allocate a day's costs, and return the number of hours that changed. Hold the ledger's lock first."""
    inputs, purchases, threshold = current_inputs(), purchase_inputs(), threshold_on(day)
    payers, buyers = PayersOfDay(day, inputs, rules_on(day)), BuyersOfDay(day, purchases, rules_on(day))
    economic = partial(payers.allocate, threshold=threshold)
    changed = _allocate(by, day, Program.ECONOMIC, energy_paid_on(day), inputs, economic)
    return changed + _allocate(by, day, Program.EMERGENCY, emergency_cost_on(day), purchases, buyers.allocate)


def _allocate(
    by: Actor,
    day: date,
    program: str,
    paid: Counter[datetime],
    inputs: dict[str, Any],
    share_out: Callable[[Hour, int], HourCharges],
) -> int:
    stored = AllocatedHour.objects.filter(day=day, program=program)
    known = {row.start: row for row in stored.select_related("current")}
    versions, differences = [], []
    for hour in hours_of(day):
        if not paid[hour.start] and hour.start not in known:
            continue
        row = known.get(hour.start) or AllocatedHour(start=hour.start, day=day, program=program)
        before, outcome = row.current, share_out(hour, paid[hour.start])
        lacks_threshold = not row.is_emergency and outcome.threshold_millionths is None
        if before and lacks_threshold and before.paid_cents == outcome.paid_cents:
            continue  # Under a voided threshold the credits stand, so their charges do too (our choice).
        if before and all(getattr(before, name) == value for name, value in vars(outcome).items()):
            continue
        number, cause = before.number + 1 if before else 1, _cause(before, outcome, row.is_emergency)
        version = Allocation(
            hour=row,
            number=number,
            created_at=by.now,
            cause=cause,
            rule_set=rules_on(day).id,
            inputs=inputs,
            **vars(outcome),
        )
        difference = charges_of(version)
        difference.subtract(charges_of(before))
        source = f"allocation:{row.pk}:{number}"
        versions.append(version)
        posting = Posting(source=source, at=by.now, day=day, memo=cause, allocation=version)
        differences.append((posting, difference))
    rows = [version.hour for version in versions]
    AllocatedHour.objects.bulk_create(row for row in rows if row.start not in known)
    Allocation.objects.bulk_create(versions)
    for version in versions:
        version.hour.current = version
    AllocatedHour.objects.bulk_update(rows, ["current"])
    post(differences)
    return len(versions)


def charges_of(allocation: Allocation | None) -> Amounts:
    """Return what the ledger holds for an hour while this version stands."""
    amounts: Amounts = Counter()
    for share in allocation.shares if allocation else ():
        item, clearing = LOAD_CHARGE if share["zone"] else EXPORT_CHARGE, Clearing.ENERGY
        if "purchases" in share:
            item, clearing = EMERGENCY_CHARGE, Clearing.EMERGENCY
        amounts[UUID(share["member"]), "", item] += share["cents"]
        amounts[None, clearing, item] -= share["cents"]
    return amounts


def _cause(before: Allocation | None, outcome: HourCharges, is_emergency: bool) -> str:
    """Say why the hour was allocated again. Every payer reads this, so it names nobody."""
    if before is None:
        return "The hour's first settlement was approved"
    if before.paid_cents != outcome.paid_cents:
        return "The hour's approved energy payments changed"
    if is_emergency:
        return "Buyers' net purchases were entered"
    if before.waiting_for and not outcome.waiting_for:
        return "Its loads and prices arrived"
    if before.threshold_millionths != outcome.threshold_millionths:
        return "The Net Benefits threshold changed"
    return "Loads, exports or zonal prices changed"
