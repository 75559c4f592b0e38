"""Predict what a site would have drawn in some hours of a day, from the rest of that day."""

from typing import NamedTuple

import numpy as np

from tariff.baselines.request import Flags, Integers
from tariff.screens.arrays import Floats, mean

# The ridge penalty, in days' worth of a typical hour's variance.
SHRINKAGE = 6.0
# No site is taken to be more predictable than this share of its load.
LEAST_SPREAD = 0.002


class Expectation(NamedTuple):
    """This holds each site's means over the hours. `spread` is the RMS error on an ordinary day left out."""

    actual: Floats
    expected: Floats
    spread: Floats
    days: Integers
    usual: Floats  # Site × hour: the ordinary days' mean.

    @property
    def rise(self) -> Floats:
        return self.actual - self.expected


def predict_hours(load: Floats, ordinary: Flags, hours: Integers, controls: Flags) -> Expectation:
    """Predict `hours` from the `controls` by a ridge regression over each site's own ordinary days.

    It shrinks toward "the hours move as the nearest controls do". Today is the first day of `load`.
    """
    target = load[:, :, hours].mean(axis=2)
    used = ordinary & ~np.isnan(target)
    wanted = used.any(axis=0)
    wanted[0] = True
    load, target, used = load[:, wanted], target[:, wanted], used[:, wanted]
    days, usual = used.sum(axis=1), mean(load, 1, used[:, :, None])

    moved = (load - usual[:, None])[:, :, controls]
    moved[np.broadcast_to(np.isnan(moved[:, :1]), moved.shape)] = np.nan
    distance = np.abs(np.flatnonzero(controls)[:, None] - hours).min(axis=1)
    nearness = ~np.isnan(moved) * 0.5**distance
    level = np.nansum(moved * nearness, axis=2) / np.maximum(nearness.sum(axis=2), 1e-12)
    x = np.nan_to_num(moved) * 0.85**distance
    centre = mean(target, 1, used)
    y = np.where(used, target - centre[:, None] - level, 0)

    taught = x * used[:, :, None]
    gram = taught.transpose(0, 2, 1) @ taught
    penalty = SHRINKAGE * np.einsum("lhh->l", gram) / np.maximum(days * x.shape[2], 1) + 1
    solved = x @ np.linalg.inv(gram + penalty[:, None, None] * np.eye(x.shape[2]))
    fitted = np.einsum("ldh,lh->ld", solved, np.einsum("ldh,ld->lh", taught, y))
    leverage = (solved * x).sum(axis=2)
    left_out = (y - fitted) / np.maximum(1 - leverage - 1 / np.maximum(days, 2)[:, None], 0.05)
    spread = np.maximum(np.sqrt(mean(left_out**2, 1, used)), LEAST_SPREAD * np.abs(centre) + 1)
    # A day unlike any before it is harder to predict.
    spread = spread * np.sqrt(1 + leverage[:, 0])
    return Expectation(target[:, 0], centre + level[:, 0] + fitted[:, 0], spread, days, usual)
