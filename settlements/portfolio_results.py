"""The whole results that a portfolio's day has had, found among its members' calculations. Nothing writes."""

from collections import defaultdict
from collections.abc import Collection, Sequence
from copy import copy
from dataclasses import dataclass, field
from typing import Any
from uuid import UUID

from markets.services.resources import member_order
from settlements.models import Calculation, Settlement
from settlements.repeating import repeat_energy
from tariff.energy import measured_reduction


@dataclass
class PortfolioResult:
    """Each member's share of one result.

    A share that is not stored yet has, in `measured_in`, the calculation whose baselines it rests on.
    """

    total_cents: int
    shares: dict[Settlement, Calculation]
    measured_in: dict[Settlement, Calculation] = field(default_factory=dict)


class PortfolioDay:
    def __init__(self, members: Sequence[Settlement]) -> None:
        self.members = sorted(members, key=lambda case: member_order(case.registration))
        self._calculations: dict[UUID, list[Calculation]] = defaultdict(list)
        for calculation in Calculation.objects.filter(settlement__in=members).order_by("-number"):
            if "portfolio" in calculation.inputs:
                self._calculations[calculation.settlement_id].append(calculation)

    def result_of(self, share: Calculation) -> PortfolioResult | None:
        """Find the result that a share belongs to, unless other members now count in the portfolio's sum."""
        reductions = share.inputs.get("portfolio", {}).get("reductions", ())
        if len(reductions) != len(self.members):
            return None
        shares = {}
        for index, member in enumerate(self.members):
            if _has_no_share_yet(member):
                if any(reductions[index]):
                    return None
            elif own := self._share_of(member, index, share):
                shares[member] = own
            else:
                return None
        return PortfolioResult(share.trace["portfolio_totals"]["total"], shares)

    def _share_of(self, member: Settlement, index: int, other: Calculation) -> Calculation | None:
        """Match the sums too, since a member gets no new calculation when only the others' parts move."""
        reductions, whole = other.inputs["portfolio"]["reductions"], _whole(other)
        alike = [
            calculation
            for calculation in self._calculations[member.pk]
            if calculation.inputs["portfolio"]["index"] == index
            and calculation.inputs["portfolio"]["reductions"][index] == reductions[index]
            and calculation.is_unsubmitted == member.is_unsubmitted
            and _whole(calculation) == whole
        ]
        exact = [one for one in alike if one.inputs["portfolio"]["reductions"] == reductions]
        return next(iter(exact or alike), None)

    def without_revisions(self, result: PortfolioResult, denied: Collection[Settlement]) -> PortfolioResult:
        """Settle a result again, with the reductions that stand in place of those that were denied."""
        reference = next(iter(result.shares.values()))
        reductions, measured_in = list(reference.inputs["portfolio"]["reductions"]), dict(result.shares)
        for index, member in enumerate(self.members):
            standing = member.approved
            if member in denied and standing and standing.trace["slots"] == reference.trace["slots"]:
                reductions[index], measured_in[member] = measured_reduction(standing.trace), standing
        shares = {member: _with_reductions(share, reductions) for member, share in result.shares.items()}
        total = next(iter(shares.values())).trace["portfolio_totals"]["total"]
        return PortfolioResult(total, shares, measured_in)


def _has_no_share_yet(member: Settlement) -> bool:
    """Say whether it counts as no reduction, while its own share waits for its time to run out."""
    is_out = member.status == Settlement.Status.DISALLOWED or not member.registration.is_in_force(member.day)
    return is_out and not member.is_unsubmitted


def _whole(share: Calculation) -> dict[str, Any]:
    return {name: value for name, value in share.trace.items() if name not in ("share", "totals")}


def _with_reductions(share: Calculation, reductions: list[list[int]]) -> Calculation:
    revised, members = copy(share), share.inputs["portfolio"]
    revised.inputs = share.inputs | {"portfolio": members | {"reductions": reductions}, "is_recombined": True}
    revised.trace = repeat_energy(revised, reductions[members["index"]])
    return revised
