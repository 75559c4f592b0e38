"""Divide an aggregation's cents among its locations. The tariff is silent, so this is our choice."""

from collections.abc import Sequence

from tariff.allocation import apportion


def split_by_reduction(cents: int, reductions: Sequence[int], is_energy: bool) -> list[int]:
    """Split cents exactly by each location's reduction. An energy debit falls on those whose load rose."""
    reduced, rose = [max(mwh, 0) for mwh in reductions], [max(-mwh, 0) for mwh in reductions]
    preferred = [rose, reduced] if is_energy and cents < 0 else [reduced, rose]
    return apportion(cents, next((weights for weights in preferred if any(weights)), [1] * len(reductions)))
