from django import forms

from core.models import Role, Zone
from core.web.forms import InputForm, VisibleChoiceField, party_field
from registrations.fields import DeliveryYearField


class ExposureForm(InputForm):
    zone = VisibleChoiceField(Zone, to_field_name="code", required=False, empty_label="Any")
    delivery_year = DeliveryYearField(widget=forms.TextInput({"placeholder": "This and next"}))
    csp = party_field(Role.CSP, required=False, widget=forms.HiddenInput)
