"""Filter the series of prices and of members' loads, on pages and in the API."""

from core.web.filters import SearchFilterSet
from markets.models import PriceSeries


class PriceSeriesFilter(SearchFilterSet):
    searches = ["node__name", "node__pnode_id", "node__zone__code"]

    class Meta:
        model = PriceSeries
        fields = ["market"]


class MemberSeriesFilter(SearchFilterSet):
    searches = ["member__name", "zone__code"]
