"""Settle capacity by accredited MW and five-minute intervals, from the Delivery Year 2025/26.

We could not open Attachment DD or Manual 18, so these formulas are either reported or our choice.
"""

from __future__ import annotations

from collections.abc import Sequence
from datetime import date
from typing import TYPE_CHECKING

from tariff.capacity import (
    accreditation,
    deficiency,
    interval_charges,
    interval_shares,
    interval_steps,
    intervals,
)
from tariff.capacity.interval_charges import Delivered, IntervalAssessment, IntervalPosition, Run
from tariff.rulesets.base import RuleSet

if TYPE_CHECKING:
    from xlsxwriter import Workbook

    from tariff.workbook.formulas import Cell
    from tariff.workbook.performances import PerformingLocation


class IntervalRules(RuleSet):
    id = "2025.1"
    title = "Accredited MW and five-minute intervals"
    first_day = date(2025, 6, 1)

    counted_hours = staticmethod(intervals.counted_hours)
    dispatched_in = staticmethod(intervals.dispatched_in)
    stretch_of = staticmethod(intervals.stretch_of)
    price_zone = staticmethod(accreditation.price_zone)
    daily_deficiency = staticmethod(accreditation.daily_deficiency)
    explain_deficiency = staticmethod(deficiency.explain_deficiency)
    sum_deliveries = staticmethod(interval_charges.sum_deliveries)
    sum_balances = staticmethod(interval_charges.sum_balances)
    divide_assessment = staticmethod(interval_shares.divide_assessment)
    divide_among_runs = staticmethod(interval_shares.divide_among_runs)
    with_missing_data = staticmethod(interval_charges.with_missing_data)
    explain_intervals = staticmethod(interval_steps.explain_intervals)
    explain_stretches = staticmethod(interval_steps.explain_stretches)

    def find_runs(self, position: IntervalPosition, delivered: Sequence[Delivered]) -> list[Run]:
        return interval_charges.find_runs(position, self.price_zone(position.terms), delivered)

    def assess_intervals(
        self, position: IntervalPosition, delivered: Sequence[Delivered]
    ) -> IntervalAssessment:
        return interval_charges.assess(position, self.price_zone(position.terms), delivered)

    def cost_of_missing_data(self, position: IntervalPosition, delivered: Sequence[Delivered]) -> int:
        """Return the cents that the zone would gain if each hour without data had its nominated reduction."""
        if not any(run.missing for run in delivered):
            return 0
        found = self.assess_intervals(position, delivered)
        whole = self.assess_intervals(position, self.with_missing_data(delivered))
        return found.charge - whole.charge + whole.bonus - found.bonus

    def write_intervals(
        self, book: Workbook, position: IntervalPosition, locations: Sequence[PerformingLocation]
    ) -> dict[str, Cell]:
        from tariff.workbook.interval_charges import write_interval_charge

        return write_interval_charge(book, position, locations)


class AllHoursRules(IntervalRules):
    id = "2027.1"
    title = "Accredited MW and five-minute intervals, in all hours"
    first_day = date(2027, 6, 1)

    def availability_window(self, hours_ending: range) -> range:
        """Open the window to all hours (reported). A season that a product leaves out stays out."""
        return range(1, 25) if hours_ending else hours_ending
