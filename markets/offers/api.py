from typing import Any
from uuid import UUID

from django.db.models import Prefetch
from rest_framework import serializers

from core.api.resources import CaseResource
from core.api.serializers import CaseSerializer, Computed, HourSerializer, Scaled
from markets.models import Offer
from markets.offers.forms import OfferForm
from markets.offers.views import OfferFilter
from registrations.models import Registration


class OfferHourSerializer(HourSerializer):
    min_mw = Scaled(6)
    max_mw = Scaled(6)


def _offered_hours(offer: Offer) -> list[dict[str, Any]]:
    return [{"hour": hour, "min_mw": mw[0], "max_mw": mw[1]} for hour, mw in offer.mw_by_hour.items()]


class OfferSerializer(CaseSerializer):
    members = Computed(
        list[UUID], lambda offer: [member.pk for member in offer.covered], help_text="All that it covers."
    )
    hours = Computed(OfferHourSerializer(many=True), _offered_hours)
    min_hours = serializers.IntegerField(source="least_hours")
    price = Scaled(6, source="price_millionths")
    shutdown_cost = Scaled(2, source="shutdown_cents")

    class Meta:
        model = Offer
        fields = ["csp", "registration", "portfolio", "members", "market", "day", "closes_at"]


class OfferResource(CaseResource):
    """These are the economic offers, which PATCH revises.

    After `closes_at`, only a real-time offer's MW may change.
    """

    prefetched = (Prefetch("members", Registration.objects.only("pk"), "covered"),)
    serializer_class = OfferSerializer
    filterset_class = OfferFilter
    create_form = edit_form = OfferForm
