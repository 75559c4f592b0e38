from django import forms
from django.core.files import File

from core.models import Role
from core.web.forms import DayField, ServiceForm
from registrations.enrollment.evidence.services import file_evidence
from registrations.models import Evidence

MOST_MEGABYTES = 50


class DocumentField(forms.FileField):
    def validate(self, value: File | None) -> None:
        super().validate(value)
        if value and value.size > MOST_MEGABYTES * 2**20:
            raise forms.ValidationError(f"The document may be at most {MOST_MEGABYTES} MB.")


class EvidenceForm(ServiceForm):
    roles = [Role.EDC]
    service = file_evidence

    rerra = forms.CharField(
        max_length=200, label="Retail regulator (RERRA)", help_text="Its name, as on its earlier evidence."
    )
    position = forms.ChoiceField(choices=[("", "---------"), *Evidence.Position.choices])
    kind = forms.ChoiceField(choices=Evidence.Kind.choices, label="Kind of document")
    reference = forms.CharField(
        max_length=200,
        help_text="Its docket, order or opinion number. This is published, so name no customer.",
    )
    effective_on = DayField(help_text="From then it supersedes what you filed of this regulator before.")
    file = DocumentField(label="Document")
