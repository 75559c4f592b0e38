from core.api.resources import CaseResource
from core.api.serializers import CaseSerializer, Computed
from markets.models import DispatchProposal
from markets.offers.dispatches.api import DispatchHourSerializer, hours_of_schedule
from markets.offers.proposals.views import ProposalFilter


class DispatchProposalSerializer(CaseSerializer):
    hours = Computed(DispatchHourSerializer(many=True), hours_of_schedule)

    class Meta:
        model = DispatchProposal
        fields = ["offer", "market", "day", "hours"]


class DispatchProposalResource(CaseResource):
    """A proposal appears for PJM once an offer's prices and its month's threshold are loaded."""

    serializer_class = DispatchProposalSerializer
    filterset_class = ProposalFilter
