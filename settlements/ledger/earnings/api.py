"""Serve earnings by customer through the API."""

from typing import Any

from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import OpenApiParameter, extend_schema
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from core.actors import Actor
from core.api.queries import ApiViewSet
from core.api.responses import paged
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


class EarningResource(ApiViewSet):
    """List what stands in the ledger by month and customer. Only a CSP and PJM may read it."""

    serializer_class = EarningSerializer
    filter_backends: list[Any] = []

    @extend_schema(
        parameters=[
            OpenApiParameter("first_month", description="As in 2026-06."),
            OpenApiParameter("last_month"),
            OpenApiParameter("customer", OpenApiTypes.UUID),
            OpenApiParameter("by_location", bool),
        ],
        responses={200: EarningSerializer(many=True)},
    )
    def list(self, request: Request) -> Response:
        by = Actor.of(request)
        if by.user is None or not by.user.sees_offers:
            raise Forbidden("Earnings are between a CSP and PJM.")
        rows = PagedEarnings(by.user, **EarningsForm(request.query_params, by=by).valid_data())
        return paged(self, rows, EarningSerializer)
