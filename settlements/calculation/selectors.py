"""Look up facts about stored calculations and dispatches."""

from collections import defaultdict
from collections.abc import Sequence
from datetime import date
from uuid import UUID

from core.db.bulk import among
from core.models import PricingNode
from markets.models import Dispatch
from registrations.models import LocationTerm, Registration
from settlements.models import Calculation, Settlement
from tariff.energy.amounts import HOURLY_LINES
from tariff.hours import Hour


def nodes_used_by(calculations: Sequence[Calculation]) -> dict[UUID, UUID]:
    """Return the id of the pricing node at which each calculation was priced.

    A calculation that names no node dates from when a pricing point could not change.
    """
    unnamed = {
        calculation.settlement.registration_id
        for calculation in calculations
        if "node" not in calculation.inputs
    }
    through = "location__enrolments__registration"
    entries = LocationTerm.objects.filter(name=LocationTerm.Name.NODE, **{f"{through}__in": among(unnamed)})
    originals = dict(entries.order_by("-id").values_list(through, "node"))
    return {
        calculation.pk: UUID(calculation.inputs["node"])
        if "node" in calculation.inputs
        else originals.get(
            calculation.settlement.registration_id, calculation.settlement.registration.node_id
        )
        for calculation in calculations
    }


def pricing_point_of(calculation: Calculation) -> PricingNode:
    return PricingNode.objects.get(pk=nodes_used_by([calculation])[calculation.pk])


def posts_same_amount(old: Calculation, new: Calculation) -> bool:
    """Say whether the new one would post nothing, and needs no approval that the old one did not."""
    postings = [
        (calculation.trace["totals"], sum(calculation.registration_lines["lse_reserve_credit"]))
        for calculation in (old, new)
    ]
    return postings[0] == postings[1] and new.needs_approval <= old.needs_approval


def moves_money(old: Calculation, new: Calculation) -> bool:
    """Say whether any hourly amount differs, or the new calculation newly needs PJM's approval."""
    lines = ("slots", "totals", *HOURLY_LINES)
    return new.needs_approval > old.needs_approval or any(
        old.registration_lines[k] != new.registration_lines[k] for k in lines
    )


def last_claims(cases: Sequence[Settlement], with_current: bool = False) -> dict[UUID, Calculation]:
    """Return, by settlement, the newest calculation that claims a reduction from its own inputs."""
    current = set() if with_current else {case.current_id for case in cases}
    stored = Calculation.objects.filter(settlement__in=among(case.pk for case in cases)).order_by("number")
    return {
        calculation.settlement_id: calculation
        for calculation in stored.iterator()
        if not (calculation.pk in current or calculation.is_unsubmitted or calculation.is_recombined)
    }


def dispatched_hours(registration: Registration) -> list[tuple[Hour, ...]]:
    """Return the hours of each day on which the registration is dispatched, oldest first."""
    by_day: dict[date, set[Hour]] = defaultdict(set)
    for dispatch in Dispatch.objects.filter(registration=registration, voided_at=None).order_by("day"):
        by_day[dispatch.day].update(dispatch.mwh_by_hour)
    return [tuple(sorted(hours)) for hours in by_day.values() if hours]
