"""Allocate the cost of economic (3.3A.5(d), 3.3A.6(d)) and emergency load response, to the cent.

The tariff is silent on how an aggregation's cents are divided among its locations, so that is our choice.
"""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass
from typing import Generic, TypeVar

Party = TypeVar("Party", bound=Hashable)
Zone = TypeVar("Zone", bound=Hashable)


def round_to_total(numerators: Sequence[int], denominator: int, total: int) -> list[int]:
    """Round quotients to add up to `total` by largest remainder, the earlier first on a tie (our choice)."""
    shares = [numerator // denominator for numerator in numerators]
    left_over = total - sum(shares)
    if not 0 <= left_over <= len(shares):
        raise ValueError(f"These shares cannot be rounded to add up to {total}.")
    remainders = [numerator % denominator for numerator in numerators]
    by_remainder = sorted(range(len(shares)), key=remainders.__getitem__, reverse=True)
    for index in by_remainder[:left_over]:
        shares[index] += 1
    return shares


def apportion(amount: int, weights: Sequence[int]) -> list[int]:
    """Split `amount` by weight into whole shares that add up to it. Those of −amount are their opposites."""
    if min(weights, default=0) < 0 or (amount and not any(weights)):
        raise ValueError("An amount is divided by weights that are not negative, and not all zero.")
    if not amount:
        return [0] * len(weights)
    size, whole = abs(amount), list(map(int, weights))
    shares = round_to_total([size * weight for weight in whole], sum(whole), size)
    return shares if amount > 0 else [-share for share in shares]


class MissingZonalPrice(ValueError):
    def __init__(self, zones: Sequence[Hashable]) -> None:
        super().__init__(f"There is load but no real-time LMP in {', '.join(map(str, zones))}.")
        self.zones = zones


@dataclass(frozen=True)
class Allocation(Generic[Party, Zone]):
    """An allocation holds an hour's charges in cents, which with `unallocated` offset the energy paid."""

    loads: dict[tuple[Party, Zone], int]
    exports: dict[Party, int]
    unallocated: int


def allocate_hour(
    paid_cents: int,
    loads: Mapping[tuple[Party, Zone], int],
    exports: Mapping[Party, int],
    zonal_lmps: Mapping[Zone, int],
    threshold: int,
) -> Allocation[Party, Zone]:
    """Charge an hour's energy payments, without make-whole, to load and exports by ratio share.

    `loads` is the real-time MWh of each LSE in each zone, and counts only where the zone's
    load-weighted real-time LMP is at or above the threshold. MWh under zero count as none (our
    choice). Equal remainders go by the payers' names, so the order of the input changes nothing.
    """
    drawing = sorted((key for key, mwh in loads.items() if mwh > 0), key=lambda key: tuple(map(str, key)))
    if unpriced := {zone for _, zone in drawing if zone not in zonal_lmps}:
        raise MissingZonalPrice(sorted(unpriced, key=str))
    benefiting = [(lse, zone) for lse, zone in drawing if zonal_lmps[zone] >= threshold]
    exporters = sorted((party for party, mwh in exports.items() if mwh > 0), key=str)
    if not benefiting and not exporters:
        return Allocation({}, {}, -paid_cents)
    charges = apportion(-paid_cents, [loads[key] for key in benefiting] + [exports[key] for key in exporters])
    return Allocation(
        loads=dict(zip(benefiting, charges[: len(benefiting)], strict=True)),
        exports=dict(zip(exporters, charges[len(benefiting) :], strict=True)),
        unallocated=0,
    )


def allocate_emergency_hour(paid_cents: int, increases: Sequence[int]) -> list[int]:
    """Charge an hour's cost by each buyer's increase in net purchases. With none, nobody is charged."""
    return apportion(-paid_cents if any(increases) else 0, increases)


def increase_in_net_purchases(day_ahead: int, real_time: int, dispatch_reduction: int) -> int:
    """Return a buyer's weight in an emergency hour's cost. A fall counts as none (our choice)."""
    return max(real_time - day_ahead - dispatch_reduction, 0)


def split_by_reduction(cents: int, reductions: Sequence[int], is_energy: bool) -> list[int]:
    """Split cents exactly by each location's reduction. An energy debit falls on those whose load rose."""
    reduced, rose = [max(mwh, 0) for mwh in reductions], [max(-mwh, 0) for mwh in reductions]
    preferred = [rose, reduced] if is_energy and cents < 0 else [reduced, rose]
    return apportion(cents, next((weights for weights in preferred if any(weights)), [1] * len(reductions)))
