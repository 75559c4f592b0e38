from django import forms

from core.models import Zone
from core.web.forms import InputForm, VisibleChoiceField
from registrations.fields import DeliveryYearField


class ExposureForm(InputForm):
    zone = VisibleChoiceField(Zone, to_field_name="code", required=False, empty_label="Any")
    delivery_year = DeliveryYearField(widget=forms.TextInput({"placeholder": "This and next"}))
    csp = forms.UUIDField(required=False, widget=forms.HiddenInput)
