"""Ask how a portfolio is to be renewed."""

from typing import Any

from django import forms

from core.models import Job, Role
from core.web.forms import ServiceForm
from registrations.enrollment.renewals.services import renew_portfolio
from registrations.fields import DeliveryYearField


class RenewalForm(ServiceForm):
    roles = [Role.CSP]
    is_atomic = False

    delivery_year = DeliveryYearField(required=True, label="Renew into")
    carry_peaks = forms.BooleanField(
        required=False,
        initial=True,
        label="Where the new year's PLC or WPL is not on file yet, carry over the old year's",
        help_text="EDCs set these anew each year, and may deny a figure that differs from theirs.",
    )
    submit_them = forms.BooleanField(
        required=False,
        initial=True,
        label="Submit those that pass the automatic checks",
        help_text="The others stay as drafts, for you to finish.",
    )

    def __init__(self, *args: Any, **options: Any) -> None:
        super().__init__(*args, **options)
        DeliveryYearField.offer(self.fields["delivery_year"], self.by)

    def save(self) -> Job:
        given = self.cleaned_data
        return renew_portfolio(self.by, given["delivery_year"], given["carry_peaks"], given["submit_them"])
