from collections.abc import Mapping
from datetime import date
from decimal import Decimal
from typing import Any

from django import forms
from django.core.files import File

from core.consequences import Consequences
from core.files.tabular import limits
from core.models import Role
from core.reference.parameters import parameters_on
from core.web.forms import InstanceForm, MonthField, ScaledField, ServiceForm
from markets.models import Study
from markets.net_benefits.analysis import FUELS, reference_month
from markets.net_benefits.services import post_study, start_study
from markets.prices.rates.forms import consequences_of_threshold
from markets.selectors import fuel_prices
from tariff.calendars import next_month
from tariff.numbers import format_trimmed, from_millionths
from tariff.parameters import catalogue

LIMITS = ("lowest_price", "highest_price")
MEGABYTES = limits.FILE_BYTES // limits.MEGABYTE


def _fuel_field(fuel: str, kind: str, **options: Any) -> ScaledField:
    bounds = {"min_value": Decimal("0.01"), "max_value": 1000}
    label = f"{FUELS[fuel]}, {kind}"
    return ScaledField("$/MMBtu", label=label, required=False, **bounds, **options)


def _limit_field(name: str) -> ScaledField:
    parameter = catalogue()[f"net_benefits_{name}"]
    bounds = {"min_value": parameter.least, "max_value": parameter.most}
    return ScaledField("$/MWh", required=False, help_text=parameter.meaning, **bounds)


class StudyForm(ServiceForm):
    """This form starts a study. With an `instance`, it reuses that study's files unless given new ones."""

    roles = [Role.PJM]
    is_atomic = False
    sections = {
        "Fuel prices: spot in the reference month, forward for the study month": [
            f"{fuel}_{kind}" for fuel in FUELS for kind in ("spot", "forward")
        ],
        "Special cases": [*LIMITS, "added_zone"],
    }

    month = MonthField(label="Study month", help_text="The month that the threshold is for.")
    file = forms.FileField(
        label="Generator offers",
        help_text="Those of the reference month, a year earlier: one CSV file in Data Miner's "
        f"energy_market_offers layout, which may be zipped. Up to {MEGABYTES} MB.",
    )
    gas_spot = _fuel_field(
        "gas", "spot", help_text="Left empty, a spot price is the one loaded under Prices."
    )
    gas_forward = _fuel_field("gas", "forward", help_text="A fuel with no forward price is left as offered.")
    oil_spot, oil_forward = _fuel_field("oil", "spot"), _fuel_field("oil", "forward")
    coal_spot, coal_forward = _fuel_field("coal", "spot"), _fuel_field("coal", "forward")
    lowest_price, highest_price = _limit_field("lowest_price"), _limit_field("highest_price")
    added_zone = forms.FileField(
        required=False,
        label="Offers of a zone added since",
        help_text="From its nearest comparable period. A resource with too few days there is left out.",
    )

    def prepare(self) -> None:
        self.fields["month"].initial = next_month(self.by.today)
        if self.instance:
            self.fields["file"].required = False
            self.fields["file"].help_text = f"Left empty, {self.instance.file_name} is used again."
        if not self.is_bound:
            self._hint_at_defaults()

    def _hint_at_defaults(self) -> None:
        month = MonthField.or_none(str(self["month"].initial)) or next_month(self.by.today)
        reference, parameters = reference_month(month), parameters_on(month)
        for fuel in FUELS:
            if spot := fuel_prices(fuel).get(reference):
                shown = f"{format_trimmed(from_millionths(spot), 2)} for {reference:%b %Y}"
                self.fields[f"{fuel}_spot"].widget.attrs["placeholder"] = shown
        for name in LIMITS:
            limit = from_millionths(parameters.millionths(f"net_benefits_{name}"))
            self.fields[name].widget.attrs["placeholder"] = format_trimmed(limit)

    def initial_from(self, instance: Study) -> dict[str, Any]:
        prices = {
            f"{fuel}_{kind}": pair[kind] for fuel, pair in instance.fuel_prices.items() for kind in pair
        }
        fitted = {name: instance.parameters[f"net_benefits_{name}"] for name in LIMITS}
        return {"month": instance.month} | prices | fitted

    def clean(self) -> None:
        values = self.cleaned_data
        for name in ("file", "added_zone"):
            if isinstance(file := values.get(name), File) and file.size > limits.FILE_BYTES:
                self.add_error(name, f"The file is over {MEGABYTES} MB. Zip it.")
        if month := values.get("month"):
            values["fuel_prices"] = {
                fuel: prices for fuel in FUELS if (prices := self._prices_of(fuel, month))
            }
            values["limits"] = self._limits(month)

    def _prices_of(self, fuel: str, month: date) -> dict[str, int] | None:
        if {f"{fuel}_spot", f"{fuel}_forward"} & self.errors.keys():
            return None
        spot, forward = self.cleaned_data[f"{fuel}_spot"], self.cleaned_data[f"{fuel}_forward"]
        reference = reference_month(month)
        if forward and not spot:
            spot = max(0, fuel_prices(fuel).get(reference, 0))
        if forward and not spot:
            self.add_error(
                f"{fuel}_spot", f"Give the spot price of {reference:%B %Y}, or load it under Prices."
            )
        elif spot and not forward:
            self.add_error(f"{fuel}_forward", "Give the forward price too, or neither.")
        return {"spot": spot, "forward": forward} if spot and forward else None

    def _limits(self, month: date) -> dict[str, int]:
        parameters = parameters_on(month)
        given = {f"net_benefits_{name}": self.cleaned_data.get(name) for name in LIMITS}
        found = {
            name: parameters.millionths(name) if limit is None else limit for name, limit in given.items()
        }
        lowest, highest = found.values()
        if lowest >= highest:
            self.add_error("highest_price", "This must be above the lowest price.")
        return found

    def save(self) -> Study:
        data = self.cleaned_data
        offers = data["file"] or self.instance
        return start_study(
            self.by, data["month"], offers, data["fuel_prices"], data["limits"], data["added_zone"]
        )


class PostStudyForm(InstanceForm):
    roles = [Role.PJM]
    service = post_study

    def find_consequences(self, values: Mapping[str, Any]) -> Consequences | None:
        return consequences_of_threshold(self.by, self.instance.month)
