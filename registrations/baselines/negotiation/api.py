from typing import Any

from rest_framework import serializers

from core.api.public import PublicResource
from core.api.resources import CaseResource, FileMixin, Resource
from core.api.serializers import CaseSerializer, OutputSerializer
from registrations.baselines.negotiation.forms import ProposalForm
from registrations.baselines.negotiation.selectors import published_methods
from registrations.baselines.negotiation.views import ProposalFilter
from registrations.models import CblProposal, ProposalDocument


class ProposalDocumentSerializer(OutputSerializer):
    class Meta:
        model = ProposalDocument
        fields = ["id", "proposal", "organisation", "file_name", "sha256", "uploaded_at"]


class ProposalDocumentResource(FileMixin, Resource):
    """These documents support CBL proposals. Send one as `document` with a proposal, counter or comment."""

    serializer_class = ProposalDocumentSerializer


class CblProposalSerializer(CaseSerializer):
    outcome = serializers.CharField(help_text="The method agreed or determined, if any.")
    documents = ProposalDocumentSerializer(many=True)

    class Meta:
        model = CblProposal
        fields = [
            *("csp", "registration", "opened_by", "method", "proposed_by", "certification", "is_attested"),
            *("waiting_for", "delivered_on", "agree_by", "determine_by", "outcome", "documents"),
        ]


class CblProposalResource(CaseResource):
    prefetched = ("documents",)
    serializer_class = CblProposalSerializer
    filterset_class = ProposalFilter
    create_form = ProposalForm

    def filter_queryset(self, queryset: Any) -> Any:
        self.model.workflow.catch_up(queryset, self.by.today)
        return super().filter_queryset(queryset)


class BaselineMethodSerializer(serializers.Serializer):
    name = serializers.CharField(source="method.name")
    title = serializers.CharField(source="method.title")
    summary = serializers.CharField(source="method.summary")
    section = serializers.CharField(source="method.section")
    conditions = serializers.CharField()
    is_established = serializers.BooleanField(help_text="By agreement or determination.")
    established = serializers.IntegerField(
        allow_null=True, help_text="For how many registrations. Null where that could identify a CSP."
    )


class BaselineMethodResource(PublicResource):
    serializer_class = BaselineMethodSerializer
    filter_backends = ()

    def get_queryset(self) -> Any:
        return published_methods(self.by.parameters)
