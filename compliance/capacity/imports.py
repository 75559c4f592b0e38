"""Commitments, charge rates and comparison methods by spreadsheet."""

from collections.abc import Iterable

from compliance.capacity.comparison.services import choose_methods
from compliance.capacity.forms import ChoiceForm, CommitmentForm, RatesForm
from compliance.models.commitments import ChargeRates, Commitment
from compliance.models.comparison_loads import ComparisonChoice
from core.files.imports import Row
from core.files.imports.rows import write_together
from registrations.spreadsheets import DeskImporter

YEAR = {"delivery_year": ["DY", "Year", "Planning year"]}


class CommitmentImport(DeskImporter):
    name, title = "commitments", "Capacity commitments"
    intro = "One row for each CSP, zone, Delivery Year and auction. A row for one on file corrects it."
    form_class = CommitmentForm
    list_url = "commitment-list"
    key = ("csp", "zone", "delivery_year", "auction_date")
    headings = {}
    aliases = YEAR | {
        "csp": ["Member", "Participant"],
        "mw": ["MW", "Committed MW", "Cleared MW", "UCAP MW"],
        "price": ["Clearing price", "Price per MW-day"],
        "auction_date": ["Auction"],
    }

    def stored(self) -> Iterable[Commitment]:
        return Commitment.visible_to(self.by.user).select_related("csp", "zone")


class RatesImport(DeskImporter):
    name, title = "charge-rates", "Capacity charge rates"
    intro = "One row for each zone and Delivery Year. A row for one on file replaces it."
    form_class = RatesForm
    list_url = "chargerates-list"
    key = ("zone", "delivery_year")
    headings = {}
    aliases = YEAR | {"yearly_limit": ["Limit", "Stop-loss"], "daily_test_rate": ["Test rate"]}

    def stored(self) -> Iterable[ChargeRates]:
        return ChargeRates.standing()


class ChoiceImport(DeskImporter):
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

    def write(self, rows: list[Row]) -> str | None:
        write_together(
            rows, lambda some: choose_methods(self.by, [ChoiceForm.pick(row.cleaned) for row in some])
        )
        return None
