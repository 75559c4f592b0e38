"""Import the CSPs' inputs by spreadsheet, and export what holds today for editing."""

from collections.abc import Iterable
from typing import Any, ClassVar

from django.db.models import QuerySet

from core.files.imports import Row
from core.files.imports.rows import write_together
from markets.events.inputs import selectors
from markets.events.inputs.forms import (
    CapabilityForm,
    EmergencyOfferForm,
    ExpectedReductionForm,
    TelemetryForm,
    TermForm,
)
from markets.events.inputs.services import record_inputs
from markets.slip_limits import SlipCheckedImport
from registrations.models import Location, Registration
from registrations.spreadsheets import ALIASES, PortfolioImporter

SHARED_ALIASES = {
    "registration": ["Registration name", "Registration ID", "Resource"],
    "location": ["Account number", *ALIASES["account_number"]],
    "first_day": [*ALIASES["first_day"], "From"],
    "last_day": [*ALIASES["last_day"], "To"],
}


class TermImport(SlipCheckedImport, PortfolioImporter):
    day_field = "first_day"
    form_class: ClassVar[type[TermForm]]
    key: ClassVar[tuple[str, ...]] = ("registration", "first_day")
    record_names = {}

    def required_columns(self) -> list[str]:
        """Require the subject and its value, so that a file with unread values cannot pass as unchanged."""
        return list(self.form_class.stored_as)[:2]

    def name_of(self, record: Any) -> str:
        """Name the registration or location, since a value that nobody entered has no first day."""
        return str(getattr(record, self.key[0]))

    def choices_for(self, name: str, records: QuerySet[Any]) -> Iterable[Any]:
        """Leave out ended registrations, since a renewal has its predecessor's name."""
        if self.by.policy.accepts_backdated_inputs:
            return records
        return selectors.dispatchable_from(records, self.by.today)

    @property
    def registrations(self) -> QuerySet[Registration]:
        return selectors.dispatchable_from(Registration.visible_to(self.by.user), self.by.today)

    def prepare(self, rows: list[Row]) -> None:
        super().prepare(rows)
        subjects = {subject.pk for row in rows if (subject := row.values.get(self.key[0]))}
        first = min((row.values.get("first_day") or self.by.today for row in rows), default=self.by.today)
        self.on_file = selectors.current_rows(self.form_class.model, subjects, first)

    def form(self, row: Row) -> Any:
        form = super().form(row)
        form.on_file = self.on_file
        return form

    def write(self, rows: list[Row]) -> None:
        # A later start holds over an earlier one, whatever the order of the rows.
        in_order = sorted(rows, key=lambda row: row.cleaned["first_day"])
        term = self.form_class.term_from
        write_together(in_order, lambda batch: record_inputs(self.by, [term(row.cleaned) for row in batch]))


class ExpectedReductionImport(TermImport):
    name, title = "expected-reductions", "Expected reductions"
    intro = "One row for each registration and period, and for each run of hours if they differ."
    form_class = ExpectedReductionForm
    list_url = "expected-reduction-list"
    key = ("registration", "first_day", "first_hour", "last_hour")
    key_defaults = {"first_hour": 1, "last_hour": 24}
    aliases = SHARED_ALIASES | {"expected_kw": ["Expected", "Reduction", "Available", "kW"]}

    def stored(self) -> Iterable[Any]:
        return selectors.expectations_on(self.registrations, self.by.today)


class EmergencyOfferImport(TermImport):
    name, title = "dispatch-prices", "Dispatch prices"
    intro = "The minimum dispatch price and shutdown cost, with one row for each registration and period."
    form_class = EmergencyOfferForm
    list_url = "dispatch-price-list"
    aliases = SHARED_ALIASES | {
        "minimum_dispatch_price": ["Price", "Dispatch price", "Strike price"],
        "shutdown_cost": ["Shutdown"],
    }

    def stored(self) -> Iterable[Any]:
        return selectors.offers_on(self.registrations, self.by.today)


class TelemetryImport(TermImport):
    name, title = "telemetry", "Telemetry"
    intro = "Whether each Energy Only registration meets PJM's telemetry requirements."
    form_class = TelemetryForm
    list_url = "telemetry-list"
    headings = {"meets_requirements": "Meets the requirements"}
    aliases = SHARED_ALIASES | {"meets_requirements": ["Telemetry", "Has telemetry"]}

    def stored(self) -> Iterable[Any]:
        return selectors.telemetry_on(self.registrations, self.by.today)


class CapabilityImport(TermImport):
    name, title = "capabilities", "Location capabilities"
    intro = "The load that each location can reduce, with one row for each account number and period."
    form_class = CapabilityForm
    list_url = "capability-list"
    key = ("location", "first_day")
    aliases = SHARED_ALIASES | {"capability_kw": ["Load reduction capability", "kW"]}

    def stored(self) -> Iterable[Any]:
        return selectors.capability_on(
            Location.visible_to(self.by.user).select_related("csp", "edc"), self.by.today
        )
