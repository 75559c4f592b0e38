"""Validate PJM's suspension of a CSP."""

from django import forms
from django.db.models import Q

from core.models import Organisation, Role
from core.web.forms import ServiceForm, VisibleChoiceField
from settlements.models import Suspension
from settlements.review.suspensions.services import suspend_csp


class SuspensionForm(ServiceForm):
    roles = [Role.PJM]

    csp = VisibleChoiceField(Organisation, Q(role=Role.CSP), label="CSP")
    grounds = forms.CharField(
        max_length=2000, widget=forms.Textarea({"rows": 4}), help_text="The CSP reads this. Nobody else does."
    )

    def save(self) -> Suspension:
        return suspend_csp(self.by, **self.cleaned_data)
