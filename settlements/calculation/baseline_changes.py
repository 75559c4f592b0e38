"""Where settlements meet baselines: what a new method did to them, and those that wait for approval."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from typing import Any, cast

from django.db.models import BigIntegerField, OuterRef, Subquery
from django.db.models.fields.json import KT
from django.db.models.functions import Cast
from more_itertools import map_reduce

from core.actors import Actor
from core.models import User
from markets.models import Dispatch
from registrations.models import CblProposal, Registration
from settlements.calculation.causes import is_registration_queued
from settlements.models import Calculation, LocationBaseline, Settlement
from tariff.hours import Hour

MOST_ROWS = 50


def dispatched_hours(registration: Registration) -> list[tuple[Hour, ...]]:
    by_day: dict[date, set[Hour]] = defaultdict(set)
    for dispatch in Dispatch.objects.filter(registration=registration, voided_at=None).order_by("day"):
        by_day[dispatch.day].update(dispatch.mwh_by_hour)
    return [tuple(sorted(hours)) for hours in by_day.values() if hours]


@dataclass
class Difference:
    """One settlement's last total before a negotiation's outcome, and its first under it."""

    settlement: Settlement
    before_cents: int
    after_cents: int | None = None

    @property
    def cents(self) -> int | None:
        return None if self.after_cents is None else self.after_cents - self.before_cents


def differences_from(proposal: CblProposal) -> list[Difference]:
    return differences_by_proposal([proposal])[proposal]


def differences_by_proposal(proposals: Sequence[CblProposal]) -> dict[CblProposal, list[Difference]]:
    """Later corrections of data are left out, so that the difference is the method's alone."""
    decided = [one for one in proposals if one.first_choice_id and one.choice_id]
    first_part = LocationBaseline.objects.filter(calculation=OuterRef("pk"))[:1]
    rows = (
        Calculation.objects.filter(settlement__registration__in={one.registration_id for one in decided})
        .annotate(part=Subquery(first_part.values("pk")))
        .annotate(
            choice=Subquery(first_part.values(choice=Cast(KT("trace__inputs__choice"), BigIntegerField())))
        )
        .select_related("settlement")
        .defer("trace", "inputs")
        .order_by("-settlement__day", "number")
    )
    own = map_reduce(rows, lambda row: row.settlement.registration_id)
    found = {one: _differences(one, own.get(one.registration_id, ())) for one in decided}
    return {one: found.get(one, []) for one in proposals}


def _differences(proposal: Any, rows: Sequence[Any]) -> list[Difference]:
    found: dict[Settlement, Difference] = {}
    for row in rows:
        known = found.get(row.settlement)
        if row.part is None:
            found.pop(row.settlement, None)  # Settled with no reduction, which no baseline changes.
        elif (row.choice or 0) < proposal.first_choice_id:
            found[row.settlement] = Difference(row.settlement, row.total_cents)
        elif known and known.after_cents is None and row.choice == proposal.choice_id:
            known.after_cents = row.total_cents
    return list(found.values())


def effect_of_outcome(by: Actor, proposal: CblProposal) -> dict[str, Any] | None:
    if not proposal.choice_id:
        return None
    rows = differences_from(proposal)
    return {
        "rows": rows,
        "total": sum(row.cents or 0 for row in rows),
        "is_queued": is_registration_queued(proposal.registration_id),
    }


def settlements_awaiting_approval(by: Actor, _: None) -> dict[str, Any] | None:
    waiting = Settlement.visible_to(by.user).filter(status=Settlement.Status.PJM_REVIEW)
    cases = list(waiting.select_related(*Settlement.workflow.related).order_by("day")[:MOST_ROWS])
    user = cast(User, by.user)
    rows = [
        (
            case,
            case.standing_for(user),
            case.pending_for(user),
            case.difference_for(user),
            [row for row in case.workflow.actions(case, by) if row.act in ("grant", "refuse")],
        )
        for case in cases
    ]
    return {"rows": rows, "has_more": len(rows) == MOST_ROWS} if rows else None
