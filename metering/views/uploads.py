"""The pages that every kind of upload shares."""

from datetime import date
from typing import Any

import django_tables2 as tables
from django.contrib import messages
from django.db.models import QuerySet
from django.http import FileResponse, HttpRequest, HttpResponse
from django.shortcuts import redirect

from core.api.resources import VersionForm
from core.badges import badge
from core.charts import Series, chart
from core.confirmation import Unconfirmed
from core.models import Role
from core.refusals import Conflict, Invalid, NotFound
from core.tables import Table, TimeColumn
from core.views.base import FormPage, Page, download
from core.views.lists import ListPage
from metering.filters import UploadFilter
from metering.forms import ImportForm, OptionsForm, RestoreForm, TakeBackForm, label_of
from metering.models import Upload
from metering.uploads.importers import IMPORTERS
from metering.uploads.reversals import reversals_of
from metering.uploads.services import actions_on, check_act, discard_upload
from metering.uploads.warnings import listed_warnings

Status = Upload.Status
UPLOADS = ("Uploads", "upload-list")
TONES = {
    Status.READY: "primary",
    Status.QUESTION: "warning",
    Status.UNREADABLE: "danger",
    Status.FAILED: "danger",
    Status.IMPORTED: "success",
    Status.TAKEN_BACK: "warning",
}
CHECKS = {
    "gaps": ("Gaps", "A missing hour is never estimated, and never read as zero."),
    "spikes": ("Spikes", "Over three times the usual high load."),
    "flat_runs": ("Flat runs", "Twelve hours or more at exactly one value."),
}
LINE_STYLES = {"Highest hour": "reduction", "Lowest hour": "faint"}


def kept_file(upload: Upload) -> FileResponse:
    if not upload.file:
        raise NotFound("That file was discarded.")
    return download(upload.file, upload.file_name)


class UploadTable(Table):
    only_for = {"organisation": [Role.PJM], "kind": [Role.PJM]}

    uploaded_at = TimeColumn(verbose_name="Uploaded", attrs={"td": {"class": "text-nowrap"}})
    file_name = tables.Column(verbose_name="File", linkify=True, attrs={"td": {"class": "text-break"}})
    kind = tables.Column()
    organisation = tables.Column()
    user = tables.Column(verbose_name="By", attrs={"td": {"class": "text-nowrap"}})
    status = tables.Column(order_by="stage")
    outcome = tables.Column(orderable=False)

    def render_status(self, value: Status) -> str:
        return badge(TONES.get(value, "secondary"), value.label)

    def value_status(self, value: Status) -> str:
        return value.label


class Uploads(ListPage):
    model = Upload
    table_class = UploadTable
    filterset_class = UploadFilter
    title = "Uploads"
    intro = (
        "Every imported file is kept as it came. A correction adds a version, and a file can be taken back."
    )
    empty = "No uploads yet. Send a file as it came to you, and check its preview before you import it."

    def get_queryset(self) -> QuerySet[Upload]:
        return super().get_queryset().select_related("organisation", "user", "job").defer("report")

    def get_context_data(self, **context: Any) -> dict[str, Any]:
        buttons = [
            one.button for one in IMPORTERS.values() if one.button and self.by.may_write_as(*one.roles)
        ]
        return super().get_context_data(**context) | {"buttons": buttons}


class FileFormPage(FormPage):
    button = "Preview"
    done = ""
    parent = UPLOADS


class UploadPage(Page):
    template_name = "metering/upload.html"
    model = Upload
    parent = UPLOADS

    def post(self, request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponse:
        act = request.POST.get("act", "")
        act = act if act in ("import", "discard") else "preview"
        form = (
            OptionsForm(request.POST, by=self.by, instance=self.object) if "preview" in self.actions else None
        )
        try:
            check_act(self.by, self.object, act)
            seen = VersionForm(request.POST, by=self.by).valid_data()["version"]
            if act == "discard":
                discard_upload(self.by, self.object, seen)
            elif form and not form.is_valid():
                return self.render_to_response(self.get_context_data(form=form), status=Invalid.status)
            elif form and (act == "preview" or self._has_unread_choices(form)):
                form.commit()
                if act == "import":
                    messages.warning(
                        request, "You changed how the file is read. Check this new preview first."
                    )
            else:
                importing = ImportForm(request.POST, by=self.by, instance=self.object)
                importing.valid_data()
                importing.commit()
        except Unconfirmed:
            return self.render_to_response(self.get_context_data(is_unconfirmed=True))
        except Conflict as refusal:
            messages.warning(request, str(refusal))
        return redirect(self.object)

    @staticmethod
    def _has_unread_choices(form: OptionsForm) -> bool:
        return bool(set(form.changed_data) - {"version"})

    @property
    def actions(self) -> list[str]:
        return actions_on(self.object, self.by)

    def get_context_data(self, **context: Any) -> dict[str, Any]:
        report = self.object.report
        if "preview" in self.actions and "form" not in context:
            context["form"] = OptionsForm(by=self.by, instance=self.object)
        if "import" in self.actions:
            context["import_form"] = ImportForm({}, by=self.by, instance=self.object)
        if drawn := report.get("chart"):
            lines = [Series(name, values, LINE_STYLES.get(name, "load")) for name, values in drawn["lines"]]
            context["chart"] = chart(drawn["title"], drawn["labels"], lines, report["unit"], height=240)
        if report.get("first_day"):
            context["days"] = [date.fromisoformat(report[edge]) for edge in ("first_day", "last_day")]
        found = report.get("quality", {})
        return super().get_context_data(
            report=report,
            warnings=listed_warnings(report),
            reversals=reversals_of(self.object),
            tone=TONES.get(self.object.status, "secondary"),
            is_at_work=self.object.status in Upload.AT_WORK,
            checks=[(*words, found[name]) for name, words in CHECKS.items() if name in found],
            assumptions=[
                (label_of(one["option"]), dict(one["choices"])[one["value"]], one)
                for one in report.get("assumptions", ())
            ],
            **context,
        )


class TakeBackPage(FormPage):
    template_name = "metering/reversal.html"
    model = Upload
    parent = UPLOADS
    form_class = TakeBackForm
    button = "Take it back"
    intro = (
        "Its hours go back to what your other uploads say, or to missing. The file and the earlier "
        "calculations are kept, and you can restore it."
    )
    done = "It is being taken back."

    def get_title(self) -> str:
        return f"Take back {self.object}"


class RestorePage(TakeBackPage):
    form_class = RestoreForm
    button = "Restore it"
    intro = "Its hours count again, except those that a later upload gives."
    done = "It is being restored."

    def get_title(self) -> str:
        return f"Restore {self.object}"


class UploadDownload(Page):
    model = Upload

    def get(self, request: HttpRequest, *args: Any, **kwargs: Any) -> Any:
        return kept_file(self.object)
