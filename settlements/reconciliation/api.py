from typing import Any

from django.db.models import QuerySet
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from core.api.queries import ApiViewSet
from core.api.serializers import Scaled
from core.shadow.services import require_shadow
from settlements.models import Settlement
from settlements.reconciliation.forms import DifferenceFilter


class ComparedSerializer(serializers.Serializer):
    registration = serializers.UUIDField(source="registration.pk")
    settlement = serializers.UUIDField(source="settlement.pk", allow_null=True)
    day = serializers.DateField()
    hour_ending = serializers.IntegerField(
        source="hour.ending", allow_null=True, help_text="Null for the day's make-whole."
    )
    start = serializers.DateTimeField(source="hour.start", allow_null=True)
    our_mwh = Scaled(6, source="ours.mwh", allow_null=True)
    pjm_mwh = Scaled(6, source="pjms.mwh", allow_null=True)
    mwh_difference = Scaled(6, allow_null=True, help_text="PJM's less ours.")
    our_amount = Scaled(2, source="ours.cents", allow_null=True)
    pjm_amount = Scaled(2, source="pjms.cents", allow_null=True)
    amount_difference = Scaled(2, source="cents_difference", help_text="PJM's less ours, in dollars.")
    finding = serializers.CharField()


class ShadowDifferenceResource(ApiViewSet):
    """List a shadow installation's hours beside PJM's, which are sent as the import `pjm-figures`."""

    serializer_class = ComparedSerializer
    filterset_class = DifferenceFilter

    def get_queryset(self) -> QuerySet[Settlement]:
        return Settlement.visible_to(self.by.user)

    def list(self, request: Request) -> Response:
        require_shadow(self.by)
        chosen: Any = DifferenceFilter(request.query_params, self.get_queryset())
        if not chosen.is_valid():
            raise serializers.ValidationError(chosen.errors)
        return self.paged(chosen.shown(chosen.compared(request.user)), ComparedSerializer)
