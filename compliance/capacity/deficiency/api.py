from typing import Any

from django.db.models import QuerySet
from rest_framework import serializers

from compliance.capacity.deficiency.forms import DeficiencyFilter
from compliance.models import Deficiency
from core.api.actions import list_action
from core.api.resources import Resource
from core.api.serializers import OutputSerializer, Scaled


class DeficiencyRunSerializer(serializers.Serializer):
    first_day = serializers.DateField()
    last_day = serializers.DateField()
    days = serializers.IntegerField()
    cleared_mw = Scaled(6, source="terms.ucap", help_text="Accredited MW (UCAP).")
    accreditation = Scaled(6, source="terms.accreditation", allow_null=True, help_text="A share, as in 0.69.")
    owed_mw = Scaled(6, source="owed", allow_null=True)
    registered_mw = Scaled(6, source="registered", allow_null=True)
    uncovered_mw = Scaled(6, source="uncovered_watts", allow_null=True, help_text="In accredited MW.")
    rate = Scaled(2, help_text="In $/MW-day.")
    daily_charge = Scaled(2, source="daily_cents", allow_null=True)
    charge = Scaled(2, source="cents", allow_null=True)
    waiting_for = serializers.CharField(help_text="The missing inputs that leave the charge unknown.")


class DeficiencySerializer(OutputSerializer):
    zone = serializers.CharField()
    charge = Scaled(2, source="cents", help_text="Positive. It leaves out the days that wait.")
    waiting_for = serializers.CharField()
    runs = DeficiencyRunSerializer(many=True)

    class Meta:
        model = Deficiency
        fields = [
            *("id", "csp", "zone", "delivery_year", "month", "number", "at", "cause", "rule_set"),
            *("charge", "waiting_days"),
        ]


class DeficiencyResource(Resource):
    """List each ended month's deficiency as it stands in the ledger. An earlier version keeps its id."""

    related = ("zone",)
    serializer_class = DeficiencySerializer
    filterset_class = DeficiencyFilter

    def get_queryset(self) -> QuerySet[Deficiency]:
        rows = super().get_queryset()
        return rows & Deficiency.standing() if self.action == "list" else rows

    @list_action(DeficiencySerializer)
    def versions(self) -> Any:
        """List every version of that month, newest first."""
        return self.get_object().versions().select_related("zone")
