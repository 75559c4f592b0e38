"""Sending a meter file."""

from django import forms
from django.db.models import Q

from core.models import Organisation, Role
from core.web.forms import VisibleChoiceField
from metering.models import Upload
from metering.readers.options import CHOICES
from metering.uploads.forms import SIZE_LIMIT, FileForm, ImportNowForm
from registrations.models import Location

ReadOptionsForm = type(
    "ReadOptionsForm",
    (forms.Form,),
    {option: forms.ChoiceField(choices=list(one.items()), required=False) for option, one in CHOICES.items()},
)


class MeterUploadForm(FileForm):
    kind, roles = Upload.Kind.METER, [Role.CSP]

    file = forms.FileField(
        label="File",
        help_text=f"As the utility sent it: CSV, Excel, Green Button XML, or a zip. {SIZE_LIMIT}",
    )
    location = VisibleChoiceField(
        Location,
        required=False,
        empty_label="Match by account number",
        help_text="Needed only if the readings come with no account number.",
    )
    edc = VisibleChoiceField(
        Organisation,
        Q(role=Role.EDC),
        label="EDC",
        required=False,
        empty_label="Any",
        help_text="Matches only its accounts, and recalls your earlier choices for it.",
    )

    def clean(self) -> None:
        location, edc = self.cleaned_data.get("location"), self.cleaned_data.get("edc")
        if location and edc and location.edc != edc:
            self.add_error("edc", f"{location.name} is served by {location.edc}.")


class DirectMeterUploadForm(MeterUploadForm, ImportNowForm, ReadOptionsForm):  # type: ignore[misc,valid-type]
    """For programs, which know how their files are written."""
