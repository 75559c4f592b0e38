"""Serve the pages that every kind of upload shares."""

from datetime import date
from typing import Any

from django.contrib import messages
from django.http import HttpResponse

from core.api.resources import VersionForm
from core.files.uploads.kinds import KINDS
from core.files.uploads.services import Seen
from core.files.uploads.views import BaseUploadPage, BaseUploadTable
from core.models import Role, UploadStatus
from core.refusals import Invalid
from core.web.charts import Series, chart
from core.web.confirmation import Unconfirmed
from core.web.lists import ListPage
from core.web.tables import NO_WRAP, Column
from core.web.views import FormPage
from metering.models import Upload
from metering.uploads.forms import ImportForm, OptionsForm, RestoreForm, TakeBackForm, UploadFilter, label_of
from metering.uploads.kinds import SeriesKind
from metering.uploads.services import reversals_of
from metering.uploads.warnings import listed_warnings

CHECKS = {
    "gaps": ("Gaps", "A missing hour is never estimated, and never read as zero."),
    "spikes": ("Spikes", "Over three times the usual high load."),
    "flat_runs": ("Flat runs", "Twelve hours or more at exactly one value."),
}
LINE_STYLES = {"Highest hour": "reduction", "Lowest hour": "faint"}


class UploadTable(BaseUploadTable):
    file_name = Column("File", linkify=True, attrs={"td": {"class": "text-break"}})
    kind = Column(only_for=[Role.PJM])
    organisation = Column(only_for=[Role.PJM])
    user = Column("By", attrs=NO_WRAP)

    class Meta:
        sequence = ("...", "status", "outcome")

    def value_status(self, value: UploadStatus) -> str:
        return value.label


class Uploads(ListPage):
    model = Upload
    related = ["job", "organisation", "user"]
    deferred = ["report"]
    table_class = UploadTable
    filterset_class = UploadFilter
    title = "Uploads"
    intro = (
        "Every imported file is kept as it came. A correction adds a version, and a file can be taken back."
    )
    empty = "No uploads yet. Send a file as it came to you, and check its preview before you import it."

    def get_extra_context(self) -> dict[str, object]:
        kinds = [kind for kind in KINDS.values() if isinstance(kind, SeriesKind)]
        return {
            "buttons": [kind.button for kind in kinds if kind.button and self.by.may_write_as(*kind.roles)]
        }


class FileFormPage(FormPage):
    button = "Preview"
    done = ""


class UploadPage(BaseUploadPage):
    template_name = "metering/upload.html"
    model = Upload

    def seen(self) -> Seen:
        return VersionForm(self.request.POST, by=self.by).valid_data()["version"]

    def preview_or_import(self, act: str, seen: Seen) -> HttpResponse | None:
        """Preview the file again, in place of importing it, if the page has choices that were not read."""
        options = OptionsForm(self.request.POST, by=self.by, instance=self.object)
        if not options.is_valid():
            return self.render_to_response(self.get_context_data(form=options), status=Invalid.status)
        if act == "preview" or set(options.changed_data) - {"version"}:
            options.commit()
            if act == "import":
                messages.warning(
                    self.request, "You changed how the file is read. Check this new preview first."
                )
            return None
        importing = ImportForm(self.request.POST, by=self.by, instance=self.object)
        try:
            importing.valid_data()
            importing.commit()
        except Unconfirmed:
            return self.render_to_response(self.get_context_data(is_unconfirmed=True))
        return None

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
            warnings=listed_warnings(report),
            reversals=reversals_of(self.object),
            checks=[(*words, found[name]) for name, words in CHECKS.items() if name in found],
            assumptions=[
                (label_of(assumed["option"]), dict(assumed["choices"])[assumed["value"]], assumed)
                for assumed in report.get("assumptions", ())
            ],
            **context,
        )


class TakeBackPage(FormPage):
    template_name = "metering/reversal.html"
    model = Upload
    form_class = TakeBackForm
    object_title = "Take back {object}"
    button = "Take it back"
    intro = (
        "Its hours go back to what your other uploads say, or to missing. The file and the earlier "
        "calculations are kept, and you can restore it."
    )
    done = "It is being taken back."


class RestorePage(TakeBackPage):
    form_class = RestoreForm
    object_title = "Restore {object}"
    button = "Restore it"
    intro = "Its hours count again, except those that a later upload gives."
    done = "It is being restored."
