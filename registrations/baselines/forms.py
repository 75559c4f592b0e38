"""Testing a baseline, asking for a special approval, and supplying what a method needs."""

from typing import Any

from django import forms
from django.db.models import Q

from core.models import Job, Role
from core.web.forms import (
    DayField,
    ExplainedForm,
    ScaledField,
    ServiceForm,
    VisibleChoiceField,
    VisibleMultipleChoiceField,
)
from metering.models import Upload
from metering.uploads.forms import SIZE_LIMIT, FileForm
from registrations.baselines.approvals.services import request_approval
from registrations.baselines.certification.services import certify_registration, start_portfolio_test
from registrations.baselines.operations import report_change
from registrations.baselines.services import name_sample
from registrations.models import (
    Approval,
    Certification,
    Location,
    MeteredSample,
    OperationsChange,
    Registration,
)
from tariff.baselines import AdjustmentWindow

Kind = Approval.Kind
UNMETERED = Q(meter_type=Location.MeterType.NONE)


class CertificationForm(ServiceForm):
    roles = [Role.CSP, Role.PJM]
    is_atomic = False

    registration = VisibleChoiceField(Registration)

    def save(self) -> Certification:
        return certify_registration(self.by, self.cleaned_data["registration"])


class PortfolioTestForm(ServiceForm):
    roles = [Role.CSP, Role.PJM]

    def save(self) -> Job:
        return start_portfolio_test(self.by)


class ApprovalRequestForm(ServiceForm):
    roles = [Role.CSP, Role.PJM]
    sections = {
        "For another adjustment window": ["window_hours", "window_lead_hours"],
        "For a generator or a meter": ["location", "generator_kw"],
        "Why, and from when": ["grounds", "first_day"],
    }

    registration = VisibleChoiceField(Registration)
    kind = forms.ChoiceField(
        label="What to approve", choices=[choice for choice in Kind.choices if choice[0] != Kind.GAPS]
    )
    window_hours = forms.IntegerField(label="Length, in hours", required=False, min_value=1, max_value=24)
    window_lead_hours = forms.IntegerField(
        label="Hours from its end to the event", required=False, min_value=0, max_value=23
    )
    location = VisibleChoiceField(Location, required=False, help_text="Needed only in an aggregation.")
    generator_kw = ScaledField(places=3, unit="kW", required=False, label="Output that would have run anyway")
    grounds = forms.CharField(
        max_length=4000,
        widget=forms.Textarea({"rows": 4}),
        help_text="For a manual method, describe how its hourly values are worked out.",
    )
    first_day = DayField(
        required=False,
        help_text="Of a window, or of what concerns a generator. With none, from the registration's start.",
    )

    def clean(self) -> None:
        data, kind = self.cleaned_data, self.cleaned_data.get("kind")
        needs: dict[Any, list[str]] = {
            Kind.WINDOW: ["window_hours", "window_lead_hours"],
            Kind.GENERATOR: ["generator_kw"],
        }
        for name in needs.get(kind, ()):
            if name in data and data[name] is None:
                self.add_error(name, "This kind of approval needs it.")
        if self.errors:
            return
        self.values = {"kind": kind, "grounds": data["grounds"]}
        if kind == Kind.WINDOW:
            try:
                AdjustmentWindow(data["window_hours"], data["window_lead_hours"])
            except ValueError as error:
                self.add_error("window_hours", str(error))
                return
            self.values |= {name: data[name] for name in (*needs[kind], "first_day")}
        elif kind in (Kind.GENERATOR, Kind.METER, Kind.OUTPUT):
            self._clean_location(kind)

    def _clean_location(self, kind: str) -> None:
        data = self.cleaned_data
        listed = list(data["registration"].locations.all())
        location = self.values["location"] = data["location"] or (listed[0] if len(listed) == 1 else None)
        if location is None or location not in listed:
            self.add_error("location", "Choose one of the registration's locations.")
        elif kind == Kind.METER:
            if location.meter_type != Location.MeterType.OTHER:
                self.add_error("location", "Its record names no meter other than the retail one.")
        elif not location.generator_watts:
            self.add_error("location", "No generator is on record for it.")
        elif kind == Kind.OUTPUT:
            self.values["first_day"] = data["first_day"]
            if data["registration"].is_economic:
                self.add_error(
                    "registration", "Only the emergency programs allow it. Choose such a registration."
                )
        elif data["generator_kw"] > location.generator_watts:
            self.add_error("generator_kw", "This is more than the generator's size.")
        else:
            self.values |= {"generator_watts": data["generator_kw"], "first_day": data["first_day"]}

    def save(self) -> Approval:
        return request_approval(self.by, self.cleaned_data["registration"], **self.values)


class RevocationForm(ExplainedForm):
    first_day = DayField(
        required=False,
        label="First day without it",
        help_text="With none, today. Settlements from that day on are recalculated.",
    )

    def __init__(self, *args: Any, **options: Any) -> None:
        super().__init__(*args, **options)
        if not any(case.kind in Approval.DATED for case in self.cases):
            self.fields["first_day"].widget = forms.HiddenInput()


class SampleForm(ServiceForm):
    roles = [Role.CSP]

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

    def save(self) -> MeteredSample:
        return name_sample(self.by, **self.cleaned_data)


class OperationsChangeForm(ServiceForm):
    roles = [Role.CSP]

    location = VisibleChoiceField(Location)
    first_day = DayField()
    last_day = DayField(required=False, help_text="Leave it blank if the change is to last.")
    description = forms.CharField(
        max_length=4000,
        widget=forms.Textarea({"rows": 4}),
        help_text="What changes, in which hours, and by about how much.",
    )

    def clean(self) -> None:
        self.check_period("first_day", "last_day")

    def save(self) -> OperationsChange:
        return report_change(self.by, **self.cleaned_data)


class _HourlyFileForm(FileForm):
    roles = [Role.CSP]

    file = forms.FileField(label="File", help_text=f"In any layout that meter data may have. {SIZE_LIMIT}")


class ProspectUploadForm(_HourlyFileForm):
    kind = Upload.Kind.PROSPECT


class GeneratorUploadForm(_HourlyFileForm):
    kind = Upload.Kind.GENERATOR

    location = VisibleChoiceField(
        Location,
        required=False,
        empty_label="Match by account number",
        help_text="Needed only if the values come with no account number.",
    )


class ManualUploadForm(GeneratorUploadForm):
    kind = Upload.Kind.MANUAL
