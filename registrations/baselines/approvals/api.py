from rest_framework import serializers

from core.api.resources import CaseResource
from core.api.serializers import CaseSerializer, Scaled
from registrations.baselines.approvals.forms import ApprovalRequestForm
from registrations.baselines.approvals.views import ApprovalFilter
from registrations.models import Approval


class SpecialApprovalSerializer(CaseSerializer):
    request = serializers.CharField(help_text="What is asked, in a sentence.")
    generator_kw = Scaled(3, source="generator_watts", allow_null=True)

    class Meta:
        model = Approval
        fields = [
            *("csp", "kind", "request", "registration", "location", "certification", "window_hours"),
            *("window_lead_hours", "generator_kw", "first_day", "revoked_from", "grounds"),
        ]


class SpecialApprovalResource(CaseResource):
    """These are the requests for PJM's special approvals.

    Settlements that wait for approval are under `settlements/?status=pjm_review`.
    """

    serializer_class = SpecialApprovalSerializer
    filterset_class = ApprovalFilter
    create_form = ApprovalRequestForm
