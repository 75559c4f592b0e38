"""Do integer arithmetic on arrays without overflowing or touching a float."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from tariff.baselines.readings import divide_all_rounded
from tariff.baselines.request import Integers

# These are int64 where that is safe, and otherwise Python's unbounded integers.
WideIntegers = NDArray[Any]

# Millionths of a MWh times millionths of a dollar per MWh make 10^12 to the dollar.
PER_CENT = 10**10

# This is a sixteenth of int64's range, which leaves room to add a few products and to round them.
_SAFE_PRODUCT = 2**59


def multiply(left: ArrayLike, right: ArrayLike) -> WideIntegers:
    left, right = np.asarray(left), np.asarray(right)
    if int(np.abs(left).max(initial=0)) * int(np.abs(right).max(initial=0)) < _SAFE_PRODUCT:
        return left.astype(np.int64) * right.astype(np.int64)
    return left.astype(object) * right.astype(object)


def round_quotients(numerators: WideIntegers, denominator: int) -> Integers:
    """Divide by a positive denominator, rounding half away from zero (our choice)."""
    return divide_all_rounded(numerators, denominator).astype(np.int64)


def cents_for(mwh: ArrayLike, price: ArrayLike) -> Integers:
    return round_quotients(multiply(mwh, price), PER_CENT)


def shortfall(mwh: ArrayLike, offer_price: ArrayLike, shutdown: ArrayLike, paid: ArrayLike) -> Integers:
    """Return the cents by which `paid` falls short of an offer's value, rounded once and never negative."""
    exact = multiply(mwh, offer_price) + multiply(np.subtract(shutdown, paid), PER_CENT)
    return np.maximum(round_quotients(exact, PER_CENT), 0)
