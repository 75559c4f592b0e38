from typing import Any

from rest_framework import serializers

from core.api.actions import list_action
from core.api.resources import CaseResource
from core.api.serializers import CaseSerializer
from core.models import Role
from settlements.models import Suspension
from settlements.review.suspensions.forms import SuspensionForm
from settlements.review.suspensions.services import disallowance_counts


class SuspensionSerializer(CaseSerializer):
    class Meta:
        model = Suspension
        fields = ["csp", "grounds", "referred_at", "lifted_at"]


class DisallowanceCountSerializer(serializers.Serializer):
    csp = serializers.UUIDField(source="csp.pk")
    name = serializers.CharField(source="csp.name")
    submitted = serializers.IntegerField()
    disallowed = serializers.IntegerField()
    recently = serializers.IntegerField(help_text="Within the parameter `disallowance_window_days`.")
    last_disallowed_at = serializers.DateTimeField(allow_null=True)
    is_flagged = serializers.BooleanField()
    suspended_at = serializers.DateTimeField(source="csp.suspended_at", allow_null=True)


class SuspensionResource(CaseResource):
    serializer_class = SuspensionSerializer
    create_form = SuspensionForm

    @list_action(DisallowanceCountSerializer, detail=False)
    def disallowances(self) -> Any:
        """List each CSP's count of disallowed settlements."""
        return disallowance_counts(self.by) if self.by.has_role(Role.CSP, Role.PJM) else []
