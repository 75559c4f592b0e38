"""Serve stored hourly values and their versions, under the location, node or zone that they belong to."""

from typing import Any

from drf_spectacular.utils import OpenApiParameter
from rest_framework import serializers
from rest_framework.response import Response

from core.api.actions import get_action, list_action
from core.api.resources import Resource
from core.api.serializers import HourSerializer
from core.refusals import Invalid
from metering.series.forms import DayForm, PeriodForm
from metering.series.selectors import StoredSeries
from tariff.hours import Hour
from tariff.numbers import from_scaled

DAY = {"type": "string", "format": "date"}


class HourValueSerializer(HourSerializer):
    day = serializers.DateField(source="hour.day")
    series = serializers.CharField()
    value = serializers.DecimalField(None, None)
    unit = serializers.CharField()


class DayVersionSerializer(serializers.Serializer):
    series = serializers.CharField()
    number = serializers.IntegerField()
    is_current = serializers.BooleanField()
    published_at = serializers.DateTimeField()
    upload = serializers.UUIDField(source="upload.pk", allow_null=True, help_text="If you may see it.")
    change = serializers.CharField(help_text="Empty for a file. Else a correction, taking back or restoring.")
    reason = serializers.CharField()
    hours = HourValueSerializer(many=True)


def _value(series: StoredSeries, hour: Hour, value: int) -> dict[str, Any]:
    shown = from_scaled(value, series.places)
    return {"hour": hour, "series": series.label, "value": shown, "unit": series.unit}


class SeriesResource(Resource):
    def get_series(self, row: Any) -> list[StoredSeries]:
        raise NotImplementedError

    @get_action(
        HourValueSerializer(many=True),
        parameters=[OpenApiParameter("first_day", DAY), OpenApiParameter("last_day", DAY)],
    )
    def hours(self) -> Response:
        """List the current hourly values. An hour that has no value is left out."""
        shown = self.get_series(self.get_object())
        period = self.read_query(PeriodForm)
        values: Any = [(series, *found) for series in shown for found in series.hours(**period)]
        page = [_value(*row) for row in self.paginate_queryset(values) or ()]
        return self.get_paginated_response(HourValueSerializer(page, many=True).data)

    @list_action(DayVersionSerializer, parameters=[OpenApiParameter("day", DAY, required=True)])
    def versions(self) -> Any:
        """List every version of one day's values, oldest first."""
        shown = self.get_series(self.get_object())
        if not (day := self.read_query(DayForm)["day"]):
            raise Invalid("Name the day, as in 2026-06-11.", "day")
        return [
            version | {"hours": [_value(series, *found) for found in version["values"].items()]}
            for series in shown
            for version in series.versions(day, self.by.user)
        ]
