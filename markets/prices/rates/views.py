"""Show and enter thresholds and reserve rates. A rate has a timeline; a threshold is voided in public."""

from typing import Any

from django.db.models import QuerySet

from core.actors import Actor
from core.consequences import Scope
from core.invalidation.changes import record_changes
from core.models import InputChange, Role
from core.terms.kinds import TermKind
from core.web.forms import ServiceForm
from core.web.views import FormPage, Page
from markets.models import DeviationRate
from markets.prices.rates.forms import DeviationRateForm, ThresholdForm, VoidThresholdForm
from markets.selectors import newest_thresholds, standing_periods
from tariff.numbers import format_trimmed, from_millionths


class Rates(Page):
    template_name = "markets/rates.html"
    title = "Thresholds and rates"
    intro = (
        "A settlement waits for its month's threshold, and for a reserve rate if it deviates from dispatch."
    )

    def get_extra_context(self) -> dict[str, object]:
        return {"thresholds": newest_thresholds(), "rates": standing_periods(DeviationRate)}


class ThresholdFormPage(FormPage):
    form_class: type[ServiceForm] = ThresholdForm
    title = "Enter a Net Benefits threshold"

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


class DeviationRateKind(TermKind):
    slug, model, label, roles = "reserve-rate", DeviationRate, "Balancing operating reserve rate", [Role.PJM]
    parent = ("Thresholds and rates", "rate-list")

    def visible_to(self, by: Actor) -> QuerySet[DeviationRate]:
        return DeviationRate.objects.all()

    def describe(self, entry: DeviationRate) -> str:
        return f"${format_trimmed(from_millionths(entry.millionths), 2)}/MWh"

    def scope(self, entry: DeviationRate) -> Scope:
        return Scope(entry.valid_from, entry.valid_to, emergency=False, capacity=False)

    def report(self, by: Actor, withdrawal: DeviationRate) -> None:
        period = {"": (withdrawal.valid_from, withdrawal.valid_to)}
        record_changes(by, InputChange.Kind.EVERYTHING, period, "A reserve rate was withdrawn")
