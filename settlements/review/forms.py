from collections.abc import Mapping
from typing import Any, cast

import django_filters
from django import forms
from django.db.models import Q, QuerySet
from django.forms import HiddenInput
from django.utils.timezone import localtime
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import extend_schema_field

from core.consequences import Consequences
from core.models import Organisation, Role
from core.web.filters import DayRangeFilter, YesNoFilter, visible_filter
from core.web.forms import ActForm, ExplainedForm, ReasonForm, VisibleChoiceField, comment_field, reason_field
from markets.models import Event, Portfolio
from metering.models import Upload
from metering.uploads.services import preview_reversal
from registrations.models import Registration
from settlements.models import Settlement
from settlements.review.revisions.uploads import uploads_behind


class ConfirmationForm(ActForm):
    """This form puts a figure forward or accepts it. Its page repeats what speaks against that figure."""

    exhibit = "settlements/doubts.html"

    def doubts(self) -> list[tuple[Settlement, str]]:
        found = []
        for case in self.cases:
            if case.ruling:
                found.append((case, f"PJM ruled against an earlier figure: “{case.ruling}”"))
            if self.by.user and (slips := case.slips_for(self.by.user, case.current)):
                found.append((case, f"This looks like a slip of units. {' '.join(slips)}"))
        return found


class ExplainedConfirmationForm(ConfirmationForm):
    comment = comment_field(required=True)


class UploadField(VisibleChoiceField):
    widget = forms.RadioSelect

    def label_from_instance(self, obj: Any) -> str:
        name = obj.file_name or obj.get_kind_display()
        return f"{name}, uploaded by {obj.organisation} on {localtime(obj.uploaded_at):%-d %b %Y at %H:%M}"


class TakeBackForm(ExplainedForm):
    upload = UploadField(
        Upload,
        required=False,
        help_text="One that the revision rests on: by default the newest of readings, or else of prices.",
        error_messages={"invalid_choice": "The revision does not rest on that upload."},
    )

    def prepare(self) -> None:
        if self.cases:
            field = cast(UploadField, self.fields["upload"])
            uploads = uploads_behind(self.cases[0]).filter(pk__in=Upload.visible_to(self.by.user))
            field.queryset = uploads = uploads.select_related("organisation")
            newest = min(uploads, key=lambda upload: upload.kind == Upload.Kind.MARKET, default=None)
            self.initial["upload"] = newest

    def clean_upload(self) -> Upload:
        if len(self.cases) > 1:
            raise forms.ValidationError("Take data back for one settlement. Others that rest on it follow.")
        if upload := self.cleaned_data["upload"] or self.initial.get("upload"):
            return cast(Upload, upload)
        raise forms.ValidationError("The revision rests on no upload that can be taken back.")

    def find_consequences(self, values: Mapping[str, Any]) -> Consequences | None:
        upload = values.get("upload") or self.initial.get("upload")
        return preview_reversal(self.by, upload).consequences if upload else None


class DataReasonForm(ReasonForm):
    """This form asks which data is inaccurate, the only ground for a denial or dispute (3.3A.8(a)(v))."""

    reason = reason_field(
        meter_data="Meter data",
        loss_factor="Loss factor",
        baseline="Baseline calculation",
        meter_owner="Meter owner",
        outage_or_holiday="A known recurring outage or holiday",
        other="Other inaccurate data",
    )


class DisallowanceForm(ReasonForm):
    """This form offers the reasons of 3.3A.7(b), and one of ours that also fits an emergency."""

    reason = reason_field(
        variable_demand="The demand would have varied anyway",
        stale_baseline="Consecutive days were submitted to keep a stale baseline",
        generator="The generator ran for other reasons",
        moved_load="Load was moved between sites",
        missing_hours="Dispatched hours are missing",
        not_reduced="The load was not reduced as claimed",
        other="It was otherwise not a response to price",
    )


def settlements_of_event(rows: QuerySet[Settlement], event: Event) -> QuerySet[Settlement]:
    return rows.filter(day__in=event.days, registration__in=event.dispatches.values("registration"))


class SettlementFilter(DayRangeFilter):
    searches = [
        "registration__name",
        "registration__locations__account_number",
        "registration__locations__customer__name",
    ]
    program = django_filters.ChoiceFilter(
        label="Program", method="in_program", choices=[("economic", "Economic"), ("emergency", "Emergency")]
    )
    edc = visible_filter(Organisation, Q(role=Role.EDC), field_name="registration__edc", label="EDC")
    registration = visible_filter(Registration, widget=HiddenInput)
    event = extend_schema_field(OpenApiTypes.UUID)(
        visible_filter(Event, method="of_event", widget=HiddenInput)
    )
    portfolio = visible_filter(Portfolio, widget=HiddenInput)
    csp = visible_filter(Organisation, Q(role=Role.CSP), field_name="registration__csp", widget=HiddenInput)
    waiting = YesNoFilter(method="filter_waiting", label="Waiting for data")

    class Meta:
        model = Settlement
        fields = ["status"]

    def of_event(self, rows: QuerySet[Settlement], name: str, event: Event) -> QuerySet[Settlement]:
        return settlements_of_event(rows, event)

    def in_program(self, rows: QuerySet[Settlement], name: str, program: str) -> QuerySet[Settlement]:
        """Filter by program. Pre-Emergency registrations are settled as Emergency ones."""
        economic = Q(registration__program=Registration.Program.ECONOMIC)
        return rows.filter(economic if program == "economic" else ~economic)

    def filter_waiting(self, rows: QuerySet[Settlement], name: str, waits: bool) -> QuerySet[Settlement]:
        return rows.exclude(waiting_for=[]) if waits else rows.filter(waiting_for=[])
