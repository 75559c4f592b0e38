"""Show the pages of capacity results, and their panel on an event's page."""

from collections.abc import Sequence
from decimal import Decimal
from functools import cached_property, partial
from typing import Any
from urllib.parse import urlencode

from django.http import HttpResponse
from django.urls import reverse
from django.utils.html import format_html

from compliance.capacity.calculation.staleness import stale_result_keys
from compliance.capacity.results import breakdown, intervals, what_ifs
from compliance.capacity.results.forms import ResultFilter
from compliance.capacity.results.summaries import describe_difference
from compliance.models.comparison_loads import ComparisonChoice
from compliance.models.results import (
    MISSING_ACCREDITATION,
    MISSING_PAIS,
    MISSING_PRICES,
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
from tariff.numbers import format_dollars, from_cents

CSP, PJM = Role.CSP, Role.PJM
ROWS_SHOWN = 10
SHARES_SHOWN = 6
ENTERED_BY_PJM = {
    MISSING_ACCREDITATION: ("Enter the accreditation", "accreditation-add"),
    MISSING_PRICES: ("Enter the auction figures", "zoneprices-add"),
    MISSING_RATES: ("Enter the rates", "chargerates-add"),
    MISSING_ZWWAF: ("Enter the ZWWAF", "winter-factor-add"),
}


def _known(*path: str) -> dict[str, Any]:
    """Return the options of a column whose figure is unknown while an input is missing."""
    *owner, name = path
    return {"accessor": "__".join([*owner, f"known_{name}"]), "order_by": "__".join(path), "default": UNKNOWN}


def _with_note(figure: str, note: str) -> str:
    markup = '{} <div class="small text-secondary text-wrap">{}</div>'
    return format_html(markup, figure, note) if note else figure


def _bonus_note(cents: int | None) -> str:
    return f"bonus {format_dollars(cents)}" if cents else ""


def _pending(result: CapacityResult, cents: int | None) -> Decimal | str | None:
    if not result.is_pending:
        return None
    return UNKNOWN if cents is None else from_cents(cents)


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
    bonus = tables.MoneyColumn("Bonus in the ledger", "approved__bonus_cents", visible=False)
    pending_bonus = tables.Column("Pending bonus", empty_values=(), orderable=False, visible=False)
    waits_for = tables.Column("Waits for", empty_values=(), orderable=False, visible=False)
    rule_set = tables.Column("Rule set", "current__rule_set", visible=False)
    exported_only = ("bonus", "pending_bonus", "waits_for", "rule_set")

    def render_title(self, record: CapacityResult) -> str:
        # The day stays on one line in a narrow column.
        what, of, day = str(record).rpartition(" of ")
        return format_html('{}{}<span class="text-nowrap">{}</span>', what, of, day)

    def value_title(self, record: CapacityResult) -> str:
        return str(record)

    def render_charge(self, value: int, record: CapacityResult) -> str:
        return _with_note(format_dollars(value), _bonus_note(record.standing_bonus_cents))

    def value_charge(self, value: int) -> Decimal:
        return from_cents(value)

    def render_pending(self, record: CapacityResult) -> str:
        figures = record.figures
        if not record.is_pending:
            return "—"
        if figures.supposes_pais:
            bonus = f", {_bonus_note(figures.bonus_cents)}," if figures.bonus_cents else ""
            return _with_note(UNKNOWN, f"{format_dollars(figures.charge_cents)}{bonus} if all were PAIs")
        if figures.problems:
            return _with_note(UNKNOWN, f"without {' and '.join(figures.problems)}")
        figure = format_dollars(figures.charge_cents)
        if record.approved and (difference := record.pending_difference_cents):
            figure += f" ({describe_difference(difference)})"
        return _with_note(figure, _bonus_note(figures.bonus_cents))

    def value_pending(self, record: CapacityResult) -> Decimal | str | None:
        return _pending(record, record.figures.known_charge_cents)

    def value_pending_bonus(self, record: CapacityResult) -> Decimal | str | None:
        return _pending(record, record.figures.known_bonus_cents)

    def value_waits_for(self, record: CapacityResult) -> str:
        return " and ".join(record.figures.problems)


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


class ResultPage(DetailPage):
    template_name = "compliance/capacity/result.html"
    model = CapacityResult

    def export(self, extension: str) -> HttpResponse | None:
        number = self.request.GET.get("calculation")
        return breakdown.workbook_file(self.object, number) if extension == "xlsx" else None

    def get_extra_context(self) -> dict[str, object]:
        result = self.object
        shown = breakdown.calculation_numbered(result, self.request.GET.get("calculation"))
        slipped = window(breakdown.with_slips(shown), 0, ROWS_SHOWN) if shown.locations_with_slips else []
        missing = what_ifs.missing_cost(shown)
        return {
            "shown": shown,
            "steps": breakdown.steps_of(shown),
            "has_workbook": not breakdown.workbook_obstacle(shown),
            "shares": breakdown.leading_shares(shown, SHARES_SHOWN),
            "missing": missing,
            "lacking": breakdown.lacking_data(shown, missing, SHARES_SHOWN),
            "slipped": slipped,
            "later_test": result.later_tests().first(),
            "entry_links": _entry_links(result, shown),
            "registrations": breakdown.furthest_short(shown),
            "calculations": result.calculations.defer("trace").reverse(),
            "is_stale": result.key in stale_result_keys(self.by.now),
            **_through_time(shown),
            **_netting(shown),
            **_stop_loss(shown),
        }


def _entry_links(result: CapacityResult, shown: ResultCalculation) -> list[tuple[str, str]]:
    query = urlencode({"zone": result.zone.code, "delivery_year": result.delivery_year})
    links = {
        problem: (label, f"{reverse(name)}?{query}") for problem, (label, name) in ENTERED_BY_PJM.items()
    }
    links[MISSING_PAIS] = "Enter the PAIs", reverse("event-act", args=[result.event_id, "pais"])
    return [links[problem] for problem in shown.problems if problem in links]


def _through_time(shown: ResultCalculation) -> dict[str, object]:
    periods = intervals.periods_of(shown, supposing=True)
    return {"periods": periods, "chart": periods and intervals.interval_chart(shown, periods)}


def _netting(shown: ResultCalculation) -> dict[str, object]:
    others = what_ifs.other_zones(shown) if shown.location_count else []
    if not (others and shown.is_priced):
        return {"other_zones": others}
    alone = what_ifs.without_netting(shown)
    change = shown.cost_cents - (alone.charge - alone.bonus)
    return {
        "other_zones": others,
        "alone": alone,
        "netting_change": describe_difference(change) if change else "",
    }


def _stop_loss(shown: ResultCalculation) -> dict[str, object]:
    if not (stop_loss := intervals.stop_loss_of(shown, supposing=True)):
        return {}
    later = what_ifs.later_events(shown.result)
    is_known = all(not calculation.problems for calculation in later)
    taken = sum(calculation.charge_cents for calculation in later) if is_known else None
    return {"stop_loss": stop_loss, "later_events": len(later), "taken_later": taken}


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
    missing_cost = tables.MoneyColumn("Its missing data costs", orderable=False, default=UNKNOWN)
    bonus_cents = tables.MoneyColumn("Part of the bonus", **_known("bonus_cents"))

    def __init__(self, shares: Any, *, shown: ResultCalculation, **options: Any) -> None:
        self.shown, self.costs = shown, what_ifs.ShareCosts(shown)
        super().__init__(shares, **options)

    def hidden_columns(self) -> list[str]:
        return [] if self.shown.is_by_interval else ["bonus_cents"]

    def prepare(self, records: Sequence[Any]) -> None:
        for share in records:
            share.missing_cost = self.costs.of(share)


class ResultLocations(ListPage):
    model = CapacityResult
    object_title = "Locations: {object}"
    intro = "Each location's part of the commitment, and of the charge. Those that cost most come first."
    empty = "No location had to reduce."

    @cached_property
    def shown(self) -> ResultCalculation:
        return breakdown.calculation_numbered(self.object, self.request.GET.get("calculation"))

    @property
    def table_class(self) -> Any:  # type: ignore[override]
        return partial(ShareTable, shown=self.shown)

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
            "missing_cost": what_ifs.ShareCosts(share.calculation).of(share, supposing=True),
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
