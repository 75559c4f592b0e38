from django.db.models import QuerySet
from rest_framework import serializers

from core.api.resources import Resource
from core.api.serializers import OutputSerializer, Scaled
from settlements.emergency.purchases.forms import NetPurchaseFilter, NetPurchaseForm
from settlements.emergency.purchases.services import standing_purchases
from settlements.models import NetPurchase


class NetPurchaseSerializer(OutputSerializer):
    id = serializers.UUIDField(source="public_id")
    buyer_name = serializers.CharField(source="buyer.name")
    hour_ending = serializers.IntegerField(source="hour.ending")
    day_ahead_mw = Scaled(6, source="day_ahead_millionths")
    real_time_mw = Scaled(6, source="real_time_millionths")
    dispatch_reduction_mw = Scaled(6, source="reduction_millionths")
    increase_mw = Scaled(6, source="increase_millionths", help_text="Its weight in the hour's cost.")

    class Meta:
        model = NetPurchase
        fields = ["id", "buyer", "buyer_name", "day", "hour_ending", "start"]


class NetPurchaseResource(Resource):
    """List the net purchases by which emergency energy is charged. Posting an hour again corrects it."""

    serializer_class = NetPurchaseSerializer
    filterset_class = NetPurchaseFilter
    create_form = NetPurchaseForm
    lookup_field, lookup_url_kwarg = "public_id", "pk"

    def get_queryset(self) -> QuerySet[NetPurchase]:
        return standing_purchases(self.by.user)
