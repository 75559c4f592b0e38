"""What the filters of this part share."""

from collections.abc import Iterable
from typing import Any

import django_filters
from django import forms

from core.web.filters import SearchFilterSet
from registrations.filters import DeliveryYearFilter
from tariff.delivery_years import year_label


class YearlyFilterSet(SearchFilterSet):
    """For rows of a location and a Delivery Year. A page offers the years that its rows have."""

    searches = ["location__name", "location__account_number"]
    delivery_year = DeliveryYearFilter(label="Delivery Year", help_text="As 2027 or 2027/28.")
    location = django_filters.UUIDFilter(widget=forms.HiddenInput)

    def __init__(self, *args: Any, **options: Any) -> None:
        super().__init__(*args, **options)
        self.filters["delivery_year"].extra["widget"] = forms.Select()

    def offer_years(self, years: Iterable[int]) -> None:
        self.form.fields["delivery_year"].widget.choices = [("", "Any"), *((y, year_label(y)) for y in years)]
