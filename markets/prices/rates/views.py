"""Show and enter thresholds and reserve rates."""

from typing import Any

from core.models import Role
from core.web.forms import ServiceForm
from core.web.views import FormPage, Page
from markets.models import DeviationRate
from markets.prices.rates.forms import DeviationRateForm, ThresholdForm, VoidThresholdForm
from markets.selectors import newest_thresholds, standing_periods

RATES = ("Thresholds and rates", "rate-list")


class Rates(Page):
    template_name = "markets/rates.html"
    title = "Thresholds and rates"
    intro = (
        "A settlement waits for its month's threshold, and for a reserve rate if it deviates from dispatch."
    )

    def get_context_data(self, **context: Any) -> dict[str, Any]:
        return super().get_context_data(
            thresholds=newest_thresholds(),
            rates=standing_periods(DeviationRate),
            may_enter=self.by.may_write_as(Role.PJM),
            **context,
        )


class ThresholdFormPage(FormPage):
    form_class: type[ServiceForm] = ThresholdForm
    title = "Enter a Net Benefits threshold"
    parent = RATES

    def get_success_url(self, saved: Any) -> str:
        return self.parent_url


class VoidThresholdPage(ThresholdFormPage):
    form_class = VoidThresholdForm
    title = "Void a Net Benefits threshold"
    intro = "The month's settlements then wait for a new one. What is in the ledger stands until it comes."
    button = "Void the threshold"
    done = "Voided."


class DeviationRateFormPage(FormPage):
    form_class = DeviationRateForm
    title = "Enter a reserve rate"
    parent = RATES
