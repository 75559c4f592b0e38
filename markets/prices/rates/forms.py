"""Validate thresholds and reserve rates, and show the settlements that they touch."""

from collections.abc import Iterator, Mapping
from datetime import date
from typing import Any

from django import forms

from core.actors import Actor
from core.consequences import Consequences, Scope, consequences_of
from core.models import Role
from core.reference.parameters import parameters_on
from core.web.forms import DayField, MonthField, ScaledField, ServiceForm
from markets.models import DeviationRate, Threshold
from markets.prices.rates.services import post_threshold, set_deviation_rate, void_threshold
from markets.selectors import threshold_on
from tariff.calendars import next_month
from tariff.hours import ONE_DAY
from tariff.slips import price_slip

REVISED = "A settlement whose amount moves goes back for review."


def economic_settlements(by: Actor, first_day: date, stop_day: date, outcome: str) -> Consequences:
    return consequences_of(by, Scope(first_day, stop_day, emergency=False, capacity=False), outcome)


def consequences_of_threshold(by: Actor, month: date) -> Consequences | None:
    """Describe the settlements that a corrected threshold touches. A month's first touches none."""
    if not Threshold.covering(month).exists():
        return None
    outcome = f"The economic settlements of {month:%B %Y} are recalculated. {REVISED}"
    return economic_settlements(by, month, next_month(month), outcome)


class ThresholdForm(ServiceForm):
    roles = [Role.PJM]

    month = MonthField(help_text="Entering a month again corrects it, and recalculates its settlements.")
    price = ScaledField("$/MWh", label="Net Benefits threshold")
    deviation_rate = ScaledField(
        "$/MWh",
        label="Reserve rate for the whole month",
        required=False,
        help_text="The balancing operating reserve rate on deviations. It can also be entered by day.",
    )
    note = forms.CharField(
        max_length=400,
        required=False,
        help_text="Where it was published, or why it is corrected. It is public.",
    )

    def find_warnings(self) -> Iterator[tuple[str, str | None]]:
        values, parameters = self.cleaned_data, parameters_on(self.cleaned_data["month"])
        yield "price", price_slip("The threshold", values["price"], parameters)
        yield "deviation_rate", price_slip("The reserve rate", values["deviation_rate"] or 0, parameters)

    def find_consequences(self, values: Mapping[str, Any]) -> Consequences | None:
        return consequences_of_threshold(self.by, values["month"]) if values else None

    def save(self) -> Threshold:
        month, rate = self.cleaned_data["month"], self.cleaned_data["deviation_rate"]
        if rate is not None:
            set_deviation_rate(self.by, month, next_month(month), rate)
        return post_threshold(self.by, month, self.cleaned_data["price"], self.cleaned_data["note"])


class VoidThresholdForm(ServiceForm):
    roles = [Role.PJM]
    service = void_threshold

    month = MonthField()
    note = forms.CharField(max_length=400, label="Reason", help_text="It is public.")

    def find_consequences(self, values: Mapping[str, Any]) -> Consequences | None:
        if not values or threshold_on(month := values["month"]) is None:
            return None
        outcome = (
            f"The economic settlements of {month:%B %Y} wait for a new threshold. What is posted stands."
        )
        return economic_settlements(self.by, month, next_month(month), outcome)


class DeviationRateForm(ServiceForm):
    roles = [Role.PJM]

    first_day = DayField()
    last_day = DayField(required=False, help_text="Left empty, the rate is for the first day alone.")
    rate = ScaledField("$/MWh", label="Balancing operating reserve rate")

    def find_warnings(self) -> Iterator[tuple[str, str | None]]:
        parameters = parameters_on(self.cleaned_data["first_day"])
        yield "rate", price_slip("The reserve rate", self.cleaned_data["rate"], parameters)

    def find_consequences(self, values: Mapping[str, Any]) -> Consequences | None:
        if not values:
            return None
        first, stop = values["first_day"], (values["last_day"] or values["first_day"]) + ONE_DAY
        if not DeviationRate.objects.filter(valid_from__lt=stop, valid_to__gt=first).exists():
            return None
        outcome = f"These days' deviations from dispatch are charged at the new rate. {REVISED}"
        return economic_settlements(self.by, first, stop, outcome)

    def save(self) -> DeviationRate:
        first, last = self.cleaned_data["first_day"], self.cleaned_data["last_day"]
        return set_deviation_rate(self.by, first, (last or first) + ONE_DAY, self.cleaned_data["rate"])
