"""Serve the pages on which an EDC uploads its own meter data, and sees where the CSP's differs."""

from datetime import date, datetime
from functools import cached_property
from typing import Any

from django.db.models import QuerySet
from django.urls import reverse

from core.models import Role
from core.web.lists import ListPage
from core.web.tables import NO_WRAP, NUMBER, Column, DayColumn, ScaledColumn, Table
from metering.uploads.views import FileFormPage
from registrations.edc_checks.meter_data.forms import ComparisonUploadForm, LocationPeriodFilter, PeriodFilter
from registrations.edc_checks.meter_data.selectors import ROLES, compared_locations, differing_hours, ranked
from registrations.models import Location
from tariff.hours import hour_at, long_date, short_date


class ComparisonUploadPage(FileFormPage):
    form_class = ComparisonUploadForm
    title = "Upload the EDC's meter data"
    intro = "It is only compared with the CSP's: it changes no settlement, and no CSP or LSE sees it."


class CountColumn(Column):
    attrs = NUMBER

    def render(self, value: int) -> str:
        return f"{value:,}"

    def value(self, value: int) -> int:
        return value


def _hours_page(record: Location, table: Any) -> str:
    first, last = table.period
    return f"{reverse('difference-detail', args=[record.pk])}?first_day={first}&last_day={last}"


class LocationTotalsTable(Table):
    location = Column("Location", "name", linkify=_hours_page)
    account = Column("Account", "account_number")
    csp = Column("CSP", "csp__name")
    compared = CountColumn("Hours compared")
    differing = CountColumn("Hours that differ")
    only_edc = CountColumn("Hours the CSP lacks")
    net_wh = ScaledColumn(3, verbose_name="EDC − CSP, in all (kWh)")
    largest_wh = ScaledColumn(3, verbose_name="Largest (kWh)")
    largest_at = Column("Largest at", attrs=NO_WRAP)

    def render_largest_at(self, value: datetime) -> str:
        hour = hour_at(value)
        return f"{short_date(hour.day)}, {hour.label}"


class HourTable(Table):
    day = DayColumn("Operating day", "hour__day")
    hour = Column("Hour", "hour__label", order_by="hour__slot")
    csp = ScaledColumn(3, 3, verbose_name="CSP (kWh)")
    edc = ScaledColumn(3, 3, verbose_name="EDC (kWh)")
    difference = ScaledColumn(3, 3, verbose_name="EDC − CSP (kWh)")


class Differences(ListPage):
    model = Location
    roles = ROLES
    table_class: type[Table] = LocationTotalsTable
    filterset_class: Any = LocationPeriodFilter
    title = "Meter differences"
    buttons = [("Upload the EDC's meter data", "edc-upload-add", [Role.EDC])]
    empty = "No EDC meter data yet. An EDC uploads its own, to see where the CSP's differs."

    def get_queryset(self) -> QuerySet[Location]:
        return compared_locations(self.by)

    @cached_property
    def period(self) -> tuple[date, date]:
        return self.filterset.period(self.by)

    @cached_property
    def rows(self) -> Any:
        return ranked(self.filterset.qs, *self.period)

    def get_table(self) -> Table:
        table = super().get_table()
        table.period = self.period
        return table

    def get_extra_context(self) -> dict[str, object]:
        first, last = map(long_date, self.period)
        intro = f"The EDC's own readings against the CSP's, from {first} to {last}."
        return {"intro": intro}


class LocationDifferences(Differences):
    table_class = HourTable
    filterset_class = PeriodFilter
    object_title = "Meter differences at {object}"
    empty = "None of the EDC's readings on those days differs from the CSP's."

    def get_queryset(self) -> QuerySet[Location]:
        return super().get_queryset().filter(pk=self.object.pk)

    @cached_property
    def rows(self) -> Any:
        return differing_hours(self.filterset.qs, *self.period)
