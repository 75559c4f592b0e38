from datetime import date
from typing import Any

import django_filters
from django import forms

from core.actors import Actor
from core.models import Role
from core.web.filters import DayFilter, SearchFilterSet
from metering.models import Upload
from metering.uploads.forms import FileForm, ImportNowForm, file_field
from registrations.edc_checks.meter_data.selectors import MOST_DAYS, period_of
from registrations.locations.readings.forms import ReadOptionsForm, location_field


class ComparisonUploadForm(FileForm):
    kind, roles = Upload.Kind.COMPARISON, [Role.EDC]

    file = file_field(
        "CSV, Excel, Green Button XML, or a zip. Accounts that no CSP has registered are left out."
    )
    location = location_field("readings")


class DirectComparisonUploadForm(ComparisonUploadForm, ImportNowForm, ReadOptionsForm):
    """This form is for the API, whose callers can describe the file and skip the preview."""


class LimitedPeriodForm(forms.Form):
    def clean(self) -> None:
        first, last = self.cleaned_data.get("first_day"), self.cleaned_data.get("last_day")
        if first and last and not 0 <= (last - first).days < MOST_DAYS:
            self.add_error("last_day", f"Choose a period of 1 to {MOST_DAYS} days.")


def _unfiltered(rows: Any, *_: Any) -> Any:
    return rows


class PeriodFilter(django_filters.FilterSet):
    """This filter's days choose which readings are compared. They filter out no location."""

    first_day = DayFilter(label="From", method=_unfiltered)
    last_day = DayFilter(label="To", method=_unfiltered)

    class Meta:
        form = LimitedPeriodForm

    def period(self, by: Actor) -> tuple[date, date]:
        locations, chosen = self.qs, self.form.cleaned_data
        return period_of(by, locations, chosen.get("first_day"), chosen.get("last_day"))


class LocationPeriodFilter(PeriodFilter, SearchFilterSet):
    searches = ["name", "account_number", "csp__name"]
