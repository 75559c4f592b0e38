from core.api.resources import Resource
from core.api.serializers import OutputSerializer
from markets.models import Portfolio
from markets.offers.portfolios.forms import PortfolioForm
from markets.offers.portfolios.views import PortfolioFilter


class PortfolioSerializer(OutputSerializer):
    class Meta:
        model = Portfolio
        fields = ["id", "csp", "name", "registrations"]


class PortfolioResource(Resource):
    prefetched = ("registrations",)
    serializer_class = PortfolioSerializer
    filterset_class = PortfolioFilter
    create_form = edit_form = PortfolioForm
