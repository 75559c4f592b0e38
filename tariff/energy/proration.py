"""The part of an hour that a registration keeps when another settlement pays for some of its locations."""

from dataclasses import dataclass

import numpy as np

from tariff.baselines.readings import divide_all_rounded
from tariff.baselines.request import Flags, Integers
from tariff.baselines.steps import Trace
from tariff.energy.exact import multiply


def prorate(mwh: Integers, shared: Integers, capability: Integers) -> Integers:
    """Row × hour: MWh × (capability − shared) ÷ capability, rounded half away from zero (our choice)."""
    whole = capability[:, np.newaxis]
    return divide_all_rounded(multiply(mwh, whole - shared), whole).astype(np.int64)


def part_of(cents: int, shared: int, capability: int) -> int:
    """Rounded down, so that the parts of a shutdown cost never come to more than the whole (our choice)."""
    return cents * shared // capability


@dataclass(frozen=True)
class Overlap:
    """What an emergency takes from economic registrations, with a row for each.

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

    def trace(self, index: int, own: Integers | Flags, **whole: Integers) -> Trace:
        """One row's quantities before they were prorated, over its `own` hours."""
        hourly = {
            name: values[index, own].tolist() for name, values in (whole | {"shared": self.shared}).items()
        }
        return hourly | {"capability": int(self.capability[index])}
