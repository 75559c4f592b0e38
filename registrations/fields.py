"""Define the Delivery Year and kW fields that several forms and filters share."""

from typing import Any, cast

import django_filters
from django import forms

from core.actors import Actor
from core.web.forms import ScaledField
from tariff.calendars import delivery_year
from tariff.delivery_years import year_label, year_labeled

YEARS_AHEAD = 3


def next_delivery_year(by: Actor) -> int:
    return delivery_year(by.today) + 1


def kilowatts(label: str, help_text: str = "") -> ScaledField:
    """Build an optional kW field that cleans to watts."""
    return ScaledField("kW", label=label, help_text=help_text, required=False)


class DeliveryYearField(forms.IntegerField):
    """This field takes 2027, 2027/28 or 2027/2028, and cleans to 2027."""

    widget = forms.Select
    default_error_messages = {"invalid": "Enter a Delivery Year, as in 2027/28."}

    def __init__(self, **options: Any) -> None:
        options.setdefault("required", False)
        options.setdefault("label", "Delivery Year")
        super().__init__(min_value=1990, max_value=2098, **options)

    def to_python(self, value: Any) -> int | None:
        return super().to_python(year_labeled(str(value)) or value)

    @classmethod
    def or_none(cls, text: object) -> int | None:
        try:
            return cast(int | None, cls().clean(text))
        except forms.ValidationError:
            return None

    @staticmethod
    def offer(field: Any, by: Actor, years_back: int = 0, also: int | None = None) -> None:
        """Fill the field's list of years, and select the next. `also` adds a year outside the range."""
        field.initial = upcoming = next_delivery_year(by)
        years_back = max(years_back, by.policy.past_years_offered)
        years = {*range(upcoming - years_back, upcoming + YEARS_AHEAD), also or upcoming}
        field.widget.choices = [(year, year_label(year)) for year in sorted(years)]


class DeliveryYearFilter(django_filters.Filter):
    field_class = DeliveryYearField
