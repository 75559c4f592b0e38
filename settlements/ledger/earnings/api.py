from typing import Any

from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import OpenApiParameter, extend_schema
from rest_framework import serializers

from core.api.resources import ComputedList
from core.api.serializers import Scaled
from core.refusals import Forbidden
from settlements.ledger.earnings.selectors import EarningsForm, PagedEarnings


class EarningSerializer(serializers.Serializer):
    month = serializers.DateField(help_text="The first day of the operating days' month.")
    customer = serializers.UUIDField(source="customer.pk")
    customer_name = serializers.CharField(source="customer.name")
    location = serializers.UUIDField(source="location.pk", allow_null=True)
    settlements = serializers.IntegerField()
    reduction_mwh = Scaled(6, source="reduction_millionths")
    energy = Scaled(2, source="energy_cents")
    make_whole = Scaled(2, source="make_whole_cents")
    charges = Scaled(2, source="charge_cents")
    total = Scaled(2, source="total_cents")
    billed = Scaled(2, source="billed_cents", help_text="What the bills issued so far hold of it.")


@extend_schema(
    parameters=[
        OpenApiParameter("first_month", description="As in 2026-06."),
        OpenApiParameter("last_month"),
        OpenApiParameter("customer", OpenApiTypes.UUID),
        OpenApiParameter("by_location", bool),
    ]
)
class EarningResource(ComputedList):
    """List what stands in the ledger by month and customer. Only a CSP and PJM may read it."""

    serializer_class = EarningSerializer

    def get_rows(self) -> Any:
        if self.by.user is None or not self.by.user.sees_offers:
            raise Forbidden("Earnings are between a CSP and PJM.")
        return PagedEarnings(self.by.user, **self.read_query(EarningsForm))
