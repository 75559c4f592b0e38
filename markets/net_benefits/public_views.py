"""Show thresholds and their analyses to the public (3.3A.4)."""

from functools import cached_property
from typing import Any

import django_tables2 as tables
from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponse

from core.web.public import PublicListPage, PublicPage
from core.web.tables import ScaledColumn, Table, TimeColumn
from markets.models import Threshold
from markets.net_benefits.analysis import analysis_context
from markets.net_benefits.views import export_fitted_points
from markets.selectors import newest_thresholds, thresholds_of_month


class ThresholdTable(Table):
    valid_from = tables.DateColumn(format="F Y", verbose_name="Month", linkify=True)
    millionths = ScaledColumn(6, 2, verbose_name="Threshold ($/MWh)")
    origin = tables.Column(verbose_name="How it was set", orderable=False)
    note = tables.Column(orderable=False)
    recorded_at = TimeColumn(verbose_name="Posted")


class PublicThresholds(PublicListPage):
    model = Threshold
    table_class = ThresholdTable
    title = "Net Benefits thresholds"
    intro = (
        "An economic reduction earns the LMP only in hours priced at or above its month's threshold (3.3A.4)."
    )
    empty = "No threshold has been posted yet. Each is due by the 15th of the month before."

    def get_queryset(self) -> QuerySet[Threshold]:
        return newest_thresholds()


class PublicThreshold(PublicPage):
    template_name = "markets/threshold.html"
    parent = (PublicThresholds.title, "public-threshold-list")

    @cached_property
    def versions(self) -> list[Threshold]:
        return thresholds_of_month(self.kwargs["month"])

    def get(self, request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponse:
        return export_fitted_points(request, self.versions[0].study) or super().get(request, *args, **kwargs)

    def get_title(self) -> str:
        return f"Net Benefits threshold for {self.versions[0].valid_from:%B %Y}"

    def get_context_data(self, **context: Any) -> dict[str, Any]:
        threshold = self.versions[0]
        context |= analysis_context(threshold.study) if threshold.study else {}
        return super().get_context_data(threshold=threshold, versions=self.versions, **context)
