"""Find settlements whose day is now dispatched with other registrations than it was calculated with.

Their earlier figures are shares of no result that today's members can have, so they start over (our choice).
"""

from collections.abc import Mapping, Sequence
from uuid import UUID

from more_itertools import map_reduce

from core.db.bulk import among
from markets.models import Dispatch
from settlements.calculation.drafts import SettlementDraft
from settlements.models import Calculation, Settlement

REGROUPED = "It was dispatched again, with other registrations"


def find_regrouped(cases: Mapping[UUID, Settlement], drafts: Sequence[SettlementDraft]) -> set[UUID]:
    """Return the ids of the settlements that joined a portfolio, left one, or have other members in it.

    `cases` are keyed by registration. A voided settlement is judged by its last calculation.
    """
    dispatched = {
        cases[draft.registration.pk]: draft
        for draft in drafts
        if draft.dispatches and draft.registration.pk in cases
    }
    inputs = {case.pk: case.current.inputs for case in dispatched if case.current}
    if voided := [case.pk for case in dispatched if case.status == Settlement.Status.VOIDED]:
        stored = Calculation.objects.filter(settlement__in=among(voided)).order_by("number")
        inputs |= dict(stored.exclude(inputs__has_key="is_recombined").values_list("settlement", "inputs"))
    replaced = {
        case: UUID(then["dispatches"][0])
        for case, draft in dispatched.items()
        if (then := inputs.get(case.pk)) and (draft.portfolio or "portfolio" in then)
        if not any(str(row.pk) in then["dispatches"] for row in draft.dispatches.values())
    }
    if not replaced:
        return set()
    today = {case: dispatched[case].offer.pk for case in replaced}
    members = _members_with({*replaced.values(), *today.values()})
    return {case.pk for case, old in replaced.items() if members[old] != members[today[case]]}


def _members_with(ids: set[UUID]) -> dict[UUID, frozenset[UUID]]:
    """Give, by dispatch, the registrations of its portfolio. One that is dispatched alone has none."""
    batches = dict(Dispatch.objects.filter(pk__in=among(ids)).values_list("pk", "batch"))
    rows = Dispatch.objects.filter(batch__in=among({batch for batch in batches.values() if batch}))
    members = map_reduce(
        rows.values_list("batch", "registration"), lambda row: row[0], lambda row: row[1], frozenset
    )
    return {pk: members.get(batch, frozenset()) for pk, batch in batches.items()}
