from collections.abc import Iterable

from compliance.capacity.comparison.forms import ChoiceForm
from compliance.capacity.comparison.services import choose_methods
from compliance.models.comparison_loads import ComparisonChoice
from core.files.imports import Row
from core.files.imports.rows import write_together
from registrations.spreadsheets import PortfolioImporter


class ChoiceImport(PortfolioImporter):
    name, title = "comparison-methods", "Comparison methods"
    intro = (
        "One row for each event and Guaranteed Load Drop location. Name the event by its reference or day."
    )
    form_class = ChoiceForm
    list_url = "comparisonchoice-list"
    key = ("event", "location")
    headings = {"location": "Account number", "generator_was_idle": "Generator was idle"}
    aliases = {"event": ["Event date", "Date"], "location": ["Account"], "station": ["Station"]}
    choice_names = {"method": {ComparisonChoice.Method.BASELINE: ["CBL", "Baseline"]}}
    record_names = {
        "event": lambda event: [event.reference, event.day.isoformat(), f"{event.day:%m/%d/%Y}"],
    }

    def stored(self) -> Iterable[ComparisonChoice]:
        rows = ComparisonChoice.visible_to(self.by.user).filter(status=ComparisonChoice.Status.IN_USE)
        return rows.select_related("event", "location", "station")

    def write(self, rows: list[Row]) -> None:
        write_together(
            rows, lambda batch: choose_methods(self.by, [ChoiceForm.pick(row.cleaned) for row in batch])
        )
