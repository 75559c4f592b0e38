"""Restate a stored calculation with another overlap, and all else as it was. Nothing here writes."""

from collections.abc import Mapping
from copy import copy
from dataclasses import asdict, replace
from itertools import compress
from typing import Any

import numpy as np

from settlements.audit import replay
from settlements.calculation.drafts import DraftGroup, SettlementDraft
from settlements.emergency.inputs import PaidElsewhere, as_economic_days
from settlements.models import Calculation
from tariff import energy
from tariff.energy.overlap import Capabilities, EconomicDay, EmergencyDay

Trace = dict[str, Any]
NOTHING = PaidElsewhere({}, [])


def with_todays_overlap(
    standing: Calculation, draft: SettlementDraft, group: DraftGroup, deviation_rate: int | None
) -> Calculation | None:
    """Return an unsaved copy that leaves to the other program what that is now paid for, if this differs."""
    restated, elsewhere = copy(standing), draft.paid_elsewhere or NOTHING
    if draft.call:
        restated.trace = _yielding(standing, elsewhere)
        if restated.trace["terms"] == standing.trace["terms"]:
            return None
        restated.trace = replay.repeat_energy(restated)
        return restated
    members, inputs = standing.inputs.get("portfolio"), replay.stored_inputs(standing)
    overlap = _overlap_in(standing, inputs, draft, group)
    before = replay.stored_overlap(standing)
    if (overlap and overlap.to_store()) == (before and before.to_store()):
        return None
    # Only an hour that deviates, and is not left to an emergency, has a rate.
    is_charged = standing.rules.needs_deviation_rate(_as_a_whole(inputs, members))
    if overlap:
        is_charged &= ~overlap.hours.any(axis=0)
    was_waived = before.hours.any(axis=0) if before else False
    if deviation_rate is None and (is_charged & was_waived).any():
        return None
    rates = np.where(was_waived, deviation_rate or 0, inputs.deviation_rate) * is_charged
    restated.trace = replay.repeat_economic(standing, replace(inputs, deviation_rate=rates), overlap)
    restated.inputs = {name: value for name, value in standing.inputs.items() if name != "ceded"}
    if overlap:
        restated.inputs["ceded"] = elsewhere.locations
    if members:
        restated.inputs["portfolio"] = replay.with_overlap(members, overlap.to_store() if overlap else None)
    return restated if restated.trace != standing.trace else None


def _as_a_whole(inputs: energy.EconomicInputs, members: Mapping[str, Any] | None) -> energy.EconomicInputs:
    return replace(inputs, reduction=np.sum([members["reductions"]], axis=1)) if members else inputs


def _yielding(standing: Calculation, elsewhere: PaidElsewhere) -> Trace:
    """Return Energy Only's trace with terms that leave out its hours that are paid economically."""
    trace = standing.trace
    terms = energy.EmergencyTerms.stored(trace["terms"])
    if terms.unpaid or not terms.yields:
        return trace
    offers = [replace(offer, shared=0) for offer in terms.offers]
    whole = energy.EmergencyTerms(offers, yields=True)
    called = EmergencyDay(elsewhere.sites, energy.traced_hours(trace), whole)
    [shared] = standing.rules.find_emergency_terms(as_economic_days(elsewhere.paid), [called])
    return trace | {"terms": asdict(shared)}


def _overlap_in(
    standing: Calculation, inputs: energy.EconomicInputs, draft: SettlementDraft, group: DraftGroup
) -> energy.Overlap | None:
    """Return what an emergency now takes of the stored schedule, with a row for each of its members."""
    if not (elsewhere := draft.paid_elsewhere):
        return None
    members = standing.inputs.get("portfolio", {"reductions": [()], "unsubmitted": [False], "index": 0})
    sites: list[Capabilities] = [{}] * len(members["reductions"])
    is_whole = len(group) == len(sites) and group[members["index"]] is draft
    for row, member in enumerate(group) if is_whole else [(members["index"], draft)]:
        # A member that is out of force gives up its hours for as long as the sum counts its reduction.
        if member.is_in_force or not members["unsubmitted"][row]:
            sites[row] = (member.paid_elsewhere or NOTHING).sites
    day = EconomicDay(
        sites,
        list(compress(inputs.hours, inputs.cleared[0])),
        list(compress(inputs.hours, inputs.dispatched[0])),
        int(inputs.day_ahead_offer[1][0]),
        int(inputs.shutdown_cents[0]),
    )
    return standing.rules.find_economic_overlaps([day], elsewhere.paid).get(0)
