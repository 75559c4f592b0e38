"""Import bonus performance, Peak Shaving enrolments and calls, winter peak days and ZWWAFs."""

from datetime import date
from typing import Any

from django.db.models import QuerySet
from django.urls import reverse
from more_itertools import map_reduce

from compliance.models.peaks import BonusPerformance, ShavingCall, ShavingEnrolment
from compliance.peaks.add_backs.forms import BonusForm
from compliance.peaks.add_backs.services import record_bonuses
from compliance.peaks.shaving.forms import CallForm, EnrolmentForm
from compliance.peaks.shaving.services import enrol
from compliance.peaks.winter.forms import PeakDayRowForm
from compliance.peaks.winter.selectors import standing_peak_days
from compliance.peaks.winter.services import set_peak_days
from core.files.imports import Row
from core.files.imports.rows import write_together
from core.inbox.notices import gathered_notices
from registrations.enrollment.products.forms import WinterFactorForm
from registrations.enrollment.products.selectors import standing_winter_factors
from registrations.fields import next_delivery_year
from registrations.models import WinterFactor
from registrations.spreadsheets import ALIASES, PortfolioImporter
from tariff.calendars import delivery_year
from tariff.delivery_years import year_label


class PeaksImporter(PortfolioImporter):
    aliases = ALIASES | {
        "location": ALIASES["account_number"],
        "registration": ["Registration name", "Registration ID", "Resource"],
        "day": ["Date", "Day", "Operating date"],
        "hours": ["Hour", "Hours", "Hour ending", "HE"],
    }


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
        write_together(rows, lambda batch: enrol(self.by, [EnrolmentForm.terms(r.cleaned) for r in batch]))


class CallImport(PeaksImporter):
    name, title = "peak-shaving-calls", "Called hours"
    intro = "For Peak Shaving: one row for each zone or location and day. A row for one on file corrects it."
    form_class = CallForm
    list_url = "shaving-call-list"
    key = ("zone", "location", "day")

    def stored(self) -> QuerySet[ShavingCall]:
        return ShavingCall.visible_to(self.by.user).prefetch_related("zone", "location__csp", "location__edc")


class PeakDayImport(PeaksImporter):
    name, title = "winter-peak-days", "Winter peak days"
    intro = "One row for each day. A winter's rows replace the days that it has, so give them all."
    form_class = PeakDayRowForm
    list_url = "peak-day-list"
    key = ("day",)
    note_headings = ["Winter"]

    def stored(self) -> list[date]:
        return [day for winter in standing_peak_days() for day in winter.dates]

    def values_of(self, record: date) -> dict[str, Any]:
        return {"day": record}

    def notes_on(self, record: date) -> list[str]:
        return [year_label(delivery_year(record))]

    def write(self, rows: list[Row]) -> None:
        """Leave the writing to `finish`, because a winter's unchanged rows count too."""

    def finish(self, rows: list[Row]) -> None:
        for alike in map_reduce(rows, lambda row: delivery_year(row.values["day"])).values():
            with alike[-1].attempt():
                set_peak_days(self.by, [row.values["day"] for row in alike])
            if refusals := alike[-1].errors.pop("days", None):
                alike[-1].errors["day"] = refusals


class WinterFactorImport(PeaksImporter):
    name, title = "winter-factors", "ZWWAFs"
    intro = "One row for each zone and Delivery Year. A row for one on file corrects it."
    form_class = WinterFactorForm
    list_url = "product-list"
    key = ("zone", "delivery_year")
    needed_columns = (*key, "factor")
    aliases = {**PeaksImporter.aliases, "factor": ["Factor", "Zonal Winter Weather Adjustment Factor"]}

    def prepare(self, rows: list[Row]) -> None:
        for row in rows:
            if not row.cells.get("delivery_year"):
                row.refuse("Give the Delivery Year.", "delivery_year")

    def stored(self) -> QuerySet[WinterFactor]:
        return standing_winter_factors()

    def values_of(self, record: WinterFactor) -> dict[str, Any]:
        return {"zone": record.zone, "delivery_year": record.valid_from.year, "factor": record.millionths}
