"""Calculate one day's charges from approved emergency payments and net purchases. Nothing here writes."""

from collections import Counter, defaultdict
from datetime import date, datetime
from functools import cached_property
from typing import Any
from uuid import UUID

from django.db.models import F, Max, Sum

from registrations.models import Registration
from settlements.billing.allocation.amounts import MOST_PROBLEMS_NAMED, HourCharges
from settlements.models import Line, NetPurchase, Settlement
from settlements.models.allocations import Share
from tariff.hours import Hour
from tariff.rulesets import RuleSet


def emergency_cost_on(day: date) -> Counter[datetime]:
    """Return each hour's energy and make-whole, since the tariff allocates all of the program's charges."""
    emergencies = Settlement.objects.filter(day=day).exclude(
        registration__program=Registration.Program.ECONOMIC
    )
    lines = Line.objects.filter(calculation__in=emergencies.values("approved")).values_list("start")
    paid = Sum(F("real_time_energy_cents") + F("make_whole_cents"))
    return Counter(dict(lines.annotate(cents=paid).order_by()))


def purchase_inputs() -> dict[str, Any]:
    """Name the newest row of net purchases, so that the same values can always be read again."""
    return NetPurchase.objects.aggregate(purchases_through=Max("id", default=0))


class BuyersOfDay:
    """This holds a day's net purchases, as they were at `inputs`."""

    def __init__(self, day: date, inputs: dict[str, Any], rules: RuleSet) -> None:
        self.day, self.through, self.rules = day, inputs["purchases_through"], rules

    @cached_property
    def purchases(self) -> list[dict[datetime, NetPurchase]]:
        """Return each buyer's purchases by hour, in the order of the buyers' names, which breaks ties."""
        rows = NetPurchase.objects.filter(day=self.day, id__lte=self.through).select_related("buyer")
        found: dict[tuple[str, UUID], dict[datetime, NetPurchase]] = defaultdict(dict)
        for row in {(row.buyer_id, row.start): row for row in rows.order_by("id")}.values():
            if not row.is_void:
                found[row.buyer.name, row.buyer_id][row.start] = row
        return [found[buyer] for buyer in sorted(found)]

    def allocate(self, hour: Hour, paid_cents: int, threshold: int | None = None) -> HourCharges:
        """Share an hour's cost among the buyers. No threshold applies.

        A buyer that has any hour of the day is waited for in the other hours (our choice).
        """
        if not paid_cents:
            return HourCharges(0)
        if waiting_for := self._missing(hour):
            return HourCharges(paid_cents, unallocated_cents=-paid_cents, waiting_for=waiting_for)
        rows = [by_hour[hour.start] for by_hour in self.purchases]
        weights = [self.rules.increase_in_net_purchases(*row.quantities) for row in rows]
        charges = self.rules.allocate_emergency_hour(paid_cents, weights)
        shares = [
            Share(
                member=str(row.buyer_id),
                name=row.buyer.name,
                zone="",
                mwh=mw,
                lmp=None,
                counts=mw > 0,
                cents=cents,
                purchases=list(row.quantities),
            )
            for row, mw, cents in zip(rows, weights, charges, strict=True)
        ]
        return HourCharges(paid_cents, None, sum(weights), shares, -paid_cents - sum(charges))

    def _missing(self, hour: Hour) -> list[str]:
        lacking = [next(iter(hourly.values())).buyer for hourly in self.purchases if hour.start not in hourly]
        if len(lacking) == len(self.purchases):
            return ["No buyer's net purchases are entered for this hour."]
        missing = [f"The net purchases of {buyer} are not entered for this hour." for buyer in lacking]
        if (more := len(missing) - MOST_PROBLEMS_NAMED) > 1:
            missing[MOST_PROBLEMS_NAMED:] = [f"Nor are those of {more} more buyers."]
        return missing
