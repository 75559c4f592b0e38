"""Give the bases of the pages that list files and show one."""

from typing import Any

from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect

from core.files.uploads.services import Seen, actions_on, check_act, discard_upload
from core.models import BaseUpload, UploadStatus
from core.refusals import Conflict
from core.web.badges import badge
from core.web.tables import NO_WRAP, Column, Table, TimeColumn
from core.web.views import Page

TONES = {
    UploadStatus.READY: "primary",
    UploadStatus.QUESTION: "warning",
    UploadStatus.UNREADABLE: "danger",
    UploadStatus.INVALID: "danger",
    UploadStatus.FAILED: "danger",
    UploadStatus.IMPORTED: "success",
    UploadStatus.TAKEN_BACK: "warning",
}


class BaseUploadTable(Table):
    uploaded_at = TimeColumn(verbose_name="Uploaded", attrs=NO_WRAP)
    file_name = Column("File", linkify=True)
    kind = Column()
    status = Column(order_by="stage")
    outcome = Column(orderable=False)

    def render_status(self, value: UploadStatus) -> str:
        return badge(TONES.get(value, "secondary"), value.label)


class BaseUploadPage(Page):
    """This page shows a file's preview or outcome, and takes acts. Its template extends core/upload.html."""

    @property
    def actions(self) -> list[str]:
        return actions_on(self.object, self.by)

    def seen(self) -> Seen:
        """Return the revision of the preview on the page that was posted."""
        raise NotImplementedError

    def preview_or_import(self, act: str, seen: Seen) -> HttpResponse | None:
        """Take the act, or return the page with what must be put right first."""
        raise NotImplementedError

    def post(self, request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponse:
        act = request.POST.get("act", "")
        act = act if act in ("import", "discard") else "preview"
        try:
            check_act(self.by, self.object, act)
            if act == "discard":
                discard_upload(self.by, self.object, self.seen())
            elif page := self.preview_or_import(act, self.seen()):
                return page
        except Conflict as refusal:
            messages.warning(request, str(refusal))
        return redirect(self.object)

    def get_context_data(self, **context: Any) -> dict[str, Any]:
        return super().get_context_data(
            report=self.object.report,
            actions=self.actions,
            tone=TONES.get(self.object.status, "secondary"),
            is_at_work=self.object.status in BaseUpload.AT_WORK,
            **context,
        )
