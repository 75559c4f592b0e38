from collections.abc import Iterator, Mapping
from typing import Any

from django import forms

from core.consequences import Consequences
from core.models import Role
from core.web.forms import ScaledField
from markets.models import Offer
from markets.offers.dispatches.forms import settlements_of
from markets.offers.dispatches.services import dispatches_priced_by
from markets.offers.schedules.forms import (
    FIXED_FIELDS,
    FiguresField,
    ScheduleForm,
    figures_typed,
    hours_typed,
)
from markets.offers.services import OfferTerms, make_offer, revise_offer
from markets.prices.rates.forms import REVISED


def offer_values(offer: Offer) -> dict[str, Any]:
    return {
        "registration": offer.registration,
        "portfolio": offer.portfolio,
        "market": offer.market,
        "day": offer.day,
        "hours": hours_typed(offer.mwh_by_hour),
        "max_mw": figures_typed(offer.mwh_by_hour),
        "min_mw": figures_typed(offer.by_hour(offer.least_mwh_millionths)),
        "min_hours": offer.least_hours,
        "price": offer.price_millionths,
        "shutdown_cost": offer.shutdown_cents,
    }


class OfferForm(ScheduleForm):
    roles = [Role.CSP]
    sections = {
        "What is offered": ["registration", "portfolio", "market", "day"],
        "Quantity": ["hours", "max_mw", "min_mw", "min_hours"],
        "Price": ["price", "shutdown_cost"],
    }

    max_mw = FiguresField(
        label="Maximum MW", help_text="One figure for all the hours, or one for each, as in 0.3, 0.3, 0.25."
    )
    min_mw = FiguresField(label="Minimum MW", required=False, help_text="Left empty, any amount will do.")
    min_hours = forms.IntegerField(label="Minimum contiguous hours", initial=1, min_value=1, max_value=25)
    price = ScaledField(
        "$/MWh",
        label="Offer price",
        help_text="Under the month's Net Benefits threshold, it earns no make-whole.",
    )
    shutdown_cost = ScaledField("$", initial=0, help_text="For each reduction, however long.")

    def initial_from(self, instance: Offer) -> dict[str, Any]:
        return offer_values(instance)

    def find_warnings(self) -> Iterator[tuple[str, str | None]]:
        return self.find_slips("max_mw", "offer", "price")

    def find_consequences(self, values: Mapping[str, Any]) -> Consequences | None:
        """Show what a backdated offer changes, since its day may have an amount already."""
        if not values or not self.by.policy.accepts_backdated_inputs:
            return None
        offer = self.instance or Offer(**{name: values[name] for name in FIXED_FIELDS})
        terms = values["price"], values["shutdown_cost"]
        rows = [
            row
            for row in dispatches_priced_by(offer)
            if (row.offer_price_millionths, row.shutdown_cents) != terms
        ]
        return settlements_of(self.by, rows, f"The dispatch on file takes this offer's terms. {REVISED}")

    def save(self) -> Offer:
        values = self.cleaned_data
        least = values["min_mw"]
        is_uniform = len(set(least.values())) == 1
        # One minimum for all the hours does not apply to those that are not offered.
        mw_by_hour = {
            hour: (0 if is_uniform and not most else least[hour], most)
            for hour, most in values["max_mw"].items()
        }
        terms = OfferTerms(mw_by_hour, values["price"], values["shutdown_cost"], values["min_hours"])
        if self.instance:
            return revise_offer(self.by, self.instance, terms)
        return make_offer(self.by, self.resource, values["day"], values["market"], terms)
