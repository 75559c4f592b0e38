"""Work out how much likelier a reading is with a behavior than without it. Every choice here is ours.

The odds rank cases. They rest on a rough model of the errors, and are no probability of misconduct.
"""

import numpy as np

from tariff.screens.arrays import Floats

# Errors follow Student's t, since a real site has many more odd hours than a bell curve allows.
DEGREES_OF_FREEDOM = 3
# A behaviour varies by this share of its size from hour to hour and from day to day.
UNEVENNESS = 0.15
# Multiples of `screen_inflation` that are weighed, along the first axis, and the weight of each.
SIZES, WEIGHTS = np.array([1, 1.5, 2.5]), np.array([0.75, 0.2, 0.05])
# No error is taken to be under this share of the CBL.
LEAST_SPREAD = 0.01
# The scale of Student's t, for each unit of root mean square error.
SCALE_OF_RMS = 0.8


def _log_density(error: Floats, spread: Floats) -> Floats:
    tail = np.log1p((error / spread) ** 2 / DEGREES_OF_FREEDOM)
    return -(DEGREES_OF_FREEDOM + 1) / 2 * tail - np.log(spread)


def log_odds_for(seen: Floats, spread: Floats, size: Floats, unevenness: float = UNEVENNESS) -> Floats:
    """Return the log odds that `seen` is `size` plus an error, and not an error alone. A gap gives zero."""
    with_it = _log_density(seen - size, np.hypot(spread, unevenness * size))
    return np.nan_to_num(with_it - _log_density(seen, spread))


def mix_log_odds(share: Floats | float, first: Floats, second: Floats | float = 0) -> Floats:
    """Return the log odds of a behavior that takes the first form in `share` of cases, else the second."""
    return np.logaddexp(np.log(share) + first, np.log1p(-share) + second)


def over_sizes(by_size: Floats) -> Floats:
    """Combine the log odds for each of `SIZES` into those for any size."""
    return np.logaddexp.reduce(by_size.T + np.log(WEIGHTS), axis=-1).T
