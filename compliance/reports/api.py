"""Serve the reports in the API. The public ones need no token."""

from datetime import datetime
from decimal import Decimal
from typing import Any

from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import OpenApiParameter, extend_schema, inline_serializer
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from compliance.models import PublicActivity
from compliance.reports import figures
from compliance.reports.ferc import TABLES
from compliance.reports.forms import ActivityFilter, PeriodForm
from compliance.reports.jobs import request_refresh
from core.api.actions import post_action
from core.api.public import PublicResource
from core.api.queries import ApiViewSet
from core.api.serializers import Scaled
from core.models import Role
from core.refusals import Forbidden, Invalid
from tariff.hours import EASTERN


class MeasuresSerializer(serializers.Serializer):
    """A null figure means that there was nothing to report, or that it is withheld."""

    def get_fields(self) -> dict[str, Any]:
        measures = {
            name: Scaled(places, source=stored, allow_null=True, help_text=heading)
            if places
            else serializers.IntegerField(allow_null=True)
            for stored, (name, heading, places) in figures.MEASURES.items()
        }
        return super().get_fields() | measures


class ActivitySerializer(MeasuresSerializer):
    month = serializers.DateField(help_text="Its first day.")
    program = serializers.CharField()
    zone = serializers.CharField(allow_blank=True, help_text="Empty for pooled zones.")
    as_of = serializers.DateTimeField()


class NamedMeasuresSerializer(MeasuresSerializer):
    name = serializers.CharField()


class YearlySummarySerializer(serializers.Serializer):
    delivery_year = serializers.CharField()
    is_complete = serializers.BooleanField()
    last_month = serializers.DateField(help_text="What is registered is as of its end.")
    total = MeasuresSerializer()
    programs = NamedMeasuresSerializer(many=True)
    zones = NamedMeasuresSerializer(many=True)
    months = NamedMeasuresSerializer(many=True)
    event_counts = serializers.DictField(child=serializers.IntegerField())


class ActivityResource(PublicResource):
    """This is the public report. Figures that could identify a customer or a CSP are pooled or left out."""

    serializer_class = ActivitySerializer
    filterset_class = ActivityFilter
    queryset = PublicActivity.objects.all()


class YearlySummaryResource(PublicResource):
    """There is one summary for each Delivery Year, newest first. It only adds up `activity/`."""

    serializer_class = YearlySummarySerializer
    filter_backends = ()

    def get_queryset(self) -> Any:
        return [figures.yearly_summary(year) for year in figures.years_of(PublicActivity.objects.all())]


class FercRowSerializer(serializers.Serializer):
    row = serializers.DictField(help_text="By the table's headings.")


class FercReportResource(ApiViewSet):
    serializer_class = FercRowSerializer
    filter_backends = ()

    @extend_schema(
        parameters=[
            OpenApiParameter("table", str, enum=list(TABLES), default="activity"),
            *(
                OpenApiParameter(name, OpenApiTypes.STR, description="As 2026-06.")
                for name in PeriodForm.base_fields
            ),
        ],
        responses={200: FercRowSerializer(many=True)},
    )
    def list(self, request: Request) -> Response:
        """List one table of the export, by default for the Delivery Year so far. Only PJM may read it."""
        if not self.by.has_role(Role.PJM):
            raise Forbidden("Only PJM staff can read this.")
        if (table := request.query_params.get("table", "activity")) not in TABLES:
            raise Invalid(f"Ask for one of: {', '.join(TABLES)}.", "table")
        headings, *lines = TABLES[table][1](PeriodForm(request.query_params, by=self.by).period())
        return self.paged([{"row": dict(zip(headings, map(_exact, line), strict=True))} for line in lines])

    @post_action(
        None, {202: inline_serializer("ReportRefresh", {"job": serializers.UUIDField()})}, detail=False
    )
    def refresh(self) -> Response:
        """Recalculate the stored figures now, both public and exact. This also happens once a day."""
        return Response({"job": request_refresh(self.by).pk}, 202)


def _exact(value: Any) -> Any:
    if isinstance(value, datetime):
        return value.astimezone(EASTERN).isoformat()
    return f"{value:f}" if isinstance(value, Decimal) else value
