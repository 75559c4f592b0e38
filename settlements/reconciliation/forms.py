import django_filters

from core.models import User
from core.web.filters import DayRangeFilter
from settlements.models import ReportedHour
from settlements.reconciliation.selectors import HourComparison, compare


class DifferenceFilter(DayRangeFilter):
    """This filter narrows both the settlements and PJM's hours."""

    searches = ["registration__name"]
    show = django_filters.ChoiceFilter(
        choices=[("all", "Every hour")], empty_label="Differences", label="Show", method=lambda rows, *_: rows
    )

    def compared(self, user: User) -> list[HourComparison]:
        return compare(self.qs, self.filter_queryset(ReportedHour.visible_to(user)))

    def shown(self, rows: list[HourComparison]) -> list[HourComparison]:
        return rows if self.form.cleaned_data.get("show") else [row for row in rows if not row.agrees]
