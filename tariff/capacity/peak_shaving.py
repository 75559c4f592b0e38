"""Rate a Peak Shaving Adjustment customer's performance against its CBL (3.3A.2).

The formula is our choice: delivered ÷ committed energy over the called hours.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from tariff.baselines import Baselines
from tariff.baselines.request import Integers
from tariff.energy.amounts import reductions
from tariff.numbers import MILLION, divide_rounded


def delivered_wh(baselines: Baselines, loss_factors: Sequence[int]) -> Integers:
    """Return Wh as location × hour. As in compliance, a negative hour or a missing baseline gives zero."""
    return np.maximum(reductions(baselines.baseline_wh, baselines.load_wh, list(loss_factors)), 0)


@dataclass(frozen=True)
class Rating:
    hours: int
    delivered_wh: int
    committed_wh: int

    @classmethod
    def of(cls, committed_watts: int, hourly_wh: Iterable[int]) -> "Rating":
        delivered = list(hourly_wh)
        return cls(len(delivered), sum(delivered), committed_watts * len(delivered))

    @property
    def millionths(self) -> int | None:
        """Return the rating, which has no cap, or None before the first called hour."""
        return divide_rounded(self.delivered_wh * MILLION, self.committed_wh) if self.committed_wh else None
