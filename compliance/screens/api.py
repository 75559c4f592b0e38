from rest_framework import serializers

from compliance.models import Finding
from compliance.screens.forms import FindingFilter
from compliance.screens.services import REASONS
from core.api.resources import CaseResource
from core.api.serializers import CaseSerializer, Computed, Scaled


class FindingFigureSerializer(serializers.Serializer):
    label = serializers.CharField()  # type: ignore[assignment]
    value = serializers.FloatField()
    unit = serializers.CharField()


class FindingSerializer(CaseSerializer):
    day = serializers.DateField(source="settlement.day")
    registration = serializers.UUIDField(source="settlement.registration_id")
    cbl_kwh = Scaled(3, source="cbl_wh", help_text="The location's mean over the event's hours.")
    reduction_kwh = Scaled(3, source="reduction_wh", help_text="Its mean reduction, before the loss factor.")
    doubted_kwh = Scaled(3, source="doubted_wh", help_text="The part of that which is in doubt.")
    figures = FindingFigureSerializer(many=True)
    disallowance_reason = Computed(
        str, lambda finding: REASONS[finding.screen], help_text="What `disallow` would record."
    )

    class Meta:
        model = Finding
        fields = [
            *("screen", "settlement", "day", "registration", "location", "other_location", "evidence"),
            *("cbl_kwh", "reduction_kwh", "doubted_kwh", "figures", "plot", "disallowance_reason"),
        ]


class FindingResource(CaseResource):
    """These are the screens' findings on submitted economic settlements. Only PJM gets any."""

    serializer_class = FindingSerializer
    filterset_class = FindingFilter
