from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from core.api.queries import ApiViewSet
from core.models import Role
from core.refusals import Forbidden
from settlements.missing_data.selectors import Owed, lacking_readings
from settlements.models import LackingReadings
from tariff.baselines.owed import Series


class OwedSerializer(serializers.Serializer):
    settlement = serializers.UUIDField(source="row.settlement_id", allow_null=True)
    capacity_result = serializers.UUIDField(source="row.capacity_result", allow_null=True)
    day = serializers.DateField(source="row.day", help_text="The dispatched day.")
    due = serializers.DateField(source="row.due")
    location = serializers.UUIDField(source="row.location_id")
    account_number = serializers.CharField(source="row.location.account_number")
    series = serializers.CharField(source="row.series", help_text=f"One of {', '.join(Series)}.")
    days = serializers.ListField(child=serializers.DateField(), help_text="Those that lack readings.")
    is_blocking = serializers.BooleanField(help_text="Whether there is no result without them.")


class OwedResource(ApiViewSet):
    """List the data that a CSP's open settlements and capacity results lack, the most urgent first."""

    serializer_class = OwedSerializer
    filter_backends = ()

    def list(self, request: Request) -> Response:
        if self.by.role != Role.CSP:
            raise Forbidden("Only a CSP owes meter data.")
        lacking = lacking_readings(LackingReadings.visible_to(self.by.user), self.by.today)
        owed = [Owed.of(row, self.by.today) for row in self.paginate_queryset(lacking) or ()]
        return self.get_paginated_response(OwedSerializer(owed, many=True).data)
