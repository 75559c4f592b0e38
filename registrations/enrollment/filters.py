"""Filter and search the lists of registrations and of recorded event days."""

from decimal import Decimal

import django_filters
from django.db.models import Q, QuerySet
from django.forms import HiddenInput

from core.actors import Actor
from core.models import Organisation, Role, Zone
from core.web.filters import SearchFilterSet, visible_filter
from registrations.enrollment.visibility.suppliers import left_behind
from registrations.models import (
    Location,
    Registration,
)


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

    def filter_queryset(self, queryset: QuerySet[Registration]) -> QuerySet[Registration]:
        """Count a registration as confirmed for a former supplier, as it was on that supplier's last day."""
        status = self.form.cleaned_data.get("status")
        if status in Registration.APPROVED and self.user and self.user.role == Role.LSE:
            left, is_stored = Q(pk__in=left_behind(Actor.of(self.request))), Q(status=status)
            is_confirmed = status == Registration.Status.CONFIRMED
            queryset = queryset.filter(is_stored | left if is_confirmed else is_stored & ~left)
            self.form.cleaned_data["status"] = ""
        return super().filter_queryset(queryset)

    def renewals(self, rows: QuerySet[Registration], name: str, year: Decimal) -> QuerySet[Registration]:
        return rows.filter(renewed_from__isnull=False, start__year=int(year))


class RecordedEventDayFilter(SearchFilterSet):
    searches = ["location__name", "location__account_number"]
    location = visible_filter(Location, widget=HiddenInput)
