from typing import Any

from django.http import HttpResponse
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import OpenApiParameter
from rest_framework import serializers

from core.api.actions import get_action
from core.api.resources import Resource
from core.files.exports import FORMATS
from settlements.billing.api import FILE_TYPE, FILES, file_type
from settlements.workbook.downloads import hourly_lines_file, workbook_file


class ChosenSettlements(serializers.Serializer):
    id = serializers.ListField(child=serializers.UUIDField(), required=False)


class SettlementDownloads(Resource):
    """These routes under `settlements/` return files."""

    @get_action(
        {(200, FORMATS["xlsx"]): OpenApiTypes.BINARY},
        parameters=[
            OpenApiParameter("calculation", int, description="Its number. By default, the newest."),
            OpenApiParameter("part", int, description="An aggregation has a part for each 200 locations."),
        ],
    )
    def workbook(self) -> HttpResponse:
        """Download the audit workbook, with live formulas from the readings to the dollars."""
        asked: Any = self.request.query_params
        user: Any = self.request.user
        return workbook_file(self.get_object(), user, asked.get("calculation"), asked.get("part", "1"))

    @get_action(
        FILES,
        detail=False,
        url_path="hourly-lines",
        parameters=[FILE_TYPE, OpenApiParameter("id", OpenApiTypes.UUID, many=True)],
        filters=True,
    )
    def hourly_lines(self) -> HttpResponse:
        """Download the hourly lines of the settlements that match the filters, or of those named."""
        chosen = ChosenSettlements(data=self.request.query_params)
        chosen.is_valid(raise_exception=True)
        user: Any = self.request.user
        cases = self.filter_queryset(self.model.visible_to(user))
        if ids := chosen.validated_data.get("id"):
            cases = cases.filter(pk__in=ids)
        return hourly_lines_file(cases, user, file_type(self.request))
