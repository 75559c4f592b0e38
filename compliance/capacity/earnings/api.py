from typing import Any

from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import OpenApiParameter, extend_schema
from rest_framework import serializers

from compliance.capacity.earnings.forms import CapacityEarningsForm
from compliance.capacity.earnings.selectors import Earnings
from core.api.resources import ComputedList
from core.api.serializers import Scaled
from core.refusals import Forbidden


class CapacityEarningSerializer(serializers.Serializer):
    month = serializers.DateField(help_text="Its first day.")
    csp = serializers.UUIDField(source="csp.pk")
    customer = serializers.UUIDField(
        source="customer.pk",
        allow_null=True,
        help_text="Null for what no registration nominated against, for what waits, and for deficiency.",
    )
    customer_name = serializers.CharField(source="customer.name", allow_null=True)
    location = serializers.UUIDField(source="location.pk", allow_null=True)
    payments = Scaled(2, source="payment_cents")
    charges = Scaled(2, source="charge_cents", help_text="Negative, unless a retest earned a credit.")
    bonuses = Scaled(2, source="bonus_cents")
    deficiency = Scaled(2, source="deficiency_cents", help_text="Negative. It is the CSP's own, in one row.")
    total = Scaled(2, source="total_cents")
    waiting_for = serializers.CharField(help_text="The missing input, where this cannot be divided yet.")


@extend_schema(
    parameters=[
        OpenApiParameter("month", description="As in 2026-06. By default, the last that has ended."),
        OpenApiParameter("customer", OpenApiTypes.UUID),
        OpenApiParameter("by_location", bool),
    ]
)
class CapacityEarningResource(ComputedList):
    """A CSP or PJM gets a month's capacity money in the ledger, by customer."""

    serializer_class = CapacityEarningSerializer

    def get_rows(self) -> Any:
        if self.by.user is None or not self.by.user.sees_offers:
            raise Forbidden("Earnings are between a CSP and PJM.")
        return Earnings(self.by.user, **self.read_query(CapacityEarningsForm))
