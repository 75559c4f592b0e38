"""Send a file, say how it should be read, import it, and take it back."""

from collections.abc import Iterator, Mapping
from functools import cached_property
from typing import Any, ClassVar

import django_filters
from django import forms
from django.db.models import Q, QuerySet

from core.consequences import Consequences
from core.files.tabular import limits
from core.files.uploads.services import check_act, import_upload, preview_upload, receive_file
from core.models import Job, Role
from core.web.filters import SearchFilterSet
from core.web.forms import InputForm, InstanceForm, ServiceForm, checkbox, text_area
from metering.models import Upload
from metering.uploads.kinds import kind_of
from metering.uploads.services import Reversal, preview_reversal, restore_upload, take_back_upload
from metering.uploads.warnings import listed_warnings

OPTION_LABELS = {
    "unit": "Unit",
    "stamps": "Times mark",
    "timezone": "Time zone",
    "date_order": "Dates",
    "decimal": "Decimal mark",
    "extra_hour": "The 25th hour in autumn",
    "single_hour": "A single HE2 in autumn",
    "shared_account": "Several meters on an account",
    "zeros": "Leading zeros",
    "edc": "EDC",
}
ORIGINS = {"stated": "from the file", "guessed": "a guess", "remembered": "remembered"}


def label_of(option: str) -> str:
    return OPTION_LABELS.get(option, option.replace("_", " ").capitalize())


def file_field(layout: str) -> forms.FileField:
    return forms.FileField(
        label="File", help_text=f"{layout} Up to {limits.FILE_BYTES // limits.MEGABYTE:,} MB."
    )


class FileForm(ServiceForm):
    """This form receives a file of `kind`. Any further fields that are filled in become its options."""

    kind: ClassVar[str]
    is_atomic = False

    file = file_field("CSV, Excel, or a zip of them.")

    def save(self) -> Upload:
        given = {name: value for name in self.base_fields if (value := self.cleaned_data[name])}
        file, import_now = given.pop("file"), given.pop("import_now", False)
        options = {name: str(getattr(value, "pk", value)) for name, value in given.items()}
        return receive_file(self.by, self.kind, file, options, import_now)


class ImportNowForm(InputForm):
    import_now = checkbox(help_text="Import it without a preview.")


class OptionsForm(ServiceForm):
    """This form has a field for each choice about how to read a file. A blank one is left to the reader."""

    roles = Role.values
    is_atomic = False

    version = forms.IntegerField(
        required=False, widget=forms.HiddenInput, help_text="The version that you saw: 409 if it is stale."
    )

    def prepare(self) -> None:
        upload: Upload = self.instance
        self.assumed = {assumed["option"]: assumed for assumed in upload.report.get("assumptions", ())}
        self.asked = upload.report.get("question", {}).get("option")
        offered = {option: list(choices.items()) for option, choices in kind_of(upload).options.items()}
        offered |= upload.report.get("offered", {})
        offered |= {option: assumed["choices"] for option, assumed in self.assumed.items()}
        for option, choices in offered.items():
            self.fields[option] = self._field(option, dict(choices))

    def _field(self, option: str, choices: dict[str, str]) -> forms.ChoiceField:
        assumed, blank = self.assumed.get(option), "Work it out from the file"
        if assumed and assumed["origin"] in ORIGINS:
            blank = f"{choices[assumed['value']]} ({ORIGINS[assumed['origin']]})"
        if option == self.asked:
            blank = "Choose…"
        elif given := self.instance.options.get(option):
            choices.setdefault(given, given)
        return forms.ChoiceField(
            label=label_of(option),
            required=False,
            choices=[("", blank), *choices.items()],
            help_text=assumed["reason"] if assumed else "",
        )

    def initial_from(self, instance: Upload) -> dict[str, Any]:
        asked = instance.report.get("question", {}).get("option")
        return {option: value for option, value in instance.options.items() if option != asked}

    def question(self) -> forms.BoundField | None:
        return self[self.asked] if self.asked else None

    def assumptions(self) -> list[forms.BoundField]:
        decided = {*self.assumed, *self.instance.options} - {self.asked}
        return [field for field in self.visible_fields() if field.name in decided]

    def others(self) -> list[forms.BoundField]:
        shown = {self.asked, *self.assumed, *self.instance.options}
        return [field for field in self.visible_fields() if field.name not in shown]

    def save(self) -> Upload:
        chosen = dict(self.cleaned_data)
        seen = chosen.pop("version")
        options = {option: value for option, value in (self.instance.options | chosen).items() if value}
        return preview_upload(self.by, self.instance, options, seen)


class ImportForm(ServiceForm):
    """This form imports a file as it was previewed. A page first has the preview's warnings confirmed."""

    roles = Role.values

    version = forms.IntegerField(required=False, min_value=0, max_value=2**31 - 1)

    def find_warnings(self) -> Iterator[tuple[str, str]]:
        return (("", text) for text in listed_warnings(self.instance.report))

    def save(self) -> Upload:
        return import_upload(self.by, self.instance, self.cleaned_data["version"])


def reason_for_change() -> forms.CharField:
    return text_area(
        max_length=500,
        help_text="The parties to each settlement that this touches can read it, the EDC among them.",
    )


class TakeBackForm(InstanceForm):
    roles = Role.values
    is_prefilled = False
    service = take_back_upload
    act: ClassVar[str] = "take_back"

    reason = reason_for_change()

    def prepare(self) -> None:
        check_act(self.by, self.instance, self.act)

    @cached_property
    def reversal(self) -> Reversal:
        return preview_reversal(self.by, self.instance)

    def find_consequences(self, values: Mapping[str, Any]) -> Consequences:
        return self.reversal.consequences


class RestoreForm(TakeBackForm):
    act = "restore"
    service = restore_upload


class UploadFilter(SearchFilterSet):
    searches = ["file_name"]
    status = django_filters.ChoiceFilter(label="Status", choices=Upload.STATUSES, method="with_status")

    class Meta:
        model = Upload
        fields = ["status"]

    def with_status(self, rows: QuerySet[Upload], name: str, status: str) -> QuerySet[Upload]:
        failed = Q(stage__in=Upload.AT_WORK, job__status=Job.Status.FAILED)
        left_so = [stage for stage, after in Upload.AFTER_FAILURE.items() if after == status]
        return rows.filter((failed & Q(stage__in=left_so)) | (~failed & Q(stage=status)))
