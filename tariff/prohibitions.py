"""Apply the date tests for a Demand Resource whose retail regulator prohibits its participation.

See Emergency Load Response Program, Registration 2(a)(i) for large EDCs and 3(a)(i) for small ones.
"""

from dataclasses import dataclass
from datetime import date

from tariff.delivery_years import cut_off

EXEMPT_IF_CLEARED_BEFORE = date(2009, 8, 28)


def arrived_in_time(received_on: date, delivery_year: int, edc_is_large: bool) -> bool:
    """Check the deadline: "before May 31st" for a large EDC's evidence, "on or before" for a small EDC."""
    last_day = cut_off(delivery_year)
    return received_on < last_day if edc_is_large else received_on <= last_day


@dataclass(frozen=True)
class Showing:
    """A showing has a CSP's dates. `prohibited_from` is None at a small EDC, which needs permission."""

    contract_on: date | None
    cleared_on: date
    prohibited_from: date | None
    has_permission: bool = False

    @property
    def is_exempt(self) -> bool:
        return self.cleared_on < EXEMPT_IF_CLEARED_BEFORE

    @property
    def contract_came_first(self) -> bool:
        return self.contract_on is not None and self.contract_on < self.cleared_on

    @property
    def regulator_allowed(self) -> bool:
        return self.cleared_on < self.prohibited_from if self.prohibited_from else self.has_permission

    @property
    def passes(self) -> bool:
        return self.is_exempt or (self.contract_came_first and self.regulator_allowed)
