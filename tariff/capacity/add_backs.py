"""Decide which reductions are added back to the following Delivery Year's peak load, and why (8.9)."""

from collections.abc import Container, Sequence
from dataclasses import dataclass
from enum import StrEnum

from tariff.allocation import apportion
from tariff.hours import Hour


class Reason(StrEnum):
    ENERGY_ONLY = "energy_only"
    EMERGENCY_IN_WINDOW = "emergency_in_window"
    TEST_IN_WINDOW = "test_in_window"
    ECONOMIC_IN_WINDOW = "economic_in_window"
    BONUS_IN_WINDOW = "bonus_in_window"
    BONUS_OUTSIDE = "bonus_outside_window"
    ECONOMIC_OUTSIDE = "economic_outside_window"
    OUTSIDE_WINDOW = "outside_window"
    NO_EMERGENCY = "no_emergency"

    @property
    def label(self) -> str:
        return LABELS[self]

    @property
    def adds_back(self) -> bool:
        return self not in (Reason.OUTSIDE_WINDOW, Reason.NO_EMERGENCY)


LABELS = {
    Reason.ENERGY_ONLY: "Energy Only, in an emergency",
    Reason.EMERGENCY_IN_WINDOW: "Emergency, inside the window",
    Reason.TEST_IN_WINDOW: "Test, inside the window",
    Reason.ECONOMIC_IN_WINDOW: "Economic event, inside the window",
    Reason.BONUS_IN_WINDOW: "Bonus performance, inside the window",
    Reason.BONUS_OUTSIDE: "Bonus performance, outside the window",
    Reason.ECONOMIC_OUTSIDE: "Economic event, outside the window",
    Reason.OUTSIDE_WINDOW: "None: outside the window",
    Reason.NO_EMERGENCY: "None: Energy Only, in no emergency",
}


@dataclass(frozen=True)
class Occasions:
    """These are a location's hours of one day, by why it reduced. A pre-emergency is an `emergency` here."""

    emergency: frozenset[Hour] = frozenset()
    test: frozenset[Hour] = frozenset()
    economic: frozenset[Hour] = frozenset()
    bonus: frozenset[Hour] = frozenset()

    @property
    def hours(self) -> list[Hour]:
        return sorted(self.emergency | self.test | self.economic | self.bonus)


def capacity_reasons(occasions: Occasions, window: Container[int]) -> dict[Hour, Reason]:
    """Give each hour's reason under Full or Capacity Only. `window` has the product's hours ending.

    8.9 adds back what is "recognized for capacity compliance", which we take to include a test.
    """
    inside = (
        (occasions.emergency, Reason.EMERGENCY_IN_WINDOW),
        (occasions.test, Reason.TEST_IN_WINDOW),
        (occasions.bonus, Reason.BONUS_IN_WINDOW),
        (occasions.economic, Reason.ECONOMIC_IN_WINDOW),
    )
    outside = ((occasions.bonus, Reason.BONUS_OUTSIDE), (occasions.economic, Reason.ECONOMIC_OUTSIDE))
    return {
        hour: next(
            (reason for hours, reason in (inside if hour.ending in window else outside) if hour in hours),
            Reason.OUTSIDE_WINDOW,
        )
        for hour in occasions.hours
    }


def energy_only_reasons(occasions: Occasions) -> dict[Hour, Reason]:
    """Give each hour's reason under Energy Only, which has no product and so no window."""
    return {
        hour: Reason.ENERGY_ONLY if hour in occasions.emergency else Reason.NO_EMERGENCY
        for hour in occasions.hours
    }


def energy_only_amounts(reductions: Sequence[int]) -> list[int]:
    """Divide an hour's add-back among locations. It is the reduction that the registration is paid for.

    That is the locations' sum, or zero. Those that reduced share it in proportion (our choice), so that a
    location whose load rose has no negative add-back.
    """
    return apportion(max(sum(reductions), 0), [max(reduction, 0) for reduction in reductions])
