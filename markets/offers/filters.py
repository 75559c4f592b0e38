"""Filter the offers, on their page and in the API."""

from django.forms import HiddenInput

from core.web.filters import visible_filter
from markets.models import Offer, Portfolio
from markets.offers.schedules.filters import DayRangeFilter
from registrations.models import Registration


class OfferFilter(DayRangeFilter):
    searches = ["members__name", "portfolio__name", "csp__name"]
    registration = visible_filter(Registration, field_name="members", widget=HiddenInput)
    portfolio = visible_filter(Portfolio, widget=HiddenInput)

    class Meta:
        model = Offer
        fields = ["market", "status"]
