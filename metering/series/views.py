"""Show a location's readings, a node's prices or a zone's load."""

from typing import Any

from django.http import HttpRequest, HttpResponse
from django.utils.text import slugify

from core.files.exports import FORMATS, spreadsheet_response
from core.web.views import Page
from metering.series.forms import DayForm
from metering.series.selectors import StoredSeries, day_view, heat_map
from tariff.hours import ONE_DAY
from tariff.numbers import from_scaled


class SeriesPage(Page):
    """This page shows the latest day, or the one that `?day=` names. `?export=` downloads every day."""

    template_name = "metering/series.html"

    def get_series(self) -> list[StoredSeries]:
        raise NotImplementedError

    def get(self, request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponse:
        shown = [series for series in self.get_series() if series.span]
        if (export := request.GET.get("export")) in FORMATS:
            return spreadsheet_response(self._rows(shown), slugify(self.get_title()) or "hours", str(export))
        form = DayForm(request.GET, by=self.by)
        context: dict[str, Any] = {"form": form}
        if shown:
            day = form.cleaned_data["day"] if form.is_valid() else None
            day = day or max(series.span[1] for series in shown if series.span)
            context |= day_view(shown, day, self.user)
            context |= {"day": day, "before": day - ONE_DAY, "after": day + ONE_DAY}
            context["heat_map"] = heat_map(shown[0], day.year)
        return self.render_to_response(self.get_context_data(**context), status=400 if form.errors else 200)

    @staticmethod
    def _rows(shown: list[StoredSeries]) -> list[list[Any]]:
        columns = [(series.places, dict(series.hours())) for series in shown]
        return [["Hour beginning", *(f"{series.label} ({series.unit})" for series in shown)]] + [
            [
                hour.local_start.isoformat(),
                *(
                    from_scaled(values[hour], places) if hour in values else None
                    for places, values in columns
                ),
            ]
            for hour in sorted({hour for _, values in columns for hour in values})
        ]
