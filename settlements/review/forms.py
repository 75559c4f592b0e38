"""Validate what each act on a settlement asks for."""

from collections.abc import Mapping
from typing import Any, cast

from django import forms
from django.utils.timezone import localtime

from core.consequences import Consequences
from core.web.forms import (
    ActForm,
    ExplainedForm,
    ReasonForm,
    VisibleChoiceField,
    comment_field,
    reason_field,
)
from metering.models import Upload
from metering.uploads.consequences import preview_reversal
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

    def __init__(self, *args: Any, **options: Any) -> None:
        super().__init__(*args, **options)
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
