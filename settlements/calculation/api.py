"""Serve the effect of a negotiated baseline on settlements through the API."""

from typing import Any

from rest_framework import serializers

from core.api.resources import Resource
from core.api.serializers import OutputSerializer, Scaled
from registrations.models import CblProposal
from settlements.calculation.baseline_changes import differences_by_proposal, differences_from


class MethodDifferenceSerializer(serializers.Serializer):
    settlement = serializers.UUIDField(source="settlement.pk")
    day = serializers.DateField(source="settlement.day")
    before = Scaled(2, source="before_cents")
    after = Scaled(2, source="after_cents", allow_null=True, help_text="Null until it is recalculated.")
    difference = Scaled(2, source="cents", allow_null=True)


class CblOutcomeSerializer(OutputSerializer):
    outcome = serializers.CharField()
    settlements = MethodDifferenceSerializer(many=True)

    class Meta:
        model = CblProposal
        fields = ["id", "registration", "outcome", "settlements"]

    def to_representation(self, instance: Any) -> dict[str, Any]:
        if not hasattr(instance, "settlements"):
            instance.settlements = differences_from(instance)
        return super().to_representation(instance)


class CblOutcomeResource(Resource):
    """Show what a CBL proposal's agreed or determined method did to each settlement, in dollars.

    The id is the proposal's.
    """

    related = ("choice",)
    serializer_class = CblOutcomeSerializer

    def get_queryset(self) -> Any:
        return super().get_queryset().exclude(choice=None)

    def paginate_queryset(self, queryset: Any) -> Any:
        page: Any = super().paginate_queryset(queryset)
        for proposal, differences in differences_by_proposal(page).items():
            proposal.settlements = differences  # type: ignore[attr-defined]
        return page
