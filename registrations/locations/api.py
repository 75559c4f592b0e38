from collections.abc import Sequence
from typing import Any
from uuid import UUID

from drf_spectacular.utils import extend_schema_field
from rest_framework import serializers

from core.api.actions import list_action, record_action
from core.api.schema import describe_forms
from core.api.serializers import OutputSerializer, Scaled
from core.models import Role
from core.refusals import Forbidden
from core.terms.api import TimelineSerializer
from metering.series.api import SeriesResource
from metering.series.selectors import StoredSeries
from registrations.enrollment.visibility.suppliers import restate_locations
from registrations.locations.archive.api import ArchivableResource
from registrations.locations.forms import CustomerFilter, CustomerForm, LocationFilter, LocationForm
from registrations.locations.readings.selectors import limit_to_visible_days, readings_of
from registrations.locations.selectors import peak_load_periods
from registrations.locations.terms.forms import LocationChangeForm, LocationWithdrawalForm
from registrations.locations.terms.timelines import timelines_of
from registrations.models import Customer, Location, LossFactor

DATED = ("corrects_customer", "loss_factor_from", "plc_kw", "wpl_kw", "delivery_year")
LOSS_FACTOR = Scaled(6, allow_null=True)


class CustomerSerializer(OutputSerializer):
    class Meta:
        model = Customer
        fields = ["id", "name", "contact", "csp", "archived_at"]


class CustomerResource(ArchivableResource):
    serializer_class = CustomerSerializer
    filterset_class = CustomerFilter
    create_form = edit_form = CustomerForm


class PeakLoadSerializer(serializers.Serializer):
    delivery_year = serializers.CharField()
    first_day = serializers.DateField()
    last_day = serializers.DateField()
    plc_kw = Scaled(3, source="plc_watts", allow_null=True)
    wpl_kw = Scaled(3, source="wpl_watts", allow_null=True)


class LocationSerializer(OutputSerializer):
    customer_name = serializers.CharField(source="customer.name")
    zone = serializers.CharField()
    pricing_point = serializers.IntegerField(source="node.pnode_id")
    lse = serializers.SerializerMethodField(help_text="Today's. An LSE gets null for any other than itself.")
    reduction_kw = Scaled(3, source="reduction_watts")
    loss_factor = serializers.SerializerMethodField(
        help_text="Today's. A former supplier gets its last day's."
    )
    meter_error_percent = Scaled(6, source="meter_error_millionths", allow_null=True)
    generator_kw = Scaled(3, source="generator_watts", allow_null=True)
    peak_loads = serializers.SerializerMethodField(help_text="Empty for an LSE.")

    class Meta:
        model = Location
        fields = [
            *("id", "csp", "customer_name"),
            *(name for name in LocationForm.base_fields if name not in DATED),
            *("peak_loads", "archived_at"),
        ]

    @extend_schema_field(PeakLoadSerializer(many=True))
    def get_peak_loads(self, location: Location) -> Any:
        periods = [] if self.context["by"].role == Role.LSE else peak_load_periods(location)
        return PeakLoadSerializer(periods, many=True).data

    def get_lse(self, location: Location) -> UUID | None:
        by = self.context["by"]
        return None if by.role == Role.LSE and location.lse_id != by.user.organisation_id else location.lse_id

    @extend_schema_field(LOSS_FACTOR)
    def get_loss_factor(self, location: Location) -> str | None:
        term = LossFactor.holding(location.loss_factors.all(), location.known_day)
        return LOSS_FACTOR.to_representation(term.millionths) if term else None


class LocationResource(ArchivableResource, SeriesResource):
    related = ("customer", "zone", "node")
    prefetched = ("loss_factors", "peak_loads")
    serializer_class = LocationSerializer
    filterset_class = LocationFilter
    create_form = edit_form = LocationForm

    def restate(self, rows: Sequence[Location]) -> None:
        restate_locations(self.by, rows)

    def get_series(self, row: Location) -> list[StoredSeries]:
        return [limit_to_visible_days(self.by, row, readings_of(row))]

    @list_action(TimelineSerializer)
    def timeline(self) -> Any:
        """List its customer, supplier, pricing point, reduction and loss factor by day. An LSE may not."""
        location = self.get_object()
        if self.by.role == Role.LSE:
            raise Forbidden("An LSE cannot read who else supplies a location.")
        return timelines_of(self.by, location)

    @record_action(describe_forms("LocationChange", LocationChangeForm))
    def change(self) -> Any:
        """Change values from a day, or correct them for a period.

        On the days of a submitted registration, all but the customer go through `registration-changes/`.
        """
        return self.save(LocationChangeForm, self.get_object())

    @record_action(describe_forms("LocationWithdrawal", LocationWithdrawalForm))
    def withdraw(self) -> Any:
        """Take back an entry of the timeline."""
        return self.save(LocationWithdrawalForm, self.get_object())
