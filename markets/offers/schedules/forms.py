"""Validate what offers and dispatches share: the resource, the day, the market and the MW by hour."""

import re
from collections.abc import Iterator, Mapping
from typing import Any

from django import forms
from django.db.models import Q

from core.web.forms import DayField, ScaledField, ServiceForm, VisibleChoiceField, VisibleMultipleChoiceField
from markets.models import Market, Portfolio
from markets.offers.portfolios.services import Resource
from markets.slip_limits import SlipLimits
from registrations.models import Registration
from tariff.hours import Hour, describe_hours, hours_named
from tariff.slips import price_slip, size_slip

MW = ScaledField(max_value=10_000)
DISPATCHABLE = Q(status__in=Registration.APPROVED, program=Registration.Program.ECONOMIC)
RESOURCES = ("registration", "portfolio")
# This matches a figure such as 0,4: two numbers and a comma, with no other digit or comma beside them.
DECIMAL_COMMA = re.compile(r"(?<![\d.])(?<!\d,)(\d+),(\d+)(?![\d.]|,\d)")
FIXED_FIELDS = (*RESOURCES, "day", "market")


class RegistrationField(VisibleChoiceField):
    def __init__(self, **options: Any) -> None:
        super().__init__(Registration, DISPATCHABLE, **options)

    def label_from_instance(self, obj: Any) -> str:
        return f"{obj} ({obj.reference}), {MW.prepare_value(obj.reduction_watts)} MW"


class RegistrationsField(RegistrationField, VisibleMultipleChoiceField):
    def label_from_instance(self, obj: Any) -> str:
        return f"{super().label_from_instance(obj)} at {obj.node}"


class FiguresField(forms.CharField):
    """This field cleans to millionths of a MW: one figure for all the hours, or one for each."""

    def __init__(self, **options: Any) -> None:
        super().__init__(max_length=400, **options)

    def clean(self, value: Any) -> list[int]:
        text = super().clean(value) or "0"
        return [MW.clean(figure) or 0 for figure in re.split(r"\s*[,;]\s*|\s+", text)]


def hours_typed(hours: Mapping[Hour, int]) -> str:
    """Write hours as a user would type them, as in "15-18"."""
    return describe_hours(hours).replace("HE", "").replace("*", "")


def figures_typed(by_hour: Mapping[Hour, int]) -> str:
    """Write the MW to go with `hours_typed`, which names both passes of a repeated hour."""
    named = hours_named(hours_typed(by_hour), min(by_hour).day)
    figures = [MW.prepare_value(by_hour.get(hour, 0)) for hour in named]
    return figures[0] if len(set(figures)) == 1 else ", ".join(figures)


class ScheduleForm(ServiceForm):
    registration = RegistrationField(required=False, help_text="A confirmed economic registration.")
    portfolio = VisibleChoiceField(Portfolio, required=False, help_text="In place of a registration.")
    market = forms.ChoiceField(choices=Market.choices, initial=Market.REAL_TIME.value)
    day = DayField(label="Operating day")
    hours = forms.CharField(max_length=200, label="Hours ending", help_text="As in 15-18, or 12-13, 17.")

    def prepare(self) -> None:
        self.limits = SlipLimits()
        if self.instance is not None:
            for name, model in (("registration", Registration), ("portfolio", Portfolio)):
                resource = self.initial_from(self.instance)[name]
                field: Any = self.fields[name]
                field.queryset = model.objects.filter(pk__in=[resource.pk] if resource else [])
                field.help_text, field.empty_label = "", None
                if resource is None:
                    field.widget = forms.HiddenInput()

    def clean(self) -> None:
        values = self.cleaned_data
        if self.instance is not None:
            fixed = self.initial_from(self.instance)
            for name in FIXED_FIELDS:
                if values.get(name) and values[name] != fixed[name]:
                    self.add_error(name, "This cannot be changed.")
                elif name not in self.errors:
                    values[name] = fixed[name]
        elif not self.errors.keys() & RESOURCES and sum(bool(values[name]) for name in RESOURCES) != 1:
            self.add_error("registration", "Choose either a registration or a portfolio.")
        if {"day", "hours"} <= values.keys():
            self._spread()

    def _spread(self) -> None:
        """Turn each list of figures into a figure for each hour."""
        values = self.cleaned_data
        try:
            hours = hours_named(values["hours"], values["day"])
        except ValueError as error:
            self.add_error("hours", str(error))
            return
        for name, field in self.fields.items():
            if isinstance(field, FiguresField) and name in values:
                if len(values[name]) in (1, len(hours)):
                    values[name] = dict(zip(hours, values[name] * len(hours), strict=False))
                else:
                    hint = " Write decimals with a point." if self._decimal_comma(name) else ""
                    self.add_error(name, f"Give one figure, or {len(hours)}: one for each hour.{hint}")

    def _decimal_comma(self, name: str) -> re.Match[str] | None:
        return DECIMAL_COMMA.search(str(self[name].data or ""))

    def find_slips(self, quantity: str, noun: str, price: str) -> Iterator[tuple[str, str | None]]:
        """Check the MW and the price in the fields of these names. `noun` is what the MW are called."""
        values, day = self.cleaned_data, self.cleaned_data["day"]
        for name, field in self.fields.items():
            if isinstance(field, FiguresField) and (typed := self._decimal_comma(name)):
                first, second = typed.groups()
                read = f"“{typed[0]}” is read as two hours, of {int(first)} MW and {int(second)} MW."
                yield name, f"{read} If it is one figure, write it with a point, as in 0.4, and no comma."
        parameters = self.limits.parameters(day)
        hour, mwh = max(values[quantity].items(), key=lambda item: item[1])
        approved = self.limits.approved_watts(self.resource, day)
        yield quantity, size_slip(f"The {noun} in {hour.label}", mwh, approved, parameters, "MW")
        yield price, price_slip("The offer price", values[price] or 0, parameters)

    @property
    def resource(self) -> Resource:
        return self.cleaned_data["portfolio"] or self.cleaned_data["registration"]
