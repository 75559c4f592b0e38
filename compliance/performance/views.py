"""The pages of capacity results."""

from functools import cached_property
from typing import Any

import django_tables2 as tables
from django.db.models import QuerySet

from compliance.models.performance import (
    CapacityResult,
    Commitment,
    ComparisonChoice,
    LocationPerformance,
    ResultCalculation,
    StaleResult,
)
from compliance.performance import breakdown
from compliance.performance.commitments import positions
from compliance.performance.filters import ResultFilter
from core.models import Role
from core.paging import window
from core.tables import NUMBER, DueColumn, MegawattColumn, MoneyColumn, ScaledColumn, StatusColumn, Table
from core.views.base import DetailPage, Page, get_visible
from core.views.lists import ListPage
from tariff.calendars import delivery_year
from tariff.delivery_years import year_label

CSP, PJM = Role.CSP, Role.PJM
CAPACITY = ("Capacity performance", "capacityresult-list")
ROWS_SHOWN = 10


class ResultTable(Table):
    only_for = {"csp": [PJM]}

    title = tables.Column(
        verbose_name="Result",
        accessor="pk",
        linkify=lambda record: record.get_absolute_url(),
        order_by="start",
    )
    csp = tables.Column(verbose_name="CSP", order_by="csp__name")
    expected = MegawattColumn(verbose_name="Committed (MW)", accessor="current__expected_watts")
    performance = MegawattColumn(verbose_name="Performed (MW)", accessor="current__performance_watts")
    shortfall = MegawattColumn(verbose_name="Short (MW)", accessor="current__shortfall_watts")
    charge = MoneyColumn(verbose_name="Charge", accessor="current__charge_cents")
    status = StatusColumn()
    due = DueColumn()

    def render_title(self, record: CapacityResult) -> str:
        return str(record)


class Results(ListPage):
    template_name = "compliance/performance/results.html"
    model = CapacityResult
    roles = [CSP, PJM]
    table_class = ResultTable
    filterset_class = ResultFilter
    title = CAPACITY[0]
    intro = "Each event and test, against the zone's commitment."
    empty = "No results yet. One appears as a dispatch of Full or Capacity Only registrations ends."

    def get_queryset(self) -> QuerySet[CapacityResult]:
        return super().get_queryset().select_related("csp", "zone", "current").defer("current__trace")

    def get_context_data(self, **context: Any) -> dict[str, Any]:
        asked = self.filterset.form.cleaned_data.get("delivery_year") if self.filterset.is_valid() else None
        year = asked or delivery_year(self.by.today)
        years = {year, *Commitment.visible_to(self.user).order_by().values_list("delivery_year", flat=True)}
        return super().get_context_data(
            positions=positions(self.user, year),
            year=year,
            years=[(one, year_label(one)) for one in sorted(years)],
            **context,
        )


class ResultPage(DetailPage):
    template_name = "compliance/performance/result.html"
    model = CapacityResult
    parent = CAPACITY

    def get_context_data(self, **context: Any) -> dict[str, Any]:
        result = self.object
        shown = breakdown.calculation_numbered(result, self.request.GET.get("calculation"))
        shares = breakdown.location_shares(shown).select_related("row__location")
        return super().get_context_data(
            shown=shown,
            steps=breakdown.steps_of(shown),
            shares=window(shares, 0, ROWS_SHOWN),
            lacking=window(breakdown.lacking_data(shown), 0, ROWS_SHOWN),
            registrations=breakdown.furthest_short(shown),
            calculations=result.calculations.defer("trace").reverse(),
            is_stale=StaleResult.objects.filter(
                event=result.event_id, csp=result.csp_id, zone=result.zone_id, not_before__lte=self.by.now
            ).exists(),
            **context,
        )


class ShareTable(Table):
    location = tables.Column(
        accessor="row__location__name",
        verbose_name="Location",
        linkify=lambda record: record.get_absolute_url(),
    )
    account = tables.Column(accessor="row__location__account_number", verbose_name="Account number")
    registration = tables.Column(accessor="row__registration__name", verbose_name="Registration")
    method = tables.Column(accessor="row__method_title", verbose_name="Measured by", order_by="row__method")
    expected_watts = ScaledColumn(3, 3, verbose_name="Committed (kW)")
    watts = ScaledColumn(3, 3, verbose_name="Performed (kW)")
    cbl = ScaledColumn(3, 3, accessor="row__cbl_watts", verbose_name="Against the CBL (kW)", orderable=False)
    missing = tables.Column(accessor="row__missing_hours", verbose_name="Hours without data", attrs=NUMBER)
    cents = MoneyColumn(verbose_name="Part of the charge")
    missing_cents = MoneyColumn(verbose_name="Of it, missing data")


class ResultLocations(ListPage):
    model = LocationPerformance
    table_class = ShareTable
    parent = CAPACITY
    intro = "Each location's part of the commitment, and of the charge. Those that cost most come first."
    empty = "No location had to reduce."

    def get_object(self, pk: Any) -> CapacityResult:
        result: CapacityResult = get_visible(CapacityResult, self.user, pk)
        return result

    def get_title(self) -> str:
        return f"Locations: {self.object}"

    @cached_property
    def shown(self) -> ResultCalculation:
        return breakdown.calculation_numbered(self.object, self.request.GET.get("calculation"))

    def get_queryset(self) -> Any:
        shares = breakdown.location_shares(self.shown)
        return shares.select_related("row__location", "row__registration")

    def known_count(self) -> int:
        return self.shown.location_count


class LocationPage(Page):
    template_name = "compliance/performance/location.html"
    model = LocationPerformance
    parent = ("The result", "capacityresult-list")

    @property
    def parent_url(self) -> str:
        return str(self.object.result.get_absolute_url())

    def get_title(self) -> str:
        return str(self.object.location.name)

    def get_context_data(self, **context: Any) -> dict[str, Any]:
        row, result = self.object, self.object.result
        share = breakdown.share_of(row, self.request.GET.get("calculation"))
        choices = ComparisonChoice.objects.filter(event=result.event_id, location=row.location_id)
        return super().get_context_data(
            result=result,
            shown=share.calculation,
            share=share,
            days=breakdown.charted_days_of(row),
            steps=[breakdown.mean_step(row)],
            choices=choices,
            **context,
        )
