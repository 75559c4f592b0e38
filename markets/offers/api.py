"""Serve economic offers in the API."""

from typing import Any
from uuid import UUID

from django.db.models import Prefetch
from drf_spectacular.utils import extend_schema_field
from rest_framework import serializers

from core.api.resources import CaseResource
from core.api.serializers import CaseSerializer, HourSerializer, Scaled
from markets.models import Offer
from markets.offers.forms import OfferForm
from markets.offers.views import OfferFilter
from registrations.models import Registration


class OfferHourSerializer(HourSerializer):
    min_mw = Scaled(6)
    max_mw = Scaled(6)


_HOURS = OfferHourSerializer(many=True)


class OfferSerializer(CaseSerializer):
    members = serializers.SerializerMethodField(help_text="All that it covers.")
    hours = serializers.SerializerMethodField()
    min_hours = serializers.IntegerField(source="least_hours")
    price = Scaled(6, source="price_millionths")
    shutdown_cost = Scaled(2, source="shutdown_cents")

    class Meta:
        model = Offer
        fields = [
            *CaseSerializer.FIELDS,
            *("csp", "registration", "portfolio", "members", "market", "day", "closes_at"),
            *("hours", "min_hours", "price", "shutdown_cost"),
        ]

    def get_members(self, offer: Any) -> list[UUID]:
        return [member.pk for member in offer.covered]

    @extend_schema_field(OfferHourSerializer(many=True))
    def get_hours(self, offer: Offer) -> object:
        hours = [{"hour": hour, "min_mw": mw[0], "max_mw": mw[1]} for hour, mw in offer.mw_by_hour.items()]
        return _HOURS.to_representation(hours)


class OfferResource(CaseResource):
    """These are the economic offers, which PATCH revises.

    After `closes_at`, only a real-time offer's MW may change.
    """

    prefetched = (Prefetch("members", Registration.objects.only("pk"), "covered"),)
    serializer_class = OfferSerializer
    filterset_class = OfferFilter
    create_form = edit_form = OfferForm
