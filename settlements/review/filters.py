"""Filter settlements, on their page and in the API."""

import django_filters
from django.db.models import Q, QuerySet
from django.forms import HiddenInput
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import extend_schema_field

from core.models import Organisation, Role
from core.web.filters import DayFilter, SearchFilterSet, YesNoFilter, visible_filter
from markets.models import Event, Portfolio
from registrations.models import Registration
from settlements.models import Settlement


def settlements_of_event(rows: QuerySet[Settlement], event: Event) -> QuerySet[Settlement]:
    return rows.filter(day__in=event.days, registration__in=event.dispatches.values("registration"))


class SettlementFilter(SearchFilterSet):
    searches = [
        "registration__name",
        "registration__locations__account_number",
        "registration__locations__customer__name",
    ]
    first_day = DayFilter("day", "gte", label="From")
    last_day = DayFilter("day", "lte", label="To")
    program = django_filters.ChoiceFilter(
        label="Program", method="in_program", choices=[("economic", "Economic"), ("emergency", "Emergency")]
    )
    edc = visible_filter(Organisation, Q(role=Role.EDC), field_name="registration__edc", label="EDC")
    registration = visible_filter(Registration, widget=HiddenInput)
    event = extend_schema_field(OpenApiTypes.UUID)(
        visible_filter(Event, method="of_event", widget=HiddenInput)
    )
    portfolio = visible_filter(Portfolio, widget=HiddenInput)
    csp = visible_filter(Organisation, Q(role=Role.CSP), field_name="registration__csp", widget=HiddenInput)
    waiting = YesNoFilter(method="filter_waiting", label="Waiting for data")

    class Meta:
        model = Settlement
        fields = ["status"]

    def of_event(self, rows: QuerySet[Settlement], name: str, event: Event) -> QuerySet[Settlement]:
        return settlements_of_event(rows, event)

    def in_program(self, rows: QuerySet[Settlement], name: str, program: str) -> QuerySet[Settlement]:
        """Filter by program. Pre-Emergency registrations are settled as Emergency ones."""
        economic = Q(registration__program=Registration.Program.ECONOMIC)
        return rows.filter(economic if program == "economic" else ~economic)

    def filter_waiting(self, rows: QuerySet[Settlement], name: str, waits: bool) -> QuerySet[Settlement]:
        return rows.exclude(waiting_for=[]) if waits else rows.filter(waiting_for=[])
