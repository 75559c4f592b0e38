from typing import Any

from django import forms

from core.models import Role
from core.web.forms import ServiceForm
from markets.models import Portfolio
from markets.offers.portfolios.services import save_portfolio
from markets.offers.schedules.forms import RegistrationsField


class PortfolioForm(ServiceForm):
    roles = [Role.CSP]

    name = forms.CharField(max_length=200)
    registrations = RegistrationsField(
        help_text="Two or more with one pricing point. Offers already made keep the registrations they had."
    )

    def prepare(self) -> None:
        field: Any = self.fields["registrations"]
        field.queryset = field.queryset.select_related("node").order_by("node__name", "name")

    def initial_from(self, instance: Portfolio) -> dict[str, Any]:
        return {"name": instance.name, "registrations": list(instance.registrations.all())}

    def save(self) -> Portfolio:
        values = self.cleaned_data
        return save_portfolio(self.by, values["name"], list(values["registrations"]), self.instance)
