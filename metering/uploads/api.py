from typing import Any

from django.db.models import QuerySet
from drf_spectacular.utils import extend_schema, extend_schema_view
from rest_framework import serializers
from rest_framework.response import Response

from core.api.actions import get_action, list_action, record_action
from core.api.resources import Resource, VersionForm
from core.api.schema import describe_forms
from core.api.serializers import Computed, Scaled
from core.files.uploads.api import BaseUploadResource, BaseUploadSerializer
from core.refusals import Conflict
from metering.models import Upload
from metering.readers.options import CHOICES
from metering.uploads.forms import OptionsForm, RestoreForm, TakeBackForm, UploadFilter
from metering.uploads.services import preview_reversal, reversals_of
from metering.uploads.warnings import listed_warnings

FILE_OPTIONS = ("column", "channel", "sheet", "meter", "location", "edc", "account", "zeros")
OPTION_FIELDS: dict[str, Any] = {
    option: serializers.ChoiceField(list(choices.items()), required=False, allow_blank=True)
    for option, choices in CHOICES.items()
} | {
    option: serializers.CharField(required=False, allow_blank=True, help_text="Where `report` offers it.")
    for option in FILE_OPTIONS
}
SEEN = extend_schema(request=describe_forms("UploadAct", VersionForm))
REASON = describe_forms("UploadReversal", TakeBackForm)


class UploadSerializer(BaseUploadSerializer):
    status = serializers.ChoiceField(Upload.STATUSES, read_only=True)
    warnings = Computed(
        list[str],
        lambda upload: listed_warnings(upload.report),
        help_text="What looks like a slip. It bars no import.",
    )

    class Meta:
        model = Upload
        fields = [
            *("id", "kind", "organisation", "file_name", "sha256", "uploaded_at", "published_at"),
            *("status", "message", "job", "percent", "actions", "version", "options", "report"),
            *("warnings", "reason", "taken_back_at"),
        ]


class AffectedCaseSerializer(serializers.Serializer):
    title = serializers.CharField()
    url = serializers.CharField()
    status = serializers.CharField()
    standing = Scaled(2, source="standing_cents")
    billed = Scaled(2, source="billed_cents")


class AffectedCasesSerializer(serializers.Serializer):
    kind = serializers.CharField()
    count = serializers.IntegerField()
    standing = Scaled(2, source="standing_cents")
    billed = Scaled(2, source="billed_cents")
    largest = AffectedCaseSerializer(many=True)


class ReversalPreviewSerializer(serializers.Serializer):
    hours_removed = serializers.IntegerField(source="hours.removed")
    hours_changed = serializers.IntegerField(source="hours.corrected")
    hours_added = serializers.IntegerField(source="hours.added")
    outcome = serializers.CharField(source="consequences.outcome")
    cases = AffectedCasesSerializer(source="consequences.groups", many=True)


class ReversalSerializer(serializers.Serializer):
    act = serializers.CharField(source="kind", help_text="`take_back` or `restore`.")
    at = serializers.DateTimeField(source="published_at")
    by = serializers.CharField(source="user", allow_null=True)
    reason = serializers.CharField()
    message = serializers.CharField()


class UploadsOfKind(Resource):
    """These are the uploaded files of one kind. Follow each one under `uploads/`."""

    # A subclass gives `kind` and `create_form`.

    kind: str | None = None
    related = ("job",)
    serializer_class = UploadSerializer
    filterset_class = UploadFilter

    def get_queryset(self) -> QuerySet[Upload]:
        return super().get_queryset().filter(kind=self.kind) if self.kind else super().get_queryset()


@extend_schema_view(start_import=SEEN, discard=SEEN)
class UploadResource(UploadsOfKind, BaseUploadResource):
    """These are uploaded files of hourly values. `report` is a file's preview.

    While `status` is `reading`, `importing`, `taking_back` or `restoring`, ask again.
    """

    @record_action(describe_forms("UploadOptions", OptionsForm, **OPTION_FIELDS))
    def preview(self) -> Any:
        """Answer `report.question`, or change an assumption. A blank value clears an earlier choice."""
        return self.save(OptionsForm, self.upload_for("preview"))

    @get_action(ReversalPreviewSerializer)
    def consequences(self) -> Response:
        """Show what taking the upload back would change or, if it is taken back, what restoring it would."""
        upload = self.get_object()
        if not upload.published_at:
            raise Conflict("This file has not been imported.")
        return Response(ReversalPreviewSerializer(preview_reversal(self.by, upload)).data)

    @record_action(REASON)
    def take_back(self) -> Any:
        """Queue a job that returns the upload's hours to the other uploads' values, or to missing."""
        return self.save(TakeBackForm, self.get_object())

    @record_action(REASON)
    def restore(self) -> Any:
        """Restore an upload that was taken back. Hours that a later upload gives keep its values."""
        return self.save(RestoreForm, self.get_object())

    @list_action(ReversalSerializer)
    def history(self) -> Any:
        """List each time that the upload was taken back or restored, oldest first."""
        return reversals_of(self.get_object())
