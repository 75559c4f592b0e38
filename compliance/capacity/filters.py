"""Filters for the capacity lists and their API."""

import django_filters
from django.forms import HiddenInput, TextInput

from compliance.models.comparison_loads import ComparisonChoice
from compliance.models.results import CapacityResult
from core.models import Zone
from core.web.filters import SearchFilterSet, YesNoFilter, visible_filter
from registrations.filters import DeliveryYearFilter


class ZoneYearFilter(django_filters.FilterSet):
    zone = visible_filter(Zone, to_field_name="code")
    delivery_year = DeliveryYearFilter(label="Delivery Year", widget=TextInput({"placeholder": "Any"}))


class CommitmentFilter(ZoneYearFilter):
    csp = django_filters.UUIDFilter(widget=HiddenInput)


class ResultFilter(CommitmentFilter):
    status = django_filters.ChoiceFilter(choices=CapacityResult.Status.choices, label="Status")
    is_test = YesNoFilter(label="Test")
    event = django_filters.UUIDFilter(widget=HiddenInput)


class PerformanceFilter(django_filters.FilterSet):
    result = django_filters.UUIDFilter()
    location = django_filters.UUIDFilter()


class ChoiceFilter(SearchFilterSet):
    searches = ["location__name", "location__account_number"]
    event = django_filters.UUIDFilter(widget=HiddenInput)

    class Meta:
        model = ComparisonChoice
        fields = ["status", "method"]
