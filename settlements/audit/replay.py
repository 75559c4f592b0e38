"""Work out a stored calculation's energy again, from what was stored with it."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from settlements.models import Calculation
from tariff import energy
from tariff.energy.economic import HOURLY_INPUTS
from tariff.parameters import Parameters


def repeat_energy(calculation: Calculation, reductions: Sequence[int] | None = None) -> dict[str, Any]:
    """Return the trace that its own rule set gives, which should equal the stored one. Make no query.

    `reductions` stand in for the registration's own stored ones, such as after measuring it again.
    """
    trace = calculation.trace
    reduced = list(energy.measured_reduction(trace) if reductions is None else reductions)
    if trace["program"] == "emergency":
        return _repeat_emergency(calculation, reduced)
    inputs = replace(stored_inputs(calculation), reduction=np.array([reduced], np.int64))
    return repeat_economic(calculation, inputs, stored_overlap(calculation))


def stored_inputs(calculation: Calculation) -> energy.EconomicInputs:
    """Return an economic calculation's terms and whole schedule, with the registration's own reduction."""
    trace = calculation.trace
    whole, day_ahead = energy.as_scheduled(trace), trace | trace.get("day_ahead_offer", {})
    given = {name: whole[name] for name in (*HOURLY_INPUTS, "threshold", "offer_price", "shutdown_cents")}
    given |= {f"day_ahead_{name}": day_ahead[name] for name in ("offer_price", "shutdown_cents")}
    given["reduction"] = energy.measured_reduction(trace)
    return energy.EconomicInputs(
        hours=energy.traced_hours(trace),
        parameters=Parameters({"dispatch_band": trace["band"]}),
        ceded=None,
        **{name: np.array([value], np.int64) for name, value in given.items()},
    )


def stored_overlap(calculation: Calculation) -> energy.Overlap | None:
    """Return what an economic calculation, or its whole portfolio, left to an emergency."""
    trace, members = calculation.trace, calculation.inputs.get("portfolio")
    if members:
        return energy.Overlap.stored(members["overlap"]) if "overlap" in members else None
    if "overlap" not in trace:
        return None
    rows = trace["overlap"] | trace["proration"]
    return energy.Overlap.stored({name: [row] for name, row in rows.items()})


def with_overlap(members: Mapping[str, Any], overlap: Mapping[str, Any] | None) -> dict[str, Any]:
    """Return a portfolio's stored inputs with this stored overlap in place of their own, or with none."""
    others = {name: value for name, value in members.items() if name != "overlap"}
    return others | {"overlap": overlap} if overlap else others


def repeat_economic(
    calculation: Calculation, inputs: energy.EconomicInputs, overlap: energy.Overlap | None
) -> dict[str, Any]:
    """Settle these inputs in the calculation's place: alone, or with the rest of its portfolio."""
    if members := calculation.inputs.get("portfolio"):
        reduced = np.array(members["reductions"], np.int64)
        reduced[members["index"]] = inputs.reduction[0]
        results = calculation.rules.settle_portfolio(
            inputs, reduced, members["capabilities"], members["unsubmitted"], overlap
        )
        return results.trace(members["index"])
    is_unsubmitted = calculation.trace["unsubmitted"]
    if overlap:
        return calculation.rules.settle_overlapped(inputs, overlap, is_unsubmitted)[0]
    return calculation.rules.settle_economic(inputs, is_unsubmitted).trace(0)


def _repeat_emergency(calculation: Calculation, reductions: Sequence[int]) -> dict[str, Any]:
    trace = calculation.trace
    reduced, lmps = np.array([[reductions], [trace["real_time_lmp"]]], np.int64)
    terms = energy.EmergencyTerms.stored(trace["terms"])
    [again] = calculation.rules.settle_emergency_days(energy.traced_hours(trace), reduced, lmps, [terms])
    return again | {"unsubmitted": trace["unsubmitted"]}
