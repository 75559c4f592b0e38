"""The pages for importing and exporting records."""

from typing import Any

import django_tables2 as tables
from django.contrib import messages
from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponse
from django.http.response import HttpResponseBase
from django.shortcuts import redirect
from django.utils.html import format_html

from core.exports import spreadsheet_response
from core.imports.forms import AnswersForm, FileForm, file_form
from core.imports.importer import IMPORTERS, Importer, importer_named, importers_for
from core.imports.services import actions_on, check_file, discard_file, import_file
from core.imports.writing import guidance, records_response
from core.models import RecordFile
from core.refusals import Conflict, Invalid
from core.tables import Table, TimeColumn
from core.views.base import DownloadPage, Page
from core.views.lists import ListPage

Status = RecordFile.Status
TONES = {Status.READY: "primary", Status.IMPORTED: "success", Status.QUESTION: "warning"} | dict.fromkeys(
    (Status.INVALID, Status.UNREADABLE, Status.FAILED), "danger"
)
ERRORS_SHOWN = 200
IMPORTS = ("Spreadsheets", "import-list")


class RecordFileTable(Table):
    uploaded_at = TimeColumn(verbose_name="Uploaded", attrs={"td": {"class": "text-nowrap"}})
    file_name = tables.Column(verbose_name="File", linkify=True)
    kind = tables.Column()
    status = tables.Column(order_by="stage")
    outcome = tables.Column(orderable=False)

    def render_kind(self, value: str) -> str:
        return IMPORTERS[value].title

    def render_status(self, value: RecordFile.Status) -> str:
        return format_html(
            '<span class="badge text-bg-{}">{}</span>', TONES.get(value, "secondary"), value.label
        )

    def value_status(self, value: str) -> str:
        return value


class RecordFiles(ListPage):
    template_name = "core/imports.html"
    model = RecordFile
    table_class = RecordFileTable
    title = "Spreadsheets"
    intro = "Import and export records as CSV or Excel files. A file is stored whole, or not at all."
    empty = "No files yet. Choose what to import above, and start from its template."

    def get_queryset(self) -> QuerySet[RecordFile]:
        return super().get_queryset().select_related("job").defer("report")

    def kinds(self) -> list[dict[str, Any]]:
        return [
            {"name": kind.name, "title": kind.title, "intro": kind.intro, "has_export": kind.has_export()}
            | {"may_import": self.by.may_write_as(*kind.roles())}
            for kind in importers_for(self.by)
        ]


class KindPage(Page):
    parent = IMPORTS

    importer: Importer

    def dispatch(self, request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponseBase:
        if request.user.is_authenticated:
            self.importer = importer_named(kwargs["kind"])(self.by)
        return super().dispatch(request, *args, **kwargs)


class NewImport(KindPage):
    template_name = "core/import_new.html"

    def get_title(self) -> str:
        return f"Import: {self.importer.title}"

    def get(self, request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponse:
        self.by.require(*self.importer.roles())
        return self.show(file_form(type(self.importer))(by=self.by))

    def post(self, request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponse:
        kind = type(self.importer)
        self.by.require(*kind.roles())
        form = file_form(kind)(request.POST, request.FILES, by=self.by)
        try:
            return redirect(form.receive(kind, {}))
        except (Invalid, Conflict) as refusal:
            form.show(refusal)
            return self.show(form, refusal.status)

    def show(self, form: FileForm, status: int = 200) -> HttpResponse:
        columns = [(column, guidance(column)) for column in self.importer.columns.values()]
        context = self.get_context_data(
            form=form, kind=self.importer, intro=self.importer.intro, columns=columns
        )
        return self.render_to_response(context, status=status)


class Records(KindPage):
    is_template = False

    def get(self, request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponse:
        return records_response(self.importer, request.GET.get("as", "xlsx"), self.is_template)


class RecordFilePage(Page):
    template_name = "core/import.html"
    model = RecordFile
    parent = IMPORTS

    def get_context_data(self, **context: Any) -> dict[str, Any]:
        kept = self.object
        kind, actions = importer_named(kept.kind), actions_on(kept, self.by)
        options = kind.options_form(kept.options, by=self.by)
        return super().get_context_data(
            kind={"name": kind.name, "title": kind.title, "list_url": kind.list_url},
            report=kept.report,
            errors=kept.report.get("errors", [])[:ERRORS_SHOWN],
            actions=actions,
            options=[field for field in options if field.data],
            is_at_work=kept.status in RecordFile.AT_WORK,
            tone=TONES.get(kept.status, "secondary"),
            **context,
        )

    def post(self, request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponse:
        try:
            match request.POST.get("act"):
                case "import":
                    import_file(self.by, self.object, request.POST.get("fingerprint", ""))
                case "discard":
                    discard_file(self.by, self.object)
                case _:
                    check_file(self.by, self.object, AnswersForm(request.POST, by=self.by).answers())
        except Conflict as refusal:
            messages.warning(request, str(refusal))
        return redirect(self.object)


class RecordFileDownload(DownloadPage):
    model = RecordFile


class RecordFileErrors(Page):
    model = RecordFile

    def get(self, request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponse:
        keys = ("row", "letter", "column", "value", "message")
        rows = ([error[key] for key in keys] for error in self.object.report.get("errors", []))
        return spreadsheet_response([("Row", "Column", "Heading", "Cell", "Error"), *rows], "errors", "xlsx")
