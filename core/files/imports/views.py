from typing import Any

from django.http import HttpRequest, HttpResponse
from django.http.response import HttpResponseBase

from core.files.exports import spreadsheet_response
from core.files.imports.exports import guidance, records_response
from core.files.imports.forms import AnswersForm, FileForm, file_form
from core.files.imports.importer import Importer
from core.files.imports.kinds import importer_named, importers_for
from core.files.uploads.services import Seen, import_upload, preview_upload
from core.files.uploads.views import BaseUploadPage, BaseUploadTable
from core.models import RecordFile
from core.web.lists import ListPage
from core.web.views import FormPage, Page

ERRORS_SHOWN = 200


class RecordFileTable(BaseUploadTable):
    def render_kind(self, value: str) -> str:
        return importer_named(value).title

    def value_status(self, record: RecordFile) -> str:
        return record.status_code


class RecordFiles(ListPage):
    template_name = "core/imports.html"
    model = RecordFile
    related = ["job"]
    deferred = ["report"]
    table_class = RecordFileTable
    title = "Spreadsheets"
    intro = "Import and export records as CSV or Excel files. A file is stored whole, or not at all."
    empty = "No files yet. Choose what to import above, and start from its template."

    def kinds(self) -> list[dict[str, Any]]:
        return [
            {"name": kind.name, "title": kind.title, "intro": kind.intro, "has_export": kind.has_export()}
            | {"may_import": self.by.may_write_as(*kind.roles())}
            for kind in importers_for(self.by)
        ]


class KindPage(Page):
    importer: Importer

    def respond(self, request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponseBase:
        self.importer = importer_named(kwargs["kind"])(self.by)
        return super().respond(request, *args, **kwargs)


class NewImport(KindPage, FormPage):
    template_name = "core/import_new.html"
    done = ""

    def get_title(self) -> str:
        return f"Import: {self.importer.title}"

    def get_form(self, *bound: Any) -> FileForm:
        return file_form(type(self.importer))(*bound, by=self.by)

    def get_extra_context(self) -> dict[str, object]:
        columns = [(column, guidance(column)) for column in self.importer.columns.values()]
        return {"kind": self.importer, "intro": self.importer.intro, "columns": columns}


class Records(KindPage):
    is_template = False

    def get(self, request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponse:
        return records_response(self.importer, request.GET.get("as", "xlsx"), self.is_template)


class RecordFilePage(BaseUploadPage):
    template_name = "core/import.html"
    model = RecordFile

    def get_extra_context(self) -> dict[str, object]:
        kept = self.object
        kind = importer_named(kept.kind)
        options = kind.options_form(kept.options, by=self.by)
        return {
            "kind": {"name": kind.name, "title": kind.title, "list_url": kind.list_url},
            "errors": kept.report.get("errors", [])[:ERRORS_SHOWN],
            "options": [field for field in options if field.data],
        }

    def seen(self) -> Seen:
        return self.request.POST.get("fingerprint") or None

    def preview_or_import(self, act: str, seen: Seen) -> None:
        if act == "import":
            import_upload(self.by, self.object, seen)
        else:
            preview_upload(self.by, self.object, AnswersForm(self.request.POST, by=self.by).answers())


class RecordFileErrors(Page):
    model = RecordFile

    def get(self, request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponse:
        keys = ("row", "letter", "column", "value", "message")
        rows = ([error[key] for key in keys] for error in self.object.report.get("errors", []))
        return spreadsheet_response([("Row", "Column", "Heading", "Cell", "Error"), *rows], "errors", "xlsx")
