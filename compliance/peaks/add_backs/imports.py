"""Import bonus performance from a spreadsheet."""

from django.db.models import QuerySet
from django.urls import reverse

from compliance.models.peaks import BonusPerformance
from compliance.peaks.add_backs.forms import BonusForm
from compliance.peaks.add_backs.services import record_bonuses
from compliance.peaks.imports import PeaksImporter
from core.files.imports import Row
from core.files.imports.rows import write_together
from core.inbox.notices import gathered_notices


class BonusImport(PeaksImporter):
    name, title = "bonus-performance", "Bonus performance"
    intro = "One row for each registration and day, with its hours. A row for one on file corrects it."
    form_class = BonusForm
    list_url = "bonus-list"
    key = ("registration", "day")

    def stored(self) -> QuerySet[BonusPerformance]:
        return BonusPerformance.visible_to(self.by.user).select_related("registration")

    def write(self, rows: list[Row]) -> None:
        summary = "PJM recorded bonus performance on {count} days of your registrations."
        with gathered_notices(self.by, summary, reverse("bonus-list")):
            write_together(
                rows, lambda batch: record_bonuses(self.by, [BonusForm.row(r.cleaned) for r in batch])
            )
