"""Convert kWh at the meter to MWh of reduction in the market."""

import numpy as np
from numpy.typing import ArrayLike

from tariff.baselines.request import Integers
from tariff.energy.exact import multiply, round_quotients
from tariff.numbers import MILLION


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
