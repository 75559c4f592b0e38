"""Filter and search an EDC's account list and the values that it has denied."""

from django.forms import HiddenInput

from core.models import Zone
from core.web.filters import SearchFilterSet, visible_filter
from registrations.models import DeniedValue, Registration


class ListedAccountFilter(SearchFilterSet):
    searches = ["account_number"]
    zone = visible_filter(Zone, to_field_name="code")


class DeniedValueFilter(SearchFilterSet):
    searches = ["account_number", "registration__name"]
    registration = visible_filter(Registration, widget=HiddenInput)

    class Meta:
        model = DeniedValue
        fields = ["registration", "field"]
