"""Validate an EDC's own meter file, and the choice of locations and days to compare."""

from datetime import date
from typing import Any

import django_filters
from django import forms

from core.actors import Actor
from core.models import Role
from core.web.filters import DayFilter, SearchFilterSet
from core.web.forms import VisibleChoiceField
from metering.models import Upload
from metering.uploads.forms import SIZE_LIMIT, FileForm, ImportNowForm
from registrations.edc_checks.meter_data.selectors import MOST_DAYS, period_of
from registrations.locations.readings.forms import ReadOptionsForm
from registrations.models import Location


class ComparisonUploadForm(FileForm):
    kind, roles = Upload.Kind.COMPARISON, [Role.EDC]

    file = forms.FileField(
        label="File",
        help_text="CSV, Excel, Green Button XML, or a zip. Accounts that no CSP has registered are left out. "
        f"{SIZE_LIMIT}",
    )
    location = VisibleChoiceField(
        Location,
        required=False,
        empty_label="Match by account number",
        help_text="Needed only if the readings come with no account number.",
    )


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
