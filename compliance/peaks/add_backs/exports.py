from collections.abc import Iterator
from typing import Any

from django.db.models import QuerySet
from django.http import HttpResponse

from compliance.models.peaks import AddBack
from core.files.exports import spreadsheet_response
from tariff.capacity.add_backs import Reason
from tariff.delivery_years import year_label
from tariff.hours import hours_of
from tariff.numbers import from_scaled

NAMES = {
    "Account number": "location__account_number",
    "Location": "location__name",
    "EDC": "location__edc__name",
    "Zone": "location__zone__code",
    "CSP": "location__csp__name",
}
FIGURES = ["delivery_year", "day", "slot", "watts", "reason", "lacks_data", "working"]


def _lines(rows: QuerySet[AddBack]) -> Iterator[list[Any]]:
    yield [
        *NAMES,
        *("Delivery Year", "For the peak load of", "Operating day", "Hour ending", "Hour start"),
        *("Add-back (kW)", "Reason", "Lacks data", "Working"),
    ]
    values = rows.values_list(*NAMES.values(), *FIGURES)
    for *names, year, day, slot, watts, reason, lacks_data, working in values.iterator():
        hour = hours_of(day)[slot]
        when = [year_label(year), year_label(year + 1), day, hour.ending, hour.local_start.isoformat()]
        lacks = "Yes" if lacks_data else "No"
        yield [*names, *when, from_scaled(watts, 3), Reason(reason).label, lacks, working]


def add_backs_file(rows: QuerySet[AddBack], extension: str) -> HttpResponse:
    return spreadsheet_response(_lines(rows), "add-backs", extension)
