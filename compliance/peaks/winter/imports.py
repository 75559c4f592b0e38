"""Import winter peak days and ZWWAFs from a spreadsheet."""

from datetime import date
from typing import Any

from django.db.models import QuerySet
from more_itertools import map_reduce

from compliance.peaks.imports import PeaksImporter
from compliance.peaks.winter.forms import PeakDayRowForm
from compliance.peaks.winter.selectors import standing_peak_days
from compliance.peaks.winter.services import set_peak_days
from core.files.imports import Row
from registrations.enrollment.products.forms import WinterFactorForm
from registrations.enrollment.products.selectors import standing_winter_factors
from registrations.models import WinterFactor
from tariff.calendars import delivery_year
from tariff.delivery_years import year_label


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
    aliases = {**PeaksImporter.aliases, "factor": ["Factor", "Zonal Winter Weather Adjustment Factor"]}

    def required_columns(self) -> list[str]:
        return ["zone", "delivery_year", "factor"]

    def prepare(self, rows: list[Row]) -> None:
        for row in rows:
            if not row.cells.get("delivery_year"):
                row.refuse("Give the Delivery Year.", "delivery_year")

    def stored(self) -> QuerySet[WinterFactor]:
        return standing_winter_factors()

    def values_of(self, record: WinterFactor) -> dict[str, Any]:
        return {"zone": record.zone, "delivery_year": record.valid_from.year, "factor": record.millionths}
