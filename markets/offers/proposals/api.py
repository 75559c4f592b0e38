"""Serve proposed dispatches in the API."""

from drf_spectacular.utils import extend_schema_field
from rest_framework import serializers

from core.api.resources import CaseResource
from core.api.serializers import CaseSerializer
from markets.models import DispatchProposal
from markets.offers.dispatches.api import DispatchHourSerializer, hours_of_schedule
from markets.offers.proposals.views import ProposalFilter


class DispatchProposalSerializer(CaseSerializer):
    hours = serializers.SerializerMethodField()

    class Meta:
        model = DispatchProposal
        fields = [*CaseSerializer.FIELDS, "offer", "market", "day", "hours"]

    @extend_schema_field(DispatchHourSerializer(many=True))
    def get_hours(self, proposal: DispatchProposal) -> object:
        return hours_of_schedule(proposal)


class DispatchProposalResource(CaseResource):
    """A proposal appears for PJM once an offer's prices and its month's threshold are loaded."""

    serializer_class = DispatchProposalSerializer
    filterset_class = ProposalFilter
