"""Entries are never changed: post another, and the newest holds."""

from datetime import date
from typing import Any

from django.db.models import QuerySet
from rest_framework import serializers

from core.api.resources import Resource
from core.api.serializers import OutputSerializer, Scaled
from core.models import Term
from markets.events.inputs.forms import (
    CapabilityForm,
    EmergencyOfferForm,
    ExpectedReductionForm,
    TelemetryForm,
)
from markets.events.inputs.views import LocationTermFilter, RegistrationTermFilter
from markets.models import Capability, EmergencyOffer, ExpectedReduction, Telemetry
from tariff.hours import ONE_DAY

PERIOD = ["id", "first_day", "last_day", "recorded_at"]


class TermSerializer(OutputSerializer):
    first_day = serializers.DateField(source="valid_from")
    last_day = serializers.SerializerMethodField()

    def get_last_day(self, term: Term) -> date | None:
        return term.valid_to and term.valid_to - ONE_DAY


class ExpectedReductionSerializer(TermSerializer):
    expected_kw = Scaled(3, source="watts")

    class Meta:
        model = ExpectedReduction
        fields = [*PERIOD, *ExpectedReductionForm.stored_as]


class DispatchPriceSerializer(TermSerializer):
    minimum_dispatch_price = Scaled(6, source="minimum_price_millionths")
    shutdown_cost = Scaled(2, source="shutdown_cents")

    class Meta:
        model = EmergencyOffer
        fields = [*PERIOD, *EmergencyOfferForm.stored_as]


class TelemetrySerializer(TermSerializer):
    class Meta:
        model = Telemetry
        fields = [*PERIOD, *TelemetryForm.stored_as]


class CapabilitySerializer(TermSerializer):
    capability_kw = Scaled(3, source="watts")

    class Meta:
        model = Capability
        fields = [*PERIOD, *CapabilityForm.stored_as]


class TermResource(Resource):
    lookup_value_regex = r"\d{1,18}"
    filterset_class: Any = RegistrationTermFilter

    def get_queryset(self) -> QuerySet[Any]:
        return super().get_queryset().order_by("-id")


class ExpectedReductionResource(TermResource):
    """What a registration would deliver if called. For each hour, the newest entry that covers it holds."""

    model, serializer_class, create_form = (
        ExpectedReduction,
        ExpectedReductionSerializer,
        ExpectedReductionForm,
    )


class DispatchPriceResource(TermResource):
    """Dated changes to the minimum dispatch price and shutdown cost. The newest that covers a day holds."""

    model, serializer_class, create_form = EmergencyOffer, DispatchPriceSerializer, EmergencyOfferForm


class TelemetryResource(TermResource):
    """An Energy Only dispatch price can set the real-time LMP only with telemetry."""

    model, serializer_class, create_form = Telemetry, TelemetrySerializer, TelemetryForm


class CapabilityResource(TermResource):
    """What prorates an overlapping dispatch hour among locations. The newest that covers a day holds."""

    model, serializer_class, create_form = Capability, CapabilitySerializer, CapabilityForm
    filterset_class = LocationTermFilter
