"""Show the pages of capacity results, and their panel on an event's page."""

from decimal import Decimal
from functools import cached_property
from typing import Any
from urllib.parse import urlencode

from django.urls import reverse
from django.utils.html import format_html

from compliance.capacity.calculation.staleness import stale_result_keys
from compliance.capacity.commitments.selectors import positions
from compliance.capacity.results import breakdown
from compliance.capacity.results.forms import ResultFilter
from compliance.models.commitments import Commitment
from compliance.models.comparison_loads import ComparisonChoice
from compliance.models.results import (
    MISSING_RATES,
    MISSING_ZWWAF,
    CapacityResult,
    LocationPerformance,
    ResultCalculation,
)
from compliance.templatetags.capacity_figures import UNKNOWN
from core.actors import Actor
from core.models import Role
from core.web import tables
from core.web.lists import ListPage
from core.web.paging import window
from core.web.views import DetailPage, Page
from markets.models import Event
from tariff.calendars import delivery_year
from tariff.delivery_years import year_label
from tariff.numbers import format_dollars, from_cents

CSP, PJM = Role.CSP, Role.PJM
ROWS_SHOWN = 10
ENTERED_BY_PJM = {
    MISSING_RATES: ("Enter the rates", "chargerates-add"),
    MISSING_ZWWAF: ("Enter the ZWWAF", "winter-factor-add"),
}


def _known(*path: str) -> dict[str, Any]:
    """Return the options of a column whose figure is unknown while an input is missing."""
    *owner, name = path
    return {"accessor": "__".join([*owner, f"known_{name}"]), "order_by": "__".join(path), "default": UNKNOWN}


class ResultTable(tables.Table):
    title = tables.LinkColumn("Result", "pk", order_by="start")
    csp = tables.Column("CSP", order_by="csp__name", only_for=[PJM])
    expected = tables.MegawattColumn("Committed (MW)", **_known("current", "expected_watts"))
    performance = tables.MegawattColumn("Performed (MW)", **_known("current", "performance_watts"))
    shortfall = tables.MegawattColumn("Short (MW)", **_known("current", "shortfall_watts"))
    charge = tables.MoneyColumn("Charge in the ledger", "approved__charge_cents")
    pending = tables.Column(
        "Pending charge", order_by="current__charge_cents", empty_values=(), attrs=tables.NUMBER
    )
    status = tables.StatusColumn()
    due = tables.DueColumn()

    def render_title(self, record: CapacityResult) -> str:
        # The day stays on one line in a narrow column.
        what, of, day = str(record).rpartition(" of ")
        return format_html('{}{}<span class="text-nowrap">{}</span>', what, of, day)

    def value_title(self, record: CapacityResult) -> str:
        return str(record)

    def render_pending(self, record: CapacityResult) -> str:
        if not record.is_pending:
            return "—"
        if record.figures.problems:
            missing = " and ".join(record.figures.problems)
            return format_html(
                '{} <div class="small text-secondary text-wrap">without {}</div>', UNKNOWN, missing
            )
        figure, difference = format_dollars(record.figures.charge_cents), record.pending_difference_cents
        if not (record.approved and difference):
            return figure
        return f"{figure} ({format_dollars(abs(difference))} {'more' if difference > 0 else 'less'})"

    def value_pending(self, record: CapacityResult) -> Decimal | str | None:
        if not record.is_pending:
            return None
        return UNKNOWN if record.figures.problems else from_cents(record.figures.charge_cents)


class Results(ListPage):
    template_name = "compliance/capacity/results.html"
    model = CapacityResult
    roles = [CSP, PJM]
    related = ["csp", "zone", "current", "approved"]
    deferred = ["current__trace", "approved__trace"]
    table_class = ResultTable
    filterset_class = ResultFilter
    title = "Capacity performance"
    intro = "Each event and test, against the zone's commitment."
    empty = "No results yet. One appears as a dispatch of Full or Capacity Only registrations ends."

    def get_extra_context(self) -> dict[str, object]:
        asked = self.filterset.form.cleaned_data.get("delivery_year") if self.filterset.is_valid() else None
        year = asked or delivery_year(self.by.today)
        years = {year, *Commitment.visible_to(self.user).order_by().values_list("delivery_year", flat=True)}
        return {
            "positions": positions(self.user, year),
            "year": year,
            "years": [(option, year_label(option)) for option in sorted(years)],
        }


