import re
from datetime import date
from typing import Any

import django_filters
from django import forms
from django.utils.html import format_html_join

from compliance.models.peaks import WorkedWpl
from compliance.peaks.forms import YearlyFilterSet
from compliance.peaks.winter import adoption, services
from compliance.peaks.winter.selectors import Standing, standing_peak_days, year_served_by
from core.models import Role
from core.refusals import Invalid
from core.web.forms import DayField, ServiceForm, VisibleChoiceField
from registrations.fields import DeliveryYearField, kilowatts
from registrations.models import Location
from tariff.delivery_years import year_label


class DaysInput(forms.Widget):
    """This widget draws a row of date boxes that share one name."""

    allow_multiple_selected = use_fieldset = True
    boxes = 1

    def value_from_datadict(self, data: Any, files: Any, name: str) -> list[str]:
        return [day for text in data.getlist(name) for day in re.split(r"[,;\s]+", text) if day]

    def render(self, name: str, value: Any, attrs: Any = None, renderer: Any = None) -> Any:
        days = [*(value or ()), *[""] * (self.boxes - len(value or ()))]
        box = '<input type="date" name="{}" value="{}" class="{} mb-2" aria-label="Day {}">'
        style = (attrs or {}).get("class", "")
        return format_html_join("", box, ((name, day, style, n) for n, day in enumerate(days, 1)))


class DaysField(forms.Field):
    widget = DaysInput

    def to_python(self, value: Any) -> list[date]:
        return [DayField().clean(day) for day in value or ()]


class PeakDaysForm(ServiceForm):
    roles = [Role.PJM]
    service = services.set_peak_days

    days = DaysField(label="Peak days", help_text="All of one winter. They replace any that it has.")

    def prepare(self) -> None:
        self.fields["days"].widget.boxes = self.by.parameters.whole("wpl_peak_days")


class PeakDayRowForm(ServiceForm):
    """This validates one row of a spreadsheet. Its importer stores a winter's rows together."""

    roles = [Role.PJM]

    day = DayField(label="Peak day")

    def clean_day(self) -> date:
        day: date = self.cleaned_data["day"]
        try:
            services.check_peak_day(self.by, day)
        except Invalid as refusal:
            raise forms.ValidationError(str(refusal)) from None
        return day


class YearForm(ServiceForm):
    delivery_year = DeliveryYearField(required=True, help_text="The year that the WPL is for.")

    def prepare(self) -> None:
        field: Any = self.fields["delivery_year"]
        DeliveryYearField.offer(field, self.by, years_back=1)
        if years := [year_served_by(row.valid_from.year) for row in standing_peak_days()]:
            field.widget.choices = [(year, year_label(year)) for year in years]
            field.initial = field.initial if field.initial in years else years[0]


class CalculateWplForm(YearForm):
    roles = [Role.CSP, Role.PJM]
    service = services.calculate_wpl

    location = VisibleChoiceField(Location, widget=forms.HiddenInput)


class CalculateAllForm(YearForm):
    roles = [Role.CSP, Role.PJM]
    service = services.request_calculation


class AdoptAllForm(YearForm):
    roles = [Role.CSP]
    service = adoption.request_adoption


class AdoptForm(ServiceForm):
    roles = [Role.CSP]

    wpl_kw = kilowatts("WPL", "The figure that you saw: 409 if the readings now give another.")

    def save(self) -> WorkedWpl:
        return adoption.adopt(self.by, self.instance, self.cleaned_data["wpl_kw"])


class WorkedWplFilter(YearlyFilterSet):
    standing = django_filters.ChoiceFilter(choices=Standing.choices, label="Standing", empty_label="Any")
