from rest_framework import serializers

from core.api.resources import CaseResource
from core.api.serializers import CaseSerializer, OutputSerializer, Scaled
from registrations.changes.forms import ChangeFilter, ChangeForm
from registrations.models import ChangeLine, RegistrationChange


class ChangeLineSerializer(OutputSerializer):
    account_number = serializers.CharField(source="location.account_number")
    loss_factor = Scaled(6, source="loss_factor_millionths", allow_null=True)
    plc_kw = Scaled(3, source="plc_watts", allow_null=True)
    wpl_kw = Scaled(3, source="wpl_watts", allow_null=True)
    old_loss_factor = Scaled(6, source="old_loss_factor_millionths", allow_null=True)
    old_plc_kw = Scaled(3, source="old_plc_watts", allow_null=True)
    old_wpl_kw = Scaled(3, source="old_wpl_watts", allow_null=True)
    reduction_kw = Scaled(3, source="reduction_watts", allow_null=True)
    pricing_point = serializers.IntegerField(source="node.pnode_id", allow_null=True)
    old_reduction_kw = Scaled(3, source="old_reduction_watts", allow_null=True)
    old_pricing_point = serializers.IntegerField(source="old_node.pnode_id", allow_null=True)
    firm_level_kw = Scaled(3, source="firm_watts", allow_null=True)
    winter_firm_level_kw = Scaled(3, source="winter_firm_watts", allow_null=True)
    drop_kw = Scaled(3, source="drop_watts", allow_null=True)

    class Meta:
        model = ChangeLine
        fields = [
            *("action", "location", "account_number", "loss_factor", "plc_kw", "wpl_kw", "reduction_kw"),
            *("pricing_point", "sets_lse", "lse", "old_reduction_kw", "old_pricing_point", "old_lse"),
        ]


class ChangeSerializer(CaseSerializer):
    first_day = serializers.DateField(source="start")
    last_day = serializers.DateField(allow_null=True)
    lines = ChangeLineSerializer(many=True)

    class Meta:
        model = RegistrationChange
        fields = ["registration", "kind", "first_day", "last_day", "explanation", "lines"]


class RegistrationChangeResource(CaseResource):
    prefetched = ("lines__location", "lines__node", "lines__old_node")
    serializer_class = ChangeSerializer
    filterset_class = ChangeFilter
    create_form = ChangeForm
