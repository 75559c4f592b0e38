"""Settle emergency energy (Emergency Load Response Program, Market Settlements)."""

from dataclasses import dataclass

import numpy as np

from tariff.baselines.request import Integers
from tariff.baselines.steps import Trace
from tariff.energy.exact import cents_for, shortfall
from tariff.energy.traces import check_hours, start_trace
from tariff.hours import Hour


@dataclass(frozen=True)
class EmergencyInputs:
    """These are registrations dispatched in all of `hours`. Quantities and prices are in millionths.

    `reduction` (summed over the registration's locations) and `real_time_lmp` are settlement × hour.
    `offer_price` is the minimum dispatch price.
    """

    hours: tuple[Hour, ...]
    reduction: Integers
    real_time_lmp: Integers
    offer_price: Integers
    shutdown_cents: Integers

    def __post_init__(self) -> None:
        check_hours(self.hours)
        shape = (len(self.offer_price), len(self.hours))
        if not self.reduction.shape == self.real_time_lmp.shape == shape:
            raise ValueError(f"Reductions and prices must be settlement × hour, of shape {shape}.")


@dataclass(frozen=True)
class EmergencyResults:
    """These results are settlement × hour, except for `make_whole`. Amounts are in cents."""

    inputs: EmergencyInputs
    achieved_mwh: Integers
    energy: Integers
    make_whole: Integers

    def totals(self, index: int) -> dict[str, int]:
        energy, make_whole = int(self.energy[index].sum()), int(self.make_whole[index])
        return {"emergency_energy": energy, "emergency_make_whole": make_whole, "total": energy + make_whole}

    def trace(self, index: int) -> Trace:
        inputs = self.inputs
        return start_trace("emergency", inputs.hours) | {
            "offer_price": int(inputs.offer_price[index]),
            "shutdown_cents": int(inputs.shutdown_cents[index]),
            "reduction": inputs.reduction[index].tolist(),
            "real_time_lmp": inputs.real_time_lmp[index].tolist(),
            "achieved_mwh": self.achieved_mwh[index].tolist(),
            "emergency_energy": self.energy[index].tolist(),
            "totals": self.totals(index),
        }


def settle_emergency(inputs: EmergencyInputs) -> EmergencyResults:
    """Settle each row. A negative hour counts as zero, and no reduction earns nothing (our choices)."""
    achieved = np.maximum(inputs.reduction, 0)
    energy = cents_for(achieved, inputs.real_time_lmp)
    day_mwh = achieved.sum(axis=1)
    owed = shortfall(day_mwh, inputs.offer_price, inputs.shutdown_cents, energy.sum(axis=1))
    return EmergencyResults(inputs, achieved, energy, owed * (day_mwh > 0))
