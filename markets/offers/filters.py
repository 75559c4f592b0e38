from django.forms import HiddenInput

from core.web.filters import DayFilter, SearchFilterSet, YesNoFilter, visible_filter
from markets.models import Dispatch, DispatchProposal, Offer, Portfolio
from registrations.models import Registration


class DayRangeFilter(SearchFilterSet):
    first_day = DayFilter("day", "gte", label="From")
    last_day = DayFilter("day", "lte", label="To")


class DispatchFilter(DayRangeFilter):
    searches = ["registration__name"]
    stands = YesNoFilter("voided_at", "isnull", label="Stands")
    registration = visible_filter(Registration, widget=HiddenInput)
    portfolio = visible_filter(Portfolio, widget=HiddenInput)

    class Meta:
        model = Dispatch
        fields = ["market"]


class OfferFilter(DayRangeFilter):
    searches = ["members__name", "portfolio__name", "csp__name"]
    registration = visible_filter(Registration, field_name="members", widget=HiddenInput)
    portfolio = visible_filter(Portfolio, widget=HiddenInput)

    class Meta:
        model = Offer
        fields = ["market", "status"]


class ProposalFilter(DayRangeFilter):
    searches = ["offer__members__name", "offer__portfolio__name", "offer__csp__name"]

    class Meta:
        model = DispatchProposal
        fields = ["market", "status"]


class PortfolioFilter(SearchFilterSet):
    searches = ["name", "registrations__name"]

    class Meta:
        model = Portfolio
        fields: list[str] = []
