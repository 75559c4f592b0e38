"""Rebuild a portfolio's whole results from its members' stored calculations. Nothing here writes."""

from collections import defaultdict
from collections.abc import Sequence
from copy import copy
from dataclasses import dataclass, field
from typing import Any
from uuid import UUID

from markets.offers.portfolios.services import member_order
from markets.selectors import deviation_rate_on
from settlements.audit.replay import repeat_energy, with_overlap
from settlements.models import Calculation, Settlement
from tariff.energy import as_scheduled, measured_reduction

DISPATCH_TERMS = (
    "slots",
    "day_ahead_mwh",
    "real_time_mwh",
    "offer_price",
    "shutdown_cents",
    "day_ahead_offer",
)


@dataclass
class PortfolioResult:
    """This holds each member's share of one result.

    For a share that is not stored yet, `measured_in` has the calculation whose baselines it rests on.
    """

    total_cents: int
    shares: dict[Settlement, Calculation]
    measured_in: dict[Settlement, Calculation] = field(default_factory=dict)


class PortfolioDay:
    """This holds the settlements of one portfolio's day, with all of their calculations."""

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
            elif member_share := self._share_of(member, index, share):
                shares[member] = member_share
            else:
                return None
        return PortfolioResult(share.trace["portfolio_totals"]["total"], shares)

    def _share_of(self, member: Settlement, index: int, other: Calculation) -> Calculation | None:
        """Find the member's share of the result that `other` belongs to.

        The sums are matched too, since a member gets no new calculation when only the others' parts move.
        """
        reductions, whole = other.inputs["portfolio"]["reductions"], _whole(other)
        alike = [
            calculation
            for calculation in self._calculations[member.pk]
            if calculation.inputs["portfolio"]["index"] == index
            and calculation.inputs["portfolio"]["reductions"][index] == reductions[index]
            and calculation.is_unsubmitted == member.is_unsubmitted
            and _whole(calculation) == whole
        ]
        exact = [
            calculation
            for calculation in alike
            if calculation.inputs["portfolio"]["reductions"] == reductions
        ]
        return next(iter(exact or alike), None)

    def without_revision(self, latest: PortfolioResult, stood: Calculation) -> PortfolioResult:
        """Settle again on the prices, dispatch and readings that stood, with the members that count today.

        Where the members' hours no longer fit those, only the denied member's readings are as they stood.
        """
        today = next(iter(latest.shares.values()))
        if bases := self._as_they_stood(latest, stood):
            return self._settle_again(latest, stood, bases)
        bases = dict(latest.shares)
        if stood.trace["slots"] == today.trace["slots"]:
            bases |= {member: stood for member in bases if member.pk == stood.settlement_id}
        return self._settle_again(latest, today, bases, latest.shares)

    def _as_they_stood(self, latest: PortfolioResult, stood: Calculation) -> dict[Settlement, Calculation]:
        """Find each member's calculation on the dispatch that stood, or give none if one is lacking."""
        then = stood.inputs.get("portfolio", {})
        if len(then.get("reductions", ())) != len(self.members):
            return {}
        bases = {}
        for member in latest.shares:
            alike = [
                stored
                for stored in self._calculations[member.pk]
                if _dispatch(stored) == _dispatch(stood)
                and (member.is_unsubmitted or not stored.is_unsubmitted)
            ]
            if not alike:
                return {}
            index = self.members.index(member)
            counted = None if then["unsubmitted"][index] else then["reductions"][index]
            bases[member] = next(
                (stored for stored in alike if measured_reduction(stored.trace) == counted), alike[0]
            )
        return bases

    def _settle_again(
        self,
        latest: PortfolioResult,
        terms: Calculation,
        bases: dict[Settlement, Calculation],
        inputs_from: dict[Settlement, Calculation] | None = None,
    ) -> PortfolioResult:
        """Settle the reductions of `bases` at the prices, on the dispatch and by the rules of `terms`."""
        reductions = [
            measured_reduction(bases[member].trace)
            if member in bases and not member.is_unsubmitted
            else [0] * len(terms.trace["slots"])
            for member in self.members
        ]
        # An hour that followed dispatch stored no rate, and may deviate now.
        rate = max(terms.trace["deviation_rate"], key=abs) or deviation_rate_on(self.members[0].day) or 0
        node = {name: value for name, value in terms.inputs.items() if name == "node"}
        # An overlap belongs to its own hours. If it is out of date, posting queues its restatement.
        overlap = terms.inputs["portfolio"].get("overlap")
        shares = {}
        for member, today in latest.shares.items():
            members = with_overlap(today.inputs["portfolio"] | {"reductions": reductions}, overlap)
            shares[member] = share = copy(today)
            inputs = (inputs_from or bases)[member].inputs
            share.inputs = inputs | node | {"portfolio": members, "is_recombined": True}
            share.rule_set = terms.rule_set
            share.trace = terms.trace | {"deviation_rate": [rate] * len(terms.trace["slots"])}
            share.trace = repeat_energy(share, reductions[members["index"]])
        measured_in = {
            member: latest.shares[member] if member.is_unsubmitted else bases[member] for member in shares
        }
        return PortfolioResult(next(iter(shares.values())).whole_cents, shares, measured_in)


def _has_no_share_yet(member: Settlement) -> bool:
    """Say whether it counts as no reduction, while its own share waits for its time to run out."""
    is_out = member.status == Settlement.Status.DISALLOWED or not member.registration.is_in_force(member.day)
    return is_out and not member.is_unsubmitted


def _whole(share: Calculation) -> dict[str, Any]:
    return {name: value for name, value in share.trace.items() if name not in ("share", "totals")}


def _dispatch(share: Calculation) -> list[Any]:
    whole = as_scheduled(share.trace)
    return [whole.get(name) for name in DISPATCH_TERMS]
