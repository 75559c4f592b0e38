"""Do arithmetic on arrays in which NaN is a missing reading."""

import numpy as np
from numpy.typing import NDArray

from tariff.baselines.request import Flags

Floats = NDArray[np.float64]


def mean(values: Floats, axis: int = -1, where: Flags | bool = True) -> Floats:
    """Return the mean of the known values, or NaN where there is none."""
    known = ~np.isnan(values) & where
    total, found = np.where(known, values, 0).sum(axis), known.sum(axis)
    return np.where(found > 0, total / np.maximum(found, 1), np.nan)


def median(values: Floats, where: Flags | bool = True) -> Floats:
    """Return the median of the known values along the last axis, or NaN where there is none."""
    ordered = np.sort(np.where(where, values, np.nan))
    found = (~np.isnan(ordered)).sum(-1, keepdims=True)
    middle = np.concatenate([np.maximum(found - 1, 0) // 2, found // 2], -1)
    return np.take_along_axis(ordered, middle, -1).mean(-1)


def widened(flags: Flags, hours: int) -> Flags:
    """Also flag the hours within so many of a flagged one."""
    wide = flags.copy()
    for step in range(1, hours + 1):
        wide[..., step:] |= flags[..., :-step]
        wide[..., :-step] |= flags[..., step:]
    return wide


def rows_of(flags: Flags) -> list[int]:
    return np.flatnonzero(flags).tolist()
