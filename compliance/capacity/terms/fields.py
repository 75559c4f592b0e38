"""Define the inputs of a year's terms, and catch the slips of unit that they invite (our choice)."""

from collections.abc import Mapping
from decimal import Decimal
from typing import Any

from django import forms
from django.utils.html import format_html

from core.web.forms import ScaledField
from tariff.baselines.steps import percent
from tariff.delivery_years import year_label
from tariff.numbers import MILLION, format_price

# Between 1 and this, a bare number could be a share over 100% or a very small percentage.
LEAST_BARE_PERCENTAGE = 2
LEAST_USUAL_ACCREDITATION = 300_000
# A Net CONE per MW-day is in the hundreds, and one per MW-year in the tens of thousands.
USUAL_NET_CONE = (5_000 * MILLION, 500_000 * MILLION)
USUAL_AUCTION_PRICE = (15 * MILLION, 2_000 * MILLION)
REPORTED_MARK = (
    '<span class="badge bg-info-subtle text-info-emphasis">Reported</span> '
    "Second-hand: {} for {}. Check it before you save. {}"
)


class ShareField(ScaledField):
    """This field takes 0.69, 69 or 69%, and cleans to 690,000 millionths."""

    widget = forms.TextInput({"inputmode": "decimal"})
    default_error_messages = {"invalid": "Enter a percentage or a share, as in 69 or 0.69."}

    def __init__(self, **options: Any) -> None:
        super().__init__(min_value=None, max_value=None, **options)

    def to_python(self, value: Any) -> Any:
        text = "" if value is None else str(value).strip()
        number: Decimal | None = super().to_python(text.removesuffix("%").strip() or text)
        if number is None or not number.is_finite():
            return number
        if not 0 < number <= 100:
            raise forms.ValidationError("An accreditation is above 0% and at most 100%.")
        if 1 < number < LEAST_BARE_PERCENTAGE and not text.endswith("%"):
            raise forms.ValidationError("A share is at most 1. For a percentage, add the % sign.")
        return number / 100 if number > 1 or text.endswith("%") else number

    def prepare_value(self, value: Any) -> Any:
        return percent(value) if isinstance(value, int) else value


def accreditation_field(**options: Any) -> ShareField:
    help_text = "The share of nominated MW that counts as accredited MW (UCAP), as in 69% or 0.69."
    return ShareField(**{"label": "Accreditation", "help_text": help_text} | options)


def net_cone_field(**options: Any) -> ScaledField:
    help_text = "For a year, not a day. It sets the rate for a shortfall in a PAI."
    return ScaledField("$/MW-year", **{"label": "Net CONE", "help_text": help_text} | options)


def auction_price_field(**options: Any) -> ScaledField:
    help_text = "The zone's price in the Base Residual Auction. It sets the stop-loss."
    return ScaledField("$/MW-day", **{"label": "Auction price", "help_text": help_text} | options)


def accreditation_slip(millionths: int | None) -> str | None:
    if millionths is None or millionths >= LEAST_USUAL_ACCREDITATION:
        return None
    return (
        f"The accreditation is {percent(millionths)}, under the usual "
        f"{percent(LEAST_USUAL_ACCREDITATION)} or more. Check the decimal point."
    )


def net_cone_slip(where: str, millionths: int | None) -> str | None:
    lowest, highest = USUAL_NET_CONE
    if millionths is None or lowest <= millionths <= highest:
        return None
    stated = f"The Net CONE of {where} is {format_price(millionths)}/MW-year"
    if millionths > highest:
        return f"{stated}, over the usual {format_price(highest, 0)} at most. Check the decimal point."
    # Multiplying by 365 would not put it right: the figure per MW-day is reported to be in other terms.
    return f"{stated}, which looks like a figure per MW-day. Use the one that PJM gives per MW-year."


def auction_price_slip(where: str, millionths: int | None) -> str | None:
    lowest, highest = USUAL_AUCTION_PRICE
    if millionths is None or lowest <= millionths <= highest:
        return None
    return (
        f"The auction price of {where} is {format_price(millionths)}/MW-day, outside the usual "
        f"{format_price(lowest, 0)} to {format_price(highest, 0)}. Check that it is per MW and day."
    )


def offer_reported(form: forms.Form, year: int, values: Mapping[str, int | None]) -> None:
    """Start these fields with their reported values, and mark each as such."""
    for name, value in values.items():
        if value is not None:
            form.initial = {**form.initial, name: value}
            field = form.fields[name]
            shown = percent(value) if isinstance(field, ShareField) else f"the RTO's {format_price(value, 0)}"
            field.help_text = format_html(REPORTED_MARK, shown, year_label(year), field.help_text)
