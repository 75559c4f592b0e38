from django.db.models import Q
from django.forms import HiddenInput

from compliance.models import Finding
from core.models import Organisation, Role
from core.web.filters import DayFilter, SearchFilterSet, visible_filter
from registrations.models import Registration
from settlements.models import Settlement


class FindingFilter(SearchFilterSet):
    searches = ["settlement__registration__name", "location__name", "location__account_number"]
    csp = visible_filter(
        Organisation, Q(role=Role.CSP), field_name="settlement__registration__csp", label="CSP"
    )
    first_day = DayFilter("settlement__day", "gte", label="From")
    last_day = DayFilter("settlement__day", "lte", label="To")
    registration = visible_filter(Registration, field_name="settlement__registration", widget=HiddenInput)
    settlement = visible_filter(Settlement, widget=HiddenInput)

    class Meta:
        model = Finding
        fields = ["status", "screen"]
