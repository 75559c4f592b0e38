"""Filter the dispatches, on their page and in the API."""

from django.forms import HiddenInput

from core.web.filters import YesNoFilter, visible_filter
from markets.models import Dispatch, Portfolio
from markets.offers.schedules.filters import DayRangeFilter
from registrations.models import Registration


class DispatchFilter(DayRangeFilter):
    searches = ["registration__name"]
    stands = YesNoFilter("voided_at", "isnull", label="Stands")
    registration = visible_filter(Registration, widget=HiddenInput)
    portfolio = visible_filter(Portfolio, widget=HiddenInput)

    class Meta:
        model = Dispatch
        fields = ["market"]
