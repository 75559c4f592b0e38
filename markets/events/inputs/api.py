"""Serve the CSPs' inputs in the API. An entry is never changed: post another, or withdraw it."""

from rest_framework import serializers

from core.api.serializers import OutputSerializer, Scaled
from core.terms.api import TermResource
from markets.events.inputs import forms
from markets.events.inputs.views import LocationTermFilter, RegistrationTermFilter
from markets.models import Capability, EmergencyOffer, ExpectedReduction, Telemetry


class TermSerializer(OutputSerializer):
    first_fields = ["id", "first_day", "last_day", "withdrawn_from", "recorded_at"]

    first_day = serializers.DateField(source="valid_from")
    last_day = serializers.DateField(
        allow_null=True, help_text="Null for a change, which holds until the next."
    )
    withdrawn_from = serializers.DateField(allow_null=True)


class ExpectedReductionSerializer(TermSerializer):
    expected_kw = Scaled(3, source="watts")

    class Meta:
        model = ExpectedReduction
        fields = [*forms.ExpectedReductionForm.stored_as]


class DispatchPriceSerializer(TermSerializer):
    minimum_dispatch_price = Scaled(6, source="minimum_price_millionths")
    shutdown_cost = Scaled(2, source="shutdown_cents")

    class Meta:
        model = EmergencyOffer
        fields = [*forms.EmergencyOfferForm.stored_as]


class TelemetrySerializer(TermSerializer):
    class Meta:
        model = Telemetry
        fields = [*forms.TelemetryForm.stored_as]


class CapabilitySerializer(TermSerializer):
    capability_kw = Scaled(3, source="watts")

    class Meta:
        model = Capability
        fields = [*forms.CapabilityForm.stored_as]


class RegistrationTermResource(TermResource):
    filterset_class = RegistrationTermFilter


class ExpectedReductionResource(RegistrationTermResource):
    """An entry says what a registration would deliver if called. Each hour has its own timeline."""

    kind = "expected-reduction"
    create_form = forms.ExpectedReductionForm
    serializer_class = ExpectedReductionSerializer


class DispatchPriceResource(RegistrationTermResource):
    """An entry changes a registration's minimum dispatch price and shutdown cost from a day on."""

    kind = "dispatch-price"
    create_form = forms.EmergencyOfferForm
    serializer_class = DispatchPriceSerializer


class TelemetryResource(RegistrationTermResource):
    """An entry says whether an Energy Only registration has the telemetry to set the real-time LMP."""

    kind = "telemetry"
    create_form = forms.TelemetryForm
    serializer_class = TelemetrySerializer


class CapabilityResource(TermResource):
    """An entry gives the kW by which an overlapping dispatch hour is prorated to a location."""

    kind = "capability"
    create_form = forms.CapabilityForm
    serializer_class = CapabilitySerializer
    filterset_class = LocationTermFilter
