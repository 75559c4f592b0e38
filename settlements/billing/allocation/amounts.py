"""Calculate one day's charges from approved payments, loads and prices (3.3A.5(d)). Nothing here writes."""

from collections import Counter
from dataclasses import dataclass, field
from datetime import date, datetime
from typing import Any
from uuid import UUID

from django.db.models import F, Sum

from core.db.bulk import among
from core.models import Zone
from markets.models import Market, MemberDay, PriceDay, PriceSeries
from markets.prices.member_loads.selectors import member_loads_on
from metering.models import DayValues
from metering.series.services import read_series
from registrations.models import Registration
from settlements.models import Calculation, LedgerEntry, Line, Settlement
from settlements.models.allocations import Share
from tariff.energy import traced_hours
from tariff.hours import ONE_DAY, Hour
from tariff.rulesets import RuleSet

MOST_PROBLEMS_NAMED = 10


def energy_paid_on(day: date) -> Counter[datetime]:
    """Return, by hour, what energy clearing pays: the approved energy credits less debits and forfeits."""
    approved = Settlement.objects.filter(
        day=day, approved__isnull=False, registration__program=Registration.Program.ECONOMIC
    )
    lines = Line.objects.filter(calculation__in=approved.values("approved")).order_by()
    energy_cents = F("day_ahead_energy_cents") + F("real_time_energy_cents")
    sums = lines.values_list("start").annotate(cents=Sum(energy_cents))
    paid = Counter(dict(sums))
    # This takes several queries, because after a large approval the planner expects one posting and would
    # compare every row with every other.
    forfeited = LedgerEntry.objects.filter(item="forfeit", posting__day=day).order_by()
    forfeiting = set(forfeited.values_list("posting__settlement", flat=True))
    standing = approved.order_by().values_list("pk", "approved") if forfeiting else ()
    ids = among(calculation for settlement, calculation in standing if settlement in forfeiting)
    for calculation in Calculation.objects.filter(pk__in=ids):
        forfeits = calculation.trace.get("share", calculation.trace)["forfeit"]
        for hour, cents in zip(traced_hours(calculation.trace), forfeits, strict=True):
            paid[hour.start] += cents
    return paid


def current_inputs() -> dict[str, Any]:
    """Name the newest rows of loads and prices, so that the same values can always be read again."""

    def newest(model: type[DayValues]) -> int:
        return model.published().order_by("-id").values_list("id", flat=True).first() or 0

    nodes = Zone.objects.exclude(node=None).values_list("pk", "node")
    by_zone = {str(zone): str(node) for zone, node in nodes}
    return {"loads_through": newest(MemberDay), "prices_through": newest(PriceDay), "nodes": by_zone}


@dataclass(frozen=True)
class HourCharges:
    """This holds one hour's charges, under the field names of an `Allocation`."""

    paid_cents: int
    threshold_millionths: int | None = None
    mwh_millionths: int = 0
    shares: list[Share] = field(default_factory=list)
    unallocated_cents: int = 0
    waiting_for: list[str] = field(default_factory=list)


class PayersOfDay:
    """This holds a day's loads, exports and zonal prices, as they were at `inputs`."""

    def __init__(self, day: date, inputs: dict[str, Any], rules: RuleSet) -> None:
        self.day, self.rules = day, rules
        self.loads = member_loads_on(day, inputs["loads_through"])
        zones = {series.zone_id for series in self.loads}
        self.nodes = {UUID(zone): UUID(node) for zone, node in inputs["nodes"].items() if UUID(zone) in zones}
        priced = PriceSeries.objects.filter(node__in=self.nodes.values(), market=Market.REAL_TIME)
        series = dict(priced.values_list("node", "pk"))
        through = inputs["prices_through"]
        self._prices = read_series(PriceDay, list(series.values()), day, day + ONE_DAY, through).loads
        self._rows = {node: row for row, node in enumerate(series)}

    def lmp(self, zone: UUID, hour: Hour) -> int | None:
        row = self._rows.get(self.nodes[zone]) if zone in self.nodes else None
        if row is None or not self._prices.present[row, 0, hour.slot]:
            return None
        return int(self._prices.wh[row, 0, hour.slot])

    def allocate(self, hour: Hour, paid_cents: int, threshold: int | None) -> HourCharges:
        if not paid_cents:
            return HourCharges(0)
        if threshold is None:
            waiting_for = [f"The Net Benefits threshold for {self.day:%B %Y} is not entered."]
        else:
            waiting_for = self._missing(hour, threshold)
        if threshold is None or waiting_for:
            return HourCharges(paid_cents, threshold, unallocated_cents=-paid_cents, waiting_for=waiting_for)

        loads, exports, lmps = {}, {}, {}
        for series, values in self.loads.items():
            payer, mwh = (series.member.name, str(series.member_id)), values.get(hour.slot, 0)
            if mwh > 0 and series.zone:
                loads[payer, series.zone.code] = mwh
                lmps[series.zone.code] = self.lmp(series.zone.pk, hour) or 0
            elif mwh > 0:
                exports[payer] = mwh
        charged = self.rules.allocate_hour(paid_cents, loads, exports, lmps, threshold)

        def share(payer: tuple[str, str], zone: str, cents: int | None) -> Share:
            return Share(
                member=payer[1],
                name=payer[0],
                zone=zone,
                mwh=loads[payer, zone] if zone else exports[payer],
                lmp=lmps.get(zone),
                counts=cents is not None,
                cents=cents or 0,
            )

        shares = [share(payer, zone, cents) for (payer, zone), cents in charged.loads.items()]
        shares += [share(payer, "", cents) for payer, cents in charged.exports.items()]
        mwh = sum(counted["mwh"] for counted in shares)
        shares += [share(payer, zone, None) for payer, zone in sorted(loads.keys() - charged.loads.keys())]
        return HourCharges(paid_cents, threshold, mwh, shares, charged.unallocated)

    def _missing(self, hour: Hour, threshold: int) -> list[str]:
        """List the missing loads and prices, except the load of a zone that is under the threshold."""
        if not any(series.zone_id and hour.slot in values for series, values in self.loads.items()):
            return ["No LSE's load is loaded for this hour."]
        missing = []
        for series, values in self.loads.items():
            zone, mwh = series.zone, values.get(hour.slot)
            lmp = self.lmp(zone.pk, hour) if zone else None
            if zone and lmp is None and (mwh is None or mwh > 0):
                missing.append(
                    f"The real-time LMP of zone {zone} is not loaded."
                    if zone.pk in self.nodes
                    else f"Zone {zone} has no zonal pricing node: set one in the admin."
                )
            if mwh is None and (lmp is None or lmp >= threshold):
                missing.append(f"{series} {'is' if zone else 'are'} not loaded.")
        missing = list(dict.fromkeys(missing))
        if (more := len(missing) - MOST_PROBLEMS_NAMED) > 1:
            missing[MOST_PROBLEMS_NAMED:] = [f"{more} more loads or prices are missing."]
        return missing
