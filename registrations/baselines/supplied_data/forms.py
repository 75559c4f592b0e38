from typing import Any

from django import forms
from django.db.models import Q

from core.models import Role
from core.web.forms import DayField, ServiceForm, VisibleChoiceField, VisibleMultipleChoiceField
from metering.models import Upload
from metering.uploads.forms import FileForm, ImportNowForm, file_field
from registrations.baselines.supplied_data.services import name_sample
from registrations.locations.readings.forms import ReadOptionsForm, location_field
from registrations.models import Location

UNMETERED = Q(meter_type=Location.MeterType.NONE)


class SampleForm(ServiceForm):
    roles = [Role.CSP]
    service = name_sample

    location = VisibleChoiceField(
        Location, UNMETERED, help_text="The record, with no hourly meter, that stands for all the accounts."
    )
    accounts = forms.IntegerField(label="Number of accounts", min_value=2, max_value=10**7)
    members = VisibleMultipleChoiceField(
        Location,
        ~UNMETERED,
        label="Metered members",
        help_text="Each is a location, with its own meter data.",
    )
    first_day = DayField(required=False, help_text="With none, it holds for all days, past ones too.")

    def clean(self) -> None:
        if self.errors:
            return
        data = self.cleaned_data
        if len(data["members"]) < 2:
            self.add_error("members", "A sample needs at least two members.")
        elif len(data["members"]) > data["accounts"]:
            self.add_error("accounts", "There cannot be fewer accounts than members.")
        elif any(member.edc_id != data["location"].edc_id for member in data["members"]):
            self.add_error("members", f"Every member must be an account of {data['location'].edc}.")


class HourlyFileForm(FileForm):
    roles = [Role.CSP]

    file = file_field("In any layout that meter data may have.")


class GeneratorUploadForm(HourlyFileForm):
    kind = Upload.Kind.GENERATOR

    location = location_field("values")


class ManualUploadForm(GeneratorUploadForm):
    kind = Upload.Kind.MANUAL


def with_read_options(form: type[FileForm]) -> Any:
    """Extend an upload form for the API, whose callers can describe the file and skip the preview."""
    return type(f"Direct{form.__name__}", (form, ImportNowForm, ReadOptionsForm), {})
