from rest_framework import serializers

from core.api.resources import Resource
from core.api.serializers import OutputSerializer, Scaled
from settlements.ledger.forms import LedgerFilter
from settlements.models import LedgerEntry


class LedgerEntrySerializer(OutputSerializer):
    posted_at = serializers.DateTimeField(source="posting.at")
    day = serializers.DateField(source="posting.day")
    memo = serializers.CharField(source="posting.memo")
    settlement = serializers.UUIDField(source="posting.settlement_id", allow_null=True)
    account = serializers.CharField()
    amount = Scaled(2, source="cents")

    class Meta:
        model = LedgerEntry
        fields = ["id", "posted_at", "day", "memo", "settlement", "account", "member", "item", "amount"]


class LedgerResource(Resource):
    related = ("posting", "member")
    serializer_class = LedgerEntrySerializer
    filterset_class = LedgerFilter
