"""Prorate a registration's hours when another settlement pays for some of its locations."""

from dataclasses import dataclass

import numpy as np

from tariff.baselines.readings import divide_all_rounded
from tariff.baselines.request import Flags, Integers
from tariff.baselines.steps import Trace
from tariff.energy.exact import multiply


def prorate(mwh: Integers, shared: Integers, capability: Integers) -> Integers:
    """Return MWh × (capability − shared) ÷ capability, rounded half away from zero (our choice)."""
    whole = capability[:, np.newaxis]
    return divide_all_rounded(multiply(mwh, whole - shared), whole).astype(np.int64)


def part_of(cents: int, shared: int, capability: int) -> int:
    """Return a part of a shutdown cost, rounded down so that the parts never exceed it (our choice)."""
    return cents * shared // capability


@dataclass(frozen=True)
class Overlap:
    """An overlap is what an emergency takes from economic registrations, with a row for each.

    `capability` is in watts, and `shared` (row × hour) is that of the locations dispatched under Full.
    `shutdown_cents` (row × hour) is what leaves each run's shutdown cost, and stands at its first hour.
    """

    capability: Integers
    shared: Integers
    shutdown_cents: Integers

    @classmethod
    def stored(cls, values: Trace) -> "Overlap":
        return cls(*(np.array(values[name], np.int64) for name in ("capability", "shared", "shutdown_cents")))

    def to_store(self) -> Trace:
        return {name: values.tolist() for name, values in vars(self).items()}

    @property
    def hours(self) -> Flags:
        return self.shared > 0

    def kept(self, mwh: Integers) -> Integers:
        return prorate(mwh, self.shared, self.capability)

    def trace(self, index: int, scheduled: Integers | Flags, **whole: Integers) -> Trace:
        """Return one row's quantities before they were prorated, over its `scheduled` hours."""
        hourly = {
            name: values[index, scheduled].tolist()
            for name, values in (whole | {"shared": self.shared}).items()
        }
        return hourly | {"capability": int(self.capability[index])}
