"""Keep the formulas of Negawatt's first release. They settle no day now, and repeat what it stored."""

from collections.abc import Sequence
from dataclasses import replace

from tariff.capacity.charges import Assessment, CspPosition, Delivery
from tariff.rulesets.base import RuleSet


class FirstRelease(RuleSet):
    id = "base.1"
    title = "Committed MW and whole hours, as first released"

    def assess_charge(self, account: CspPosition, deliveries: Sequence[Delivery]) -> Assessment:
        """Take a retest's waiver off that test's own part alone, and not off the year's charge."""
        assessment = super().assess_charge(account, deliveries)
        relief = min(account.relief, max(assessment.due, 0))
        return replace(assessment, relief=relief, charge=assessment.due - relief)
