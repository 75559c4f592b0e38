from typing import Any

import django_filters
from django.db.models import Q, QuerySet

from compliance.models.peaks import AddBack, BonusPerformance
from compliance.peaks.add_backs.services import record_bonuses
from compliance.peaks.forms import NamedHoursForm, YearlyFilterSet
from core.models import Role
from core.web.filters import DayFilter, SearchFilterSet, YesNoFilter
from core.web.forms import VisibleChoiceField
from registrations.models import Registration
from tariff.capacity.add_backs import Reason


class CapacityRegistrationField(VisibleChoiceField):
    def __init__(self) -> None:
        only = Q(status__in=Registration.APPROVED, option__in=Registration.CAPACITY_OPTIONS)
        super().__init__(Registration, only, help_text="A confirmed Full or Capacity Only registration.")

    def label_from_instance(self, obj: Any) -> str:
        return f"{obj} ({obj.reference}), {obj.year_label}"


class BonusForm(NamedHoursForm):
    roles = [Role.PJM]
    field_order = ["registration"]

    registration = CapacityRegistrationField()

    @staticmethod
    def row(given: dict[str, Any]) -> BonusPerformance:
        slots = [hour.slot for hour in given["hours"]]
        return BonusPerformance(registration=given["registration"], day=given["day"], slots=slots)

    def save(self) -> BonusPerformance:
        record_bonuses(self.by, [row := self.row(self.cleaned_data)])
        return BonusPerformance.objects.get(registration=row.registration, day=row.day)


class BonusFilter(SearchFilterSet):
    searches = ["registration__name"]
    day = DayFilter(label="Operating day")


class AddBackFilter(YearlyFilterSet):
    day = DayFilter(label="Operating day")
    reason = django_filters.ChoiceFilter(choices=[(r.value, r.label) for r in Reason], empty_label="Any")
    adds_back = YesNoFilter(label="Above zero", method="above_zero")
    lacks_data = YesNoFilter(label="Lacks data")

    def above_zero(self, rows: QuerySet[AddBack], name: str, wanted: bool) -> QuerySet[AddBack]:
        return rows.filter(watts__gt=0) if wanted else rows.filter(watts=0)
