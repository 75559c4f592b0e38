"""A stored calculation with another overlap, and with everything else as it was. Nothing here writes."""

from collections.abc import Mapping, Sequence
from copy import copy
from dataclasses import asdict, replace
from typing import Any

import numpy as np

from settlements.calculating import Unit, Working
from settlements.emergency.gathering import Ceding
from settlements.models import Calculation
from settlements.repeating import repeat_economic, repeat_energy, stored_inputs, stored_overlap
from tariff import energy

Trace = dict[str, Any]


def with_todays_overlap(
    standing: Calculation, working: Working, unit: Unit, deviation_rate: int | None
) -> Calculation | None:
    """Give an unsaved copy that leaves to the other program what that is now paid for, if this differs."""
    restated = copy(standing)
    if working.call:
        restated.trace = _yielding(standing.trace, working)
        if restated.trace["terms"] == standing.trace["terms"]:
            return None
        restated.trace = repeat_energy(restated)
        return restated
    members = standing.inputs.get("portfolio")
    overlap = _overlap_in(standing, working, unit)
    before = stored_overlap(standing)
    if (overlap and overlap.to_store()) == (before and before.to_store()):
        return None
    inputs = stored_inputs(standing)
    # Only an hour that deviates, and is not left to an emergency, has a rate.
    is_charged = energy.needs_deviation_rate(_as_a_whole(inputs, members))
    if overlap:
        is_charged &= ~overlap.hours.any(axis=0)
    was_waived = before.hours.any(axis=0) if before else False
    if deviation_rate is None and (is_charged & was_waived).any():
        return None
    rates = np.where(was_waived, deviation_rate or 0, inputs.deviation_rate) * is_charged
    restated.trace = repeat_economic(standing, replace(inputs, deviation_rate=rates), overlap)
    restated.inputs = _without(standing.inputs, "ceded")
    if working.ceding and overlap:
        restated.inputs["ceded"] = working.ceding.locations
    if members:
        restated.inputs["portfolio"] = _without(members, "overlap")
        restated.inputs["portfolio"] |= {"overlap": overlap.to_store()} if overlap else {}
    return restated if restated.trace != standing.trace else None


def _without(values: Mapping[str, Any], name: str) -> dict[str, Any]:
    return {key: value for key, value in values.items() if key != name}


def _as_a_whole(inputs: energy.EconomicInputs, members: Mapping[str, Any] | None) -> energy.EconomicInputs:
    return replace(inputs, reduction=np.sum([members["reductions"]], axis=1)) if members else inputs


def _in_hours_of(trace: Trace, working: Working, hourly: Sequence[int]) -> list[int]:
    """Move figures to a stored calculation's hours, which a pending revision may have changed."""
    by_slot = dict(zip((hour.slot for hour in working.hours), hourly, strict=False))
    return [by_slot.get(slot, 0) for slot in trace["slots"]]


def _yielding(trace: Trace, working: Working) -> Trace:
    assert working.call
    old, new = energy.EmergencyTerms.stored(trace["terms"]), working.call.terms
    if old.unpaid or new.unpaid or not old.yields:
        return trace
    shared = _in_hours_of(trace, working, new.shared)
    offers = old.offers
    if len(old.offers) == len(new.offers):
        offers = [
            replace(one, shared=other.shared) for one, other in zip(old.offers, new.offers, strict=True)
        ]
    terms = replace(old, offers=offers, capability=new.capability, shared=shared if any(shared) else [])
    return trace | {"terms": asdict(terms)}


def _overlap_in(standing: Calculation, working: Working, unit: Unit) -> energy.Overlap | None:
    """Give today's overlap with a row for each member that the stored calculation had."""
    members = standing.inputs.get("portfolio", {"reductions": [()], "index": 0})
    cedings: list[Ceding | None] = [None] * len(members["reductions"])
    cedings[members["index"]] = working.ceding
    if len(unit) == len(cedings) and unit[members["index"]] is working:
        cedings = [one.ceding for one in unit]
    rows = [one or Ceding(1, [], [], {}) for one in cedings]
    overlap = energy.Overlap.stored(
        {
            "capability": [one.capability for one in rows],
            "shared": [_in_hours_of(standing.trace, working, one.shared) for one in rows],
            "shutdown_cents": [_in_hours_of(standing.trace, working, one.shutdown_cents) for one in rows],
        }
    )
    return overlap if overlap.hours.any() else None
