"""Keep what stands in step with the hours that the other program is paid for.

This brings in no new data, so it is posted without review, and no denial can leave an hour paid twice or
not at all (our choice).
"""

from collections.abc import Mapping, Sequence
from copy import copy
from datetime import date
from uuid import UUID

from django.db.models import Q

from core.actors import Actor
from core.db.bulk import among, on_day, update_all
from core.workflow import Act
from markets.selectors import deviation_rate_on
from settlements.calculation.drafts import DraftGroup, SettlementDraft
from settlements.calculation.versions import new_calculation, store, store_recombined
from settlements.emergency.overlap import with_todays_overlap
from settlements.emergency.posted import POSTED
from settlements.ledger.services import post_approved_calculations
from settlements.models import Calculation, Settlement

MEMO = "Hours shared with the other program"


def follow_overlaps(
    by: Actor, day: date, groups: Sequence[DraftGroup], causes: Mapping[UUID, Sequence[str]]
) -> int:
    """Post each standing amount with today's overlap, and count the new calculations.

    It runs in the transaction that publishes the day, and before that.
    """
    drafts = {
        draft.registration.pk: (draft, group) for group in groups for draft in group if draft.is_dispatched
    }
    if not (cases := _locked_candidates(day, [draft for group in groups for draft in group])):
        return 0
    rate, calculated, copies = deviation_rate_on(day), [], []
    for case in cases:
        draft, group = drafts.get(case.registration_id, (None, []))
        standing = case.approved
        if not draft or not standing or standing.is_unsubmitted or case.current_id != draft.follows:
            continue
        if restated := with_todays_overlap(standing, draft, group, rate):
            source = standing
            # What stands can hold a rise that no review saw, because the overlap hid it or outweighed it.
            if case.accepted and case.accepted != standing:
                accepted = with_todays_overlap(case.accepted, draft, group, rate) or copy(case.accepted)
                if _pays_less(accepted, restated):
                    restated, source = accepted, case.accepted
            is_all_that_changed = restated.trace == draft.trace and case.current_id == standing.pk
            if is_all_that_changed and draft.measurement.needs_approval <= standing.needs_approval:
                why = causes.get(case.registration_id) or [POSTED]
                calculated.append((new_calculation(by, case, draft, why), draft))
            else:
                restated.inputs = restated.inputs | {"is_recombined": True}
                copies.append((case, restated, source))
    store(calculated)
    chosen: dict[Settlement, Calculation] = {new.settlement: new for new, _ in calculated}
    chosen |= store_recombined(by, copies, f"{POSTED}.") if copies else {}
    for case, new in chosen.items():
        draft = drafts[case.registration_id][0]
        if case.current_id == case.approved_id and (not new.is_recombined or not draft.trace):
            case.current = new
            draft.follows = new.pk
    if chosen:
        update_all(list(chosen), ["current", "calculations_made"])
        post_approved_calculations(by, chosen, MEMO)
        Settlement.workflow.perform("follow_overlap", chosen, by)
    return len(chosen)


def _pays_less(calculation: Calculation, other: Calculation) -> bool:
    """Say whether the first pays less, and its portfolio too.

    It compares the traces, since an unsaved copy keeps its original's totals.
    """
    is_lower = calculation.trace["totals"]["total"] < other.trace["totals"]["total"]
    return is_lower and calculation.whole_cents < other.whole_cents


def _locked_candidates(day: date, drafts: Sequence[SettlementDraft]) -> list[Settlement]:
    """Find the posted settlements that give up hours, or did."""
    yielding = (draft for draft in drafts if draft.paid_elsewhere or (draft.call and draft.call.terms.yields))
    giving = [draft.registration.pk for draft in yielding]
    existing = Settlement.objects.filter(
        on_day(day, "registration", (draft.registration.pk for draft in drafts))
    )
    shares = Q(registration__in=giving) | Q(approved__inputs__has_key="ceded")
    if not giving and not existing.filter(shares).exists():
        return []
    # Lock all of them now, in one order, since publishing goes on to lock the rest.
    Settlement.workflow.lock(ids := list(existing.order_by().values_list("pk", flat=True)))
    locked = Settlement.objects.filter(shares, pk__in=among(ids), approved__isnull=False)
    return list(locked.select_related(*Settlement.workflow.related, "accepted"))


def record_posted_calculation(act: Act[Settlement]) -> None:
    for case in act.cases:
        act.remark(case, f"{case.approved} is posted to the ledger.")
