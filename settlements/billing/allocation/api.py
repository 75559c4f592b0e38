from typing import Any

from django.db.models import QuerySet
from rest_framework import serializers

from core.api.actions import list_action
from core.api.resources import Resource
from core.api.serializers import Computed, ForReader, OutputSerializer, Scaled
from settlements.billing.allocation.forms import AllocationFilter
from settlements.billing.allocation.selectors import allocated_hours, charged_by, explained_shares, state_of
from settlements.models import AllocatedHour, Allocation
from tariff.hours import hour_at
from tariff.numbers import from_cents


class ShareSerializer(serializers.Serializer):
    member = serializers.UUIDField()
    name = serializers.CharField()
    zone = serializers.CharField(help_text="Empty for exports, and for a buyer in an emergency.")
    mwh = Scaled(6)
    lmp = Scaled(6, allow_null=True, help_text="The zone's, in $/MWh.")
    amount = Scaled(2, source="cents")
    arithmetic = serializers.CharField()


class AllocationSerializer(OutputSerializer):
    state = Computed(str, state_of, help_text="allocated, waiting or unallocated")
    reasons = ForReader(list[str], Allocation.reasons_for, help_text="Why it is not allocated.")
    paid = Scaled(
        2,
        source="paid_cents",
        allow_null=True,
        help_text="The hour's payments, for PJM alone. An emergency's include make-whole.",
    )
    threshold = Scaled(6, source="threshold_millionths", allow_null=True)
    total_mwh = Scaled(
        6, source="mwh_millionths", allow_null=True, help_text="All the MWh that share it, for PJM alone."
    )
    charged = serializers.SerializerMethodField(help_text="To you; for PJM, to all members.")
    unallocated = Scaled(2, source="unallocated_cents", allow_null=True, help_text="For PJM alone.")
    shares = ForReader(ShareSerializer(many=True), explained_shares, help_text="Your own; for PJM, all.")

    class Meta:
        model = Allocation
        fields = ["number", "created_at", "cause"]

    def to_representation(self, allocation: Allocation) -> dict[str, Any]:
        hidden = (
            () if allocation.shows_sums_to(self.context["by"].user) else ("paid", "total_mwh", "unallocated")
        )
        return super().to_representation(allocation) | dict.fromkeys(hidden)

    def get_charged(self, allocation: Allocation) -> str:
        return str(from_cents(charged_by(allocation, self.context["by"].user)))


class AllocatedHourSerializer(OutputSerializer):
    hour_ending = Computed(int, lambda hour: hour_at(hour.start).ending)
    current = AllocationSerializer()

    class Meta:
        model = AllocatedHour
        fields = ["id", "program", "day", "hour_ending", "start", "current"]


class AllocationResource(Resource):
    """List who is charged for each hour's energy payments. A member gets the hours it was charged for."""

    serializer_class = AllocatedHourSerializer
    filterset_class = AllocationFilter

    def get_queryset(self) -> QuerySet[AllocatedHour]:
        return allocated_hours(self.by.user)

    @list_action(AllocationSerializer)
    def versions(self) -> Any:
        """List every version of the hour's allocation, oldest first."""
        return self.get_object().versions.all()
