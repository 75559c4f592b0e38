"""Read one hour of an operating day, as people write it in a form or a spreadsheet."""

import re
from collections.abc import Iterable, Sequence
from typing import Any

from django import forms

from core.files.imports import Importer, Row
from tariff.hours import hours_of, long_date

HOUR_ENDING = re.compile(r"(?:HE)?\s*0?(\d\d?)(?:\.0|:00)?\s*([*X])?", re.IGNORECASE)


def hour_label(text: str) -> str | None:
    match = HOUR_ENDING.fullmatch(text.strip())
    return f"HE{int(match[1])}{'*' if match[2] else ''}" if match else None


def hour_field() -> forms.CharField:
    return forms.CharField(
        max_length=10, label="Hour ending", help_text="1 to 24, Eastern. Autumn's second HE2 is 2*."
    )


def clean_hour(form: forms.Form) -> None:
    """Replace the form's cleaned "hour" with that `Hour` of its "day"."""
    values = form.cleaned_data
    if {"day", "hour"} <= values.keys():
        label = hour_label(values["hour"])
        values["hour"] = next((hour for hour in hours_of(values["day"]) if hour.label == label), None)
        if values["hour"] is None:
            form.add_error("hour", f"{long_date(values['day'])} has no such hour. Write it as 15 or HE15.")


class HourlyImporter(Importer):
    """This is the base of the imports with a row for each "day" and "hour". `stored` must give a queryset."""

    def prepare(self, rows: list[Row]) -> None:
        """Normalize hour labels such as 15 and HE15, so that they name one record."""
        for row in rows:
            if written := row.values.get("hour"):
                row.values["hour"] = hour_label(written) or written

    def candidates(self, rows: Sequence[Row]) -> Iterable[Any]:
        stored: Any = self.stored()
        return stored.filter(day__in={row.values.get("day") for row in rows} - {None})
