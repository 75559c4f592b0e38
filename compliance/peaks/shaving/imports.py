"""Import Peak Shaving enrolments and called hours from a spreadsheet."""

from django.db.models import QuerySet
from more_itertools import chunked

from compliance.models.peaks import ShavingCall, ShavingEnrolment
from compliance.peaks.imports import PeaksImporter
from compliance.peaks.shaving.forms import CallForm, EnrolmentForm
from compliance.peaks.shaving.services import enrol
from core.files.imports import Row
from core.files.imports.rows import write_together
from registrations.fields import next_delivery_year

CHUNK = 2000


class EnrolmentImport(PeaksImporter):
    name, title = "peak-shaving-enrolments", "Enrolments for Peak Shaving"
    intro = (
        "One row for each location and Delivery Year, by default the next. A row for one on file changes it."
    )
    form_class = EnrolmentForm
    list_url = "shaving-list"
    key = ("location", "delivery_year")
    aliases = {**PeaksImporter.aliases, "committed_mw": ["MW", "Commitment"]}

    def stored(self) -> QuerySet[ShavingEnrolment]:
        return ShavingEnrolment.visible_to(self.by.user).prefetch_related("location__csp", "location__edc")

    def prepare(self, rows: list[Row]) -> None:
        for row in rows:
            row.values["delivery_year"] = row.values.get("delivery_year") or next_delivery_year(self.by)

    def write(self, rows: list[Row]) -> None:
        for chunk in chunked(rows, CHUNK):
            write_together(
                chunk, lambda batch: enrol(self.by, [EnrolmentForm.terms(r.cleaned) for r in batch])
            )


class CallImport(PeaksImporter):
    name, title = "peak-shaving-calls", "Called hours"
    intro = "For Peak Shaving: one row for each zone or location and day. A row for one on file corrects it."
    form_class = CallForm
    list_url = "shaving-call-list"
    key = ("zone", "location", "day")

    def stored(self) -> QuerySet[ShavingCall]:
        return ShavingCall.visible_to(self.by.user).prefetch_related("zone", "location__csp", "location__edc")
