"""Validate the month and customer for which capacity earnings are requested."""

from datetime import date

from django import forms

from core.web.forms import InputForm, MonthField, VisibleChoiceField
from registrations.models import Customer
from tariff.calendars import previous_month


class CapacityEarningsForm(InputForm):
    month = MonthField(required=False)
    customer = VisibleChoiceField(Customer, required=False, empty_label="Any")
    by_location = forms.BooleanField(label="A row for each location", required=False)

    def clean_month(self) -> date:
        return self.cleaned_data["month"] or previous_month(self.by.today)
