"""Give the fields and routes that every uploaded file has in the API."""

from typing import Any

from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from core.api.resources import Resource
from core.api.serializers import OutputSerializer
from core.files.uploads.services import Seen, actions_on, check_act, discard_upload, import_upload
from core.models import BaseUpload
from core.web.views import download

FILE: Any = {(200, "application/octet-stream"): OpenApiTypes.BINARY}


class BaseUploadSerializer(OutputSerializer):
    message = serializers.CharField(source="outcome", help_text="The question, the refusal or the outcome.")
    percent = serializers.IntegerField(
        source="job.progress.percent", allow_null=True, help_text="Of its latest job."
    )
    actions = serializers.SerializerMethodField(help_text="What this user may do now.")

    def get_actions(self, upload: BaseUpload) -> list[str]:
        return actions_on(upload, self.context["by"])


class BaseUploadResource(Resource):
    related = ("job",)

    def seen(self) -> Seen:
        """Return the revision of the preview that the request says it saw."""
        return self.seen_version()

    def upload_for(self, act: str) -> Any:
        check_act(self.by, upload := self.get_object(), act)
        return upload

    @action(detail=True, methods=["post"], url_path="import", url_name="import")
    def start_import(self, request: Request, pk: str) -> Response:
        """Queue the import of a file that is `ready`: all of it as previewed, or none."""
        return self.show(import_upload(self.by, self.upload_for("import"), self.seen()))

    @action(detail=True, methods=["post"])
    def discard(self, request: Request, pk: str) -> Response:
        """Give up a file that has not been imported."""
        return self.show(discard_upload(self.by, self.upload_for("discard"), self.seen()))

    @extend_schema(responses=FILE)
    @action(detail=True)
    def file(self, request: Request, pk: str) -> Any:
        """Download the file as it was sent."""
        upload = self.get_object()
        return download(upload.file, upload.file_name)
