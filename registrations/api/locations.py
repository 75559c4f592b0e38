from functools import cache
from typing import Any

from drf_spectacular.utils import extend_schema_field
from rest_framework import serializers

from core.api.resources import Resource
from core.api.serializers import OutputSerializer, Scaled
from core.api.writing import RowSerializer
from core.models import Role
from metering.api.series import SeriesResource
from metering.daily import StoredSeries
from registrations.filters import CustomerFilter, LocationFilter
from registrations.forms.locations import CustomerForm, LocationForm
from registrations.models import Customer, Location, LossFactor
from registrations.readings import readings_of
from registrations.selectors import peak_load_periods

DATED = ("loss_factor_from", "plc_kw", "wpl_kw", "delivery_year")
LOSS_FACTOR = Scaled(6)


class CustomerSerializer(OutputSerializer):
    class Meta:
        model = Customer
        fields = ["id", "name", "contact", "csp"]


class CustomerResource(Resource):
    model = Customer
    serializer_class = CustomerSerializer
    filterset_class = CustomerFilter
    create_form = edit_form = CustomerForm


class PeakLoadSerializer(RowSerializer):
    delivery_year = serializers.CharField()
    first_day = serializers.DateField()
    last_day = serializers.DateField()
    plc_kw = Scaled(3, source="plc_watts", allow_null=True)
    wpl_kw = Scaled(3, source="wpl_watts", allow_null=True)


@cache
def _peak_load_serializer() -> PeakLoadSerializer:
    """One for all, since building its fields takes longer than writing a location."""
    return PeakLoadSerializer()


class LocationSerializer(OutputSerializer):
    customer_name = serializers.CharField(source="customer.name")
    zone = serializers.CharField()
    pricing_point = serializers.IntegerField(source="node.pnode_id")
    reduction_kw = Scaled(3, source="reduction_watts")
    loss_factor = serializers.SerializerMethodField(help_text="The one that holds today.")
    meter_error_percent = Scaled(6, source="meter_error_millionths", allow_null=True)
    generator_kw = Scaled(3, source="generator_watts", allow_null=True)
    peak_loads = serializers.SerializerMethodField(help_text="Empty for an LSE.")

    class Meta:
        model = Location
        fields = [
            "id",
            "csp",
            "customer_name",
            *(n for n in LocationForm.base_fields if n not in DATED),
            "peak_loads",
        ]

    @extend_schema_field(PeakLoadSerializer(many=True))
    def get_peak_loads(self, location: Location) -> Any:
        periods = [] if self.context["by"].role == Role.LSE else peak_load_periods(location)
        return list(map(_peak_load_serializer().to_representation, periods))

    @extend_schema_field(LOSS_FACTOR)
    def get_loss_factor(self, location: Location) -> str | None:
        term = LossFactor.holding(location.loss_factors.all(), self.context["by"].today)
        return LOSS_FACTOR.to_representation(term.millionths) if term else None


class LocationResource(SeriesResource):
    model = Location
    related = ("customer", "zone", "node")
    prefetched = ("loss_factors", "peak_loads")
    serializer_class = LocationSerializer
    filterset_class = LocationFilter
    create_form = edit_form = LocationForm

    def get_series(self, row: Location) -> list[StoredSeries]:
        return [readings_of(row)]
