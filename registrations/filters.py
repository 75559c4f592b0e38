from decimal import Decimal

import django_filters
from django.db.models import Q, QuerySet
from django.forms import HiddenInput

from core.filters import SearchFilterSet, visible_filter
from core.models import Organisation, Role, Zone
from registrations.forms.fields import DeliveryYearField
from registrations.models import (
    Customer,
    DeniedValue,
    Location,
    Registration,
    RegistrationChange,
)


class DeliveryYearFilter(django_filters.Filter):
    field_class = DeliveryYearField


class CustomerFilter(SearchFilterSet):
    searches = ["name", "contact"]


class LocationFilter(SearchFilterSet):
    searches = ["name", "account_number", "customer__name", "address"]
    edc = visible_filter(Organisation, Q(role=Role.EDC), label="EDC")
    zone = visible_filter(Zone, to_field_name="code")
    customer = visible_filter(Customer, widget=HiddenInput)

    class Meta:
        model = Location
        fields = ["edc", "zone", "customer"]


class RegistrationFilter(SearchFilterSet):
    searches = ["name", "locations__account_number", "locations__customer__name"]
    edc = visible_filter(Organisation, Q(role=Role.EDC), label="EDC")
    zone = visible_filter(Zone, to_field_name="code")

    delivery_year = django_filters.NumberFilter(
        widget=HiddenInput, min_value=1990, max_value=2099, decimal_places=0
    )
    renewed_into = django_filters.NumberFilter(
        widget=HiddenInput, method="renewals", min_value=1990, max_value=2099, decimal_places=0
    )

    class Meta:
        model = Registration
        fields = ["status", "program", "option", "edc", "zone", "delivery_year"]

    def renewals(self, rows: QuerySet[Registration], name: str, year: Decimal) -> QuerySet[Registration]:
        return rows.filter(renewed_from__isnull=False, start__year=int(year))


class ChangeFilter(SearchFilterSet):
    searches = ["registration__name", "lines__location__account_number"]
    registration = visible_filter(Registration, widget=HiddenInput)

    class Meta:
        model = RegistrationChange
        fields = ["status", "kind", "registration"]


class ListedAccountFilter(SearchFilterSet):
    searches = ["account_number"]
    zone = visible_filter(Zone, to_field_name="code")


class DeniedValueFilter(SearchFilterSet):
    searches = ["account_number", "registration__name"]
    registration = visible_filter(Registration, widget=HiddenInput)

    class Meta:
        model = DeniedValue
        fields = ["registration", "field"]


class RecordedEventDayFilter(SearchFilterSet):
    searches = ["location__name", "location__account_number"]
    location = visible_filter(Location, widget=HiddenInput)
