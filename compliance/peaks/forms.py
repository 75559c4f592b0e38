from collections.abc import Iterable
from typing import Any

import django_filters
from django import forms

from compliance.models.peaks import NamedHours
from core.web.filters import SearchFilterSet
from core.web.forms import DayField, ServiceForm
from registrations.fields import DeliveryYearFilter
from tariff.delivery_years import year_label
from tariff.hours import hours_named


class NamedHoursForm(ServiceForm):
    day = DayField(label="Operating day")
    hours = forms.CharField(max_length=200, label="Hours ending", help_text="As in 15-18, or 12-13, 17.")

    def initial_from(self, instance: NamedHours) -> dict[str, Any]:
        typed = instance.hours_text.replace("HE", "").replace("*", "").replace("–", "-")
        return super().initial_from(instance) | {"hours": typed}

    def clean(self) -> None:
        values = self.cleaned_data
        if {"day", "hours"} <= values.keys():
            try:
                values["hours"] = hours_named(values["hours"], values["day"])
            except ValueError as error:
                self.add_error("hours", str(error))


class YearlyFilterSet(SearchFilterSet):
    """This filters rows by location and Delivery Year. A page offers the years that its rows have."""

    searches = ["location__name", "location__account_number"]
    delivery_year = DeliveryYearFilter(label="Delivery Year", help_text="As 2027 or 2027/28.")
    location = django_filters.UUIDFilter(widget=forms.HiddenInput)

    def __init__(self, *args: Any, **options: Any) -> None:
        super().__init__(*args, **options)
        self.filters["delivery_year"].extra["widget"] = forms.Select()

    def offer_years(self, years: Iterable[int]) -> None:
        self.form.fields["delivery_year"].widget.choices = [("", "Any"), *((y, year_label(y)) for y in years)]
