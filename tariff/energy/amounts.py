"""Convert kWh at the meter to MWh of reduction, and hold an economic settlement's lines in cents.

Credits to the CSP are positive, and charges negative.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from tariff.allocation import apportion
from tariff.baselines.request import Flags, Integers
from tariff.energy.exact import multiply, round_quotients
from tariff.numbers import MILLION

HOURLY_LINES = ("day_ahead_energy", "real_time_energy", "deviation_charge", "lse_reserve_credit", "forfeit")
MAKE_WHOLES = ("day_ahead_make_whole", "real_time_make_whole", "emergency_make_whole")


@dataclass(frozen=True)
class EconomicAmounts:
    """These amounts are settlement × hour, except that the make-wholes have one value per settlement.

    `lse_reserve_credit` is the part of the deviation charge that goes on to the LSE (3.3A.6(c)): it is
    positive, and no line of the CSP's. `forfeit` takes back an unsubmitted day's net credit.
    """

    day_ahead_energy: Integers
    real_time_energy: Integers
    deviation_charge: Integers
    lse_reserve_credit: Integers
    forfeit: Integers
    day_ahead_make_whole: Integers
    real_time_make_whole: Integers

    def totals(self, index: int) -> dict[str, int]:
        """Return the lines and their total. There is a "forfeit" only where something was forfeited."""
        lines = {
            name: cents[index] for name, cents in self._sums.items() if cents[index] or name != "forfeit"
        }
        return lines | {"total": sum(lines.values())}

    @cached_property
    def _sums(self) -> dict[str, list[int]]:
        return {
            "day_ahead_energy": self.day_ahead_energy.sum(axis=1).tolist(),
            "real_time_energy": self.real_time_energy.sum(axis=1).tolist(),
            "day_ahead_make_whole": self.day_ahead_make_whole.tolist(),
            "real_time_make_whole": self.real_time_make_whole.tolist(),
            "deviation_charge": self.deviation_charge.sum(axis=1).tolist(),
            "forfeit": self.forfeit.sum(axis=1).tolist(),
        }


def forfeits(hourly_net: Integers, unsubmitted: Flags) -> Integers:
    """Take back an unsubmitted day's net credit from the hours that gained (our choice)."""
    taken = np.zeros_like(hourly_net)
    day_net = hourly_net.sum(axis=1)
    for index in np.flatnonzero(unsubmitted & (day_net > 0)):
        taken[index] = apportion(-int(day_net[index]), np.maximum(hourly_net[index], 0).tolist())
    return taken


def visible_totals(totals: Mapping[str, int], with_offer: bool) -> dict[str, int]:
    """Hide the make-wholes, and the total that would reveal them, from one who may not see the offer."""
    hidden = () if with_offer else (*MAKE_WHOLES, "total")
    return {line: cents for line, cents in totals.items() if line not in hidden}


def reductions(baseline_wh: ArrayLike, load_wh: ArrayLike, loss_factor_millionths: ArrayLike) -> Integers:
    """Return (baseline − load) × loss factor in millionths of a MWh, as location × hour.

    The loss factor is one number, or one per location. A reduction may be negative, but load under zero
    counts as zero (our choice), so that an export earns nothing.
    """
    relief_wh = np.subtract(baseline_wh, np.maximum(load_wh, 0))
    loss_factor = np.asarray(loss_factor_millionths)
    if loss_factor.ndim == 1:
        loss_factor = loss_factor[:, np.newaxis]
    return round_quotients(multiply(relief_wh, loss_factor), MILLION)
