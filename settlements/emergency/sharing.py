"""Keeping the ledger from holding an overlapping hour twice while a revision is reviewed."""

from collections.abc import Sequence
from typing import Any

from core.actors import Actor
from settlements.models import Calculation, Settlement
from settlements.services.ledger import make_standing


def post_lowered_by_overlap(by: Actor, cases: Sequence[Settlement]) -> list[Settlement]:
    """A confirmed amount stands while its revision is reviewed, and for good if that is denied. The other
    settlement pays these hours meanwhile, so a lower amount is posted at once (our choice). Gives those.
    """
    current = {case: case.current for case in cases if case.approved_id and case.current}
    sharing = {case: one for case, one in current.items() if _given_up(one)}
    approved = Calculation.objects.in_bulk([case.approved_id for case in sharing])
    lowered = {
        case: one
        for case, one in sharing.items()
        if one.total_cents < (before := approved[case.approved_id]).total_cents
        and _given_up(one) != _given_up(before)
    }
    make_standing(by, lowered, "Hours left to another settlement")
    return list(lowered)


def _given_up(calculation: Calculation) -> Any:
    """What it leaves to another settlement, if anything."""
    trace = calculation.trace
    if terms := trace.get("terms"):
        return terms["yields"] and any(terms["shared"]) and (terms["shared"], terms["capability"])
    proration = calculation.own_lines.get("proration")
    return proration and (trace["overlap"]["hours"], proration["shared"], proration["capability"])
