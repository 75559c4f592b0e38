"""Describe the timeline of a winter's peak days, and how an entry is withdrawn."""

from django.db.models import QuerySet

from compliance.models.peaks import WinterPeakDays
from compliance.peaks.winter.services import follow_withdrawal
from core.actors import Actor
from core.models import Role
from core.terms.kinds import TermKind
from tariff.hours import long_date


class PeakDaysKind(TermKind):
    slug, model, label, roles = "peak-days", WinterPeakDays, "Peak days", [Role.PJM]
    parent = ("Winter peak days", "peak-day-list")

    def visible_to(self, by: Actor) -> QuerySet[WinterPeakDays]:
        return WinterPeakDays.objects.all()

    def rows_beside(self, entry: WinterPeakDays) -> QuerySet[WinterPeakDays]:
        return WinterPeakDays.objects.filter(valid_from=entry.valid_from)

    def title(self, entry: WinterPeakDays) -> str:
        return str(entry)

    def describe(self, entry: WinterPeakDays) -> str:
        return ", ".join(map(long_date, entry.dates))

    def describe_withdrawal(self, by: Actor, entry: WinterPeakDays) -> str:
        outcome = "Any days that were entered for this winter before hold again. Adopted WPLs stay on file."
        return f"{self.describe(entry)}. {outcome} CSPs are told."

    def report(self, by: Actor, withdrawal: WinterPeakDays) -> None:
        follow_withdrawal(by, withdrawal)
