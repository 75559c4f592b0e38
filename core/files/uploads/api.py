"""Give the fields and routes that every uploaded file has in the API."""

from typing import Any

from rest_framework import serializers

from core.api.actions import get_action, record_action
from core.api.resources import FILE, Resource
from core.api.serializers import OutputSerializer
from core.files.uploads.services import Seen, actions_on, check_act, discard_upload, import_upload
from core.models import BaseUpload
from core.web.views import download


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

    @record_action(url_path="import", url_name="import")
    def start_import(self) -> Any:
        """Queue the import of a file that is `ready`: all of it as previewed, or none."""
        return import_upload(self.by, self.upload_for("import"), self.seen())

    @record_action()
    def discard(self) -> Any:
        """Give up a file that has not been imported."""
        return discard_upload(self.by, self.upload_for("discard"), self.seen())

    @get_action(FILE)
    def file(self) -> Any:
        """Download the file as it was sent."""
        upload = self.get_object()
        return download(upload.file, upload.file_name)
