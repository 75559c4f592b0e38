from typing import Any

from django import forms
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import OpenApiParameter, extend_schema, extend_schema_view
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from core.api.actions import get_action, record_action
from core.api.queries import body_of
from core.api.resources import ComputedList
from core.api.schema import describe_forms
from core.api.serializers import Computed
from core.files.exports import FORMATS
from core.files.imports.exports import guidance, records_response
from core.files.imports.forms import AnswersForm, FileForm, SeenForm, file_form
from core.files.imports.importer import Importer
from core.files.imports.kinds import importer_named, importers, importers_for
from core.files.uploads.api import BaseUploadResource, BaseUploadSerializer
from core.files.uploads.services import Seen, preview_upload
from core.models import BaseUpload, RecordFile

SHEET: Any = {(200, media.partition(";")[0]): OpenApiTypes.BINARY for media in FORMATS.values()}
AS = OpenApiParameter("as", str, enum=list(FORMATS), default="xlsx")
STATUSES = "checking, question, unreadable, invalid, ready, importing, imported, discarded, failed"
# These routes call a preview a check.
ACTS = {"import": "import", "preview": "check", "discard": "discard"}


class RequestForm(AnswersForm):
    kind = forms.CharField(help_text="A `name` from `import-kinds/`.")
    dry_run = forms.NullBooleanField(
        required=False, help_text="With `false`, a file without errors is imported at once."
    )

    def clean_kind(self) -> type[Importer]:
        if self.cleaned_data["kind"] not in importers():
            names = ", ".join(kind.name for kind in importers_for(self.by))
            raise forms.ValidationError(f"There is no such kind. You can import: {names or 'nothing'}.")
        return importers()[self.cleaned_data["kind"]]


class RecordFileSerializer(BaseUploadSerializer):
    status = serializers.CharField(source="status_code", help_text=f"One of {STATUSES}.")
    imported_at = serializers.DateTimeField(source="published_at", allow_null=True)

    class Meta:
        model = RecordFile
        fields = [
            *("id", "kind", "file_name", "sha256", "uploaded_at", "imported_at", "status", "message"),
            *("job", "percent", "actions", "options", "answers", "report"),
        ]

    def get_actions(self, upload: BaseUpload) -> list[str]:
        possible = super().get_actions(upload)
        return [name for act, name in ACTS.items() if act in possible]


OPTIONS: list[Any] = [FileForm, RequestForm, *(kind.options_form for kind in importers().values())]
NEW_FILE = describe_forms(
    "RecordFileInput", *OPTIONS, file=serializers.FileField(), kind=serializers.CharField()
)


@extend_schema_view(start_import=extend_schema(request=describe_forms("RecordFileSeen", SeenForm)))
class RecordFileResource(BaseUploadResource):
    """Import records. Poll while `status` is `checking` or `importing`, then see `report.errors`."""

    serializer_class = RecordFileSerializer

    @extend_schema(request={"multipart/form-data": NEW_FILE}, responses={201: RecordFileSerializer})
    def create(self, request: Request) -> Response:
        """Send a file for a dry run, with any `options` of its kind as further fields."""
        asked = RequestForm.from_values(body_of(request), by=self.by)
        form = file_form(asked.valid_data()["kind"]).from_values(body_of(request), by=self.by)
        return self.show(form.save(asked.answers(), asked.cleaned_data["dry_run"] is False), 201)

    def seen(self) -> Seen:
        return self.read_body(SeenForm)["fingerprint"] or None

    @record_action(describe_forms("RecordFileAnswers", AnswersForm))
    def check(self) -> Any:
        """Answer `report.question`, or repeat the dry run."""
        kept = self.upload_for("preview")
        answers = AnswersForm.from_values(body_of(self.request), by=self.by).answers()
        return preview_upload(self.by, kept, answers)


class ImportColumnSerializer(serializers.Serializer):
    name = serializers.CharField()
    heading = serializers.CharField()
    is_required = serializers.BooleanField()
    takes = Computed(str, guidance)


class ImportKindSerializer(serializers.Serializer):
    name = serializers.CharField()
    title = serializers.CharField()
    intro = serializers.CharField()
    has_export = serializers.BooleanField()
    options = serializers.ListField(child=serializers.CharField(), source="options_form.base_fields")
    columns = Computed(ImportColumnSerializer(many=True), lambda importer: importer.columns.values())


class ImportKindResource(ComputedList):
    """List the kinds of file that you can import, with their columns."""

    serializer_class = ImportKindSerializer
    lookup_field = "kind"

    def importer(self) -> Importer:
        return importer_named(self.kwargs["kind"])(self.by)

    def get_rows(self) -> Any:
        return [kind(self.by) for kind in importers_for(self.by)]

    @get_action(SHEET, parameters=[AS, OpenApiParameter("kind", str, "path")])
    def template(self) -> Any:
        """Download an empty file with the headings."""
        return records_response(self.importer(), self.request.GET.get("as", "xlsx"), is_template=True)

    @get_action(SHEET, parameters=[AS, OpenApiParameter("kind", str, "path")])
    def export(self) -> Any:
        """Download the stored records, as a file that imports back unchanged."""
        return records_response(self.importer(), self.request.GET.get("as", "xlsx"), is_template=False)