class ResultPage(DetailPage):
    template_name = "compliance/capacity/result.html"
    model = CapacityResult

    def get_extra_context(self) -> dict[str, object]:
        result = self.object
        shown = breakdown.calculation_numbered(result, self.request.GET.get("calculation"))
        shares = breakdown.location_shares(shown).select_related("row__location")
        slipped = window(breakdown.with_slips(shown), 0, ROWS_SHOWN) if shown.locations_with_slips else []
        query = urlencode({"zone": result.zone.code, "delivery_year": result.delivery_year})
        return {
            "shown": shown,
            "steps": breakdown.steps_of(shown),
            "shares": window(shares, 0, ROWS_SHOWN),
            "lacking": window(breakdown.lacking_data(shown), 0, ROWS_SHOWN),
            "slipped": slipped,
            "later_test": result.later_tests().first(),
            "entry_links": [
                (label, f"{reverse(name)}?{query}")
                for problem, (label, name) in ENTERED_BY_PJM.items()
                if problem in shown.problems
            ],
            "registrations": breakdown.furthest_short(shown),
            "calculations": result.calculations.defer("trace").reverse(),
            "is_stale": result.key in stale_result_keys(self.by.now),
        }


class ShareTable(tables.Table):
    location = tables.LinkColumn("Location", "row__location__name")
    account = tables.Column("Account number", "row__location__account_number")
    registration = tables.Column("Registration", "row__registration__name")
    method = tables.Column("Measured by", "row__method_title", order_by="row__method")
    expected_watts = tables.ScaledColumn(3, 3, verbose_name="Committed (kW)", **_known("expected_watts"))
    watts = tables.ScaledColumn(3, 3, verbose_name="Performed (kW)", **_known("watts"))
    cbl = tables.ScaledColumn(
        3, 3, accessor="row__cbl_watts", verbose_name="Against the CBL (kW)", orderable=False
    )
    missing = tables.Column("Hours without data", "row__missing_hours", attrs=tables.NUMBER)
    cents = tables.MoneyColumn("Part of the charge", **_known("cents"))
    missing_cents = tables.MoneyColumn("Of it, missing data", **_known("missing_cents"))


class ResultLocations(ListPage):
    model = CapacityResult
    table_class = ShareTable
    object_title = "Locations: {object}"
    intro = "Each location's part of the commitment, and of the charge. Those that cost most come first."
    empty = "No location had to reduce."

    @cached_property
    def shown(self) -> ResultCalculation:
        return breakdown.calculation_numbered(self.object, self.request.GET.get("calculation"))

    def get_queryset(self) -> Any:
        shares = breakdown.location_shares(self.shown)
        return shares.select_related("row__location", "row__registration")

    def known_count(self) -> int:
        return self.shown.location_count


class LocationPage(Page):
    template_name = "compliance/capacity/location.html"
    model = LocationPerformance
    object_title = "{object.location.name}"

    @property
    def crumb(self) -> tuple[str, str]:
        return "The result", self.object.result.get_absolute_url()

    def get_extra_context(self) -> dict[str, object]:
        row, result = self.object, self.object.result
        share = breakdown.share_of(row, self.request.GET.get("calculation"))
        choices = ComparisonChoice.objects.filter(event=result.event_id, location=row.location_id)
        return {
            "result": result,
            "shown": share.calculation,
            "share": share,
            "days": breakdown.charted_days_of(row),
            "steps": [breakdown.mean_step(row)],
            "choices": choices,
        }


def results_of_event(by: Actor, event: Event) -> dict[str, object] | None:
    results = (
        CapacityResult.visible_to(by.user)
        .filter(event=event)
        .select_related("csp", "zone", "current", "approved")
    )
    return {"results": results} if results else None
