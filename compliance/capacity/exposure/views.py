from collections.abc import Iterable, Iterator
from typing import Any

from django.core.paginator import Paginator
from django.http import HttpRequest, HttpResponse

from compliance.capacity.exposure.forms import ExposureForm
from compliance.capacity.exposure.selectors import Exposure, YearExposure, exposure_by_year
from compliance.templatetags.capacity_figures import UNKNOWN
from core.files.exports import FORMATS, spreadsheet_response
from core.models import Role
from core.refusals import Invalid
from core.web.views import Page
from tariff.calendars import delivery_year
from tariff.delivery_years import year_label
from tariff.numbers import from_scaled

BAR_WIDTH, ZONES_ON_A_PAGE = 100, 25


class ExposurePage(Page):
    template_name = "compliance/capacity/exposure.html"
    roles = [Role.CSP, Role.PJM]
    title = "Exposure"
    has_crumb = False
    intro = "What the commitments would cost if nothing changed."

    def get(self, request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponse:
        form = ExposureForm(request.GET, by=self.by)
        years = exposure_by_year(self.user, self.by.today, **form.cleaned_data) if form.is_valid() else []
        if (export := request.GET.get("export", "")) in FORMATS and form.is_valid():
            return spreadsheet_response(_export(years), "exposure", export)
        context = self.get_context_data(
            form=form,
            years=[_shown(year, request.GET.get("page")) for year in years],
            is_filtered=any(request.GET.get(name) for name in form.fields),
            present=(present := delivery_year(self.by.today)),
            since=year_label(present - 1),
        )
        return self.render_to_response(context, status=Invalid.status if form.errors else 200)


def _shown(year: YearExposure, number: str | None) -> tuple[YearExposure, Any, list[Any]]:
    """Give a year, a page of its zones, and those zones' rows with their bars."""
    page = Paginator(year.dearest_first, ZONES_ON_A_PAGE).get_page(number)
    return year, page, [_with_bars(zone) for zone in page]


def _with_bars(zone: Iterable[Exposure]) -> list[tuple[Exposure, dict[str, str]]]:
    """Give each season the lengths of its bars, on one scale for the zone. An unknown figure has none."""
    figures = [
        (
            row,
            {
                "owed": row.position.owed_watts,
                "registered": row.registered_watts,
                "estimated": row.estimated_watts,
            },
        )
        for row in zone
    ]
    most = max(watts or 0 for _, of_row in figures for watts in of_row.values()) or 1
    return [
        (row, {name: f"{BAR_WIDTH * watts / most:.1f}" for name, watts in of_row.items() if watts})
        for row, of_row in figures
    ]


def _export(years: Iterable[YearExposure]) -> Iterator[list[Any]]:
    yield [
        *("Delivery Year", "CSP", "Zone", "Season", "Cleared (MW)", "Owed (MW)", "Registered (MW)"),
        *("Estimated delivery (MW)", "Deficiency a day ($)", "Deficiency to come ($)", "An hour of PAI ($)"),
        *("An hour of PAI, at most ($)", "Days left", "Sites", "Sites with no past", "Waiting for"),
    ]
    for row in (row for year in years for row in year.rows):
        position = row.position
        watts = position.committed_watts, position.owed_watts, row.registered_watts, row.estimated_watts
        cents = (
            row.daily_deficiency_cents,
            row.deficiency_to_come_cents,
            row.pai_hour_cents,
            row.worst_pai_hour_cents,
        )
        yield [
            *(position.year_label, position.csp.name, position.zone.code, str(row.season)),
            *(UNKNOWN if figure is None else from_scaled(figure, 6) for figure in watts),
            *(UNKNOWN if figure is None else from_scaled(figure, 2) for figure in cents),
            *(row.season.days_left, row.past.sites, row.past.sites_without_past, row.waiting_for),
        ]
