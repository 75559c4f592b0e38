"""Keep the formulas of Negawatt's first release. They settle no day now, and repeat what it stored."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

from tariff.capacity.charges import Assessment, CspPosition, Delivery
from tariff.rulesets.base import RuleSet

if TYPE_CHECKING:
    from xlsxwriter import Workbook

    from tariff.workbook.formulas import Cell
    from tariff.workbook.performances import PerformingLocation


class FirstRelease(RuleSet):
    id = "base.1"
    title = "Committed MW and whole hours, as first released"

    def assess_charge(self, account: CspPosition, deliveries: Sequence[Delivery]) -> Assessment:
        """Take a retest's waiver off that test's own part alone, and not off the year's charge."""
        assessment = super().assess_charge(account, deliveries)
        relief = min(account.relief, max(assessment.due, 0))
        return replace(assessment, relief=relief, charge=assessment.due - relief)

    def write_charge(
        self, book: Workbook, account: CspPosition, found: Assessment, locations: Sequence[PerformingLocation]
    ) -> dict[str, Cell]:
        from tariff.workbook.charges import write_hourly_charge

        return write_hourly_charge(book, account, found, locations, waives_own_part=True)
