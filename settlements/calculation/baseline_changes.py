"""Show what a negotiated baseline method did to a registration's settlements."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from django.db.models import BigIntegerField, OuterRef, Subquery
from django.db.models.fields.json import KT
from django.db.models.functions import Cast
from more_itertools import map_reduce

from core.actors import Actor
from registrations.models import CblProposal
from settlements.calculation.causes import is_registration_queued
from settlements.models import Calculation, LocationBaseline, Settlement


@dataclass
class Difference:
    """This holds a settlement's last total before a negotiation's outcome, and its first total under it."""

    settlement: Settlement
    before_cents: int
    after_cents: int | None = None

    @property
    def cents(self) -> int | None:
        return None if self.after_cents is None else self.after_cents - self.before_cents


def differences_from(proposal: CblProposal) -> list[Difference]:
    return differences_by_proposal([proposal])[proposal]


def differences_by_proposal(proposals: Sequence[CblProposal]) -> dict[CblProposal, list[Difference]]:
    """Find what each proposal changed. Later corrections of data are left out, to isolate the method."""
    decided = [proposal for proposal in proposals if proposal.first_choice_id and proposal.choice_id]
    first_part = LocationBaseline.objects.filter(calculation=OuterRef("pk"))[:1]
    rows = (
        Calculation.objects.filter(
            settlement__registration__in={proposal.registration_id for proposal in decided}
        )
        .annotate(part=Subquery(first_part.values("pk")))
        .annotate(
            choice=Subquery(first_part.values(choice=Cast(KT("trace__inputs__choice"), BigIntegerField())))
        )
        .select_related("settlement")
        .defer("trace", "inputs")
        .order_by("-settlement__day", "number")
    )
    by_registration = map_reduce(rows, lambda row: row.settlement.registration_id)
    found = {
        proposal: _differences(proposal, by_registration.get(proposal.registration_id, ()))
        for proposal in decided
    }
    return {proposal: found.get(proposal, []) for proposal in proposals}


def _differences(proposal: Any, rows: Sequence[Any]) -> list[Difference]:
    found: dict[Settlement, Difference] = {}
    for row in rows:
        known = found.get(row.settlement)
        if row.part is None:
            found.pop(row.settlement, None)  # No baseline changes a day that has no reduction.
        elif (row.choice or 0) < proposal.first_choice_id:
            found[row.settlement] = Difference(row.settlement, row.total_cents)
        elif known and known.after_cents is None and row.choice == proposal.choice_id:
            known.after_cents = row.total_cents
    return list(found.values())


def effect_of_outcome(by: Actor, proposal: CblProposal) -> dict[str, Any] | None:
    """Build the panel that shows, on a proposal's page, how its outcome moved settlements."""
    if not proposal.choice_id:
        return None
    rows = differences_from(proposal)
    return {
        "rows": rows,
        "total": sum(row.cents or 0 for row in rows),
        "is_queued": is_registration_queued(proposal.registration_id),
    }
