"""Validate a CSP's report of a change of operations."""

from django import forms

from core.models import Role
from core.web.forms import DayField, ServiceForm, VisibleChoiceField
from registrations.baselines.operations.services import report_change
from registrations.models import Location, OperationsChange


class OperationsChangeForm(ServiceForm):
    roles = [Role.CSP]

    location = VisibleChoiceField(Location)
    first_day = DayField()
    last_day = DayField(required=False, help_text="Leave it blank if the change is to last.")
    description = forms.CharField(
        max_length=4000,
        widget=forms.Textarea({"rows": 4}),
        help_text="What changes, in which hours, and by about how much.",
    )

    def clean(self) -> None:
        self.check_period("first_day", "last_day")

    def save(self) -> OperationsChange:
        return report_change(self.by, **self.cleaned_data)
