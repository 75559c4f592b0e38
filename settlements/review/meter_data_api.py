"""A settlement's changed meter data, and the days that will leave its baseline, in the API."""

from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from core.api.resources import Resource
from core.api.responses import paged
from core.api.serializers import Scaled
from settlements.review.data_changes import data_changes_of


class EarlierSettlementSerializer(serializers.Serializer):
    id = serializers.UUIDField()
    day = serializers.DateField()


class ProjectionSerializer(serializers.Serializer):
    earlier = EarlierSettlementSerializer(
        many=True, help_text="The unsubmitted days that its baseline counts."
    )
    total = Scaled(2, source="total_cents", allow_null=True, help_text="Null if it would have no result.")
    difference = Scaled(2, source="difference_cents", allow_null=True)
    problems = serializers.ListField(child=serializers.CharField())


class DataChangeSerializer(serializers.Serializer):
    at = serializers.DateTimeField()
    location = serializers.UUIDField(source="location.pk")
    first_day = serializers.DateField()
    last_day = serializers.DateField()
    text = serializers.CharField()
    reason = serializers.CharField()


class SettlementDataChanges(Resource):
    @extend_schema(responses=DataChangeSerializer(many=True), filters=False)
    @action(detail=True, url_path="data-changes")
    def data_changes(self, request: Request, pk: str) -> Response:
        """The corrected readings and reversed uploads behind it, newest first, each with its reason."""
        return paged(self, data_changes_of(self.by, self.get_object()), DataChangeSerializer)
