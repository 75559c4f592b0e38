from typing import Any

from django.db.models import QuerySet
from django.http import HttpResponse
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import OpenApiParameter, extend_schema, extend_schema_field
from rest_framework import serializers
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from core.api.resources import Resource
from core.api.responses import paged
from core.api.schema import describe_forms
from core.api.serializers import JobSerializer, OutputSerializer, Scaled
from core.files.exports import FORMATS
from core.refusals import Invalid
from settlements.billing.forms import AllocationFilter, BillFilter, CloseMonthForm
from settlements.billing.selectors import (
    allocated_hours,
    bill_file,
    charged_by,
    explained_shares,
    source_url,
    state_of,
    summary_of,
    with_sources,
)
from settlements.models import AllocatedHour, Allocation, Bill, BillLine, ClosedMonth
from tariff.hours import hour_at
from tariff.numbers import from_cents

FILE_TYPE = OpenApiParameter("type", enum=list(FORMATS), default="csv")
FILES = {(200, media.partition(";")[0]): OpenApiTypes.BINARY for media in FORMATS.values()}


def file_type(request: Request) -> str:
    if (extension := request.query_params.get("type", "csv")) not in FORMATS:
        raise Invalid("Choose csv or xlsx.", "type")
    return extension


class BillItemSerializer(serializers.Serializer):
    item = serializers.CharField()
    name = serializers.CharField(source="item_name")
    for_the_month = Scaled(2, source="own_month_cents")
    adjustments = Scaled(2, source="adjustment_cents")
    total = Scaled(2, source="total_cents")


class BillSerializer(OutputSerializer):
    reference = serializers.CharField()
    month = serializers.DateField(source="month.first_day", help_text="Its first day.")
    issued_at = serializers.DateTimeField(source="month.closed_at")
    for_the_month = Scaled(2, source="own_month_cents")
    adjustments = Scaled(2, source="adjustment_cents", help_text="For operating days of earlier months.")
    total = Scaled(2, source="total_cents", help_text="In dollars. Positive is owed to the member.")

    class Meta:
        model = Bill
        fields = [
            *("id", "reference", "month", "member", "member_name", "issued_at"),
            *("for_the_month", "adjustments", "total"),
        ]


class BillDetailSerializer(BillSerializer):
    items = serializers.SerializerMethodField(help_text="The sums by item. `lines/` has every line.")

    class Meta(BillSerializer.Meta):
        fields = [*BillSerializer.Meta.fields, "items"]

    @extend_schema_field(BillItemSerializer(many=True))
    def get_items(self, bill: Bill) -> Any:
        return BillItemSerializer(summary_of(bill), many=True).data


class BillLineSerializer(OutputSerializer):
    amount = Scaled(2, source="cents")
    settlement = serializers.UUIDField(source="posting.settlement_id", allow_null=True)
    calculation = serializers.IntegerField(source="posting.calculation.number", allow_null=True)
    allocation = serializers.UUIDField(source="posting.allocation.hour_id", allow_null=True)
    url = serializers.SerializerMethodField(help_text="The page that explains it.")

    class Meta:
        model = BillLine
        fields = [
            *("number", "day", "is_adjustment", "subject", "item", "item_name", "amount", "cause"),
            *("settlement", "calculation", "allocation", "url"),
        ]

    def get_url(self, line: BillLine) -> str:
        return source_url(line)


class BillResource(Resource):
    """A member's bill for a closed month. It never changes."""

    model = Bill
    related = ("month",)
    serializer_class = BillSerializer
    filterset_class = BillFilter

    def get_serializer_class(self) -> Any:
        return BillDetailSerializer if self.action == "retrieve" else BillSerializer

    @extend_schema(responses=BillLineSerializer(many=True), filters=False)
    @action(detail=True)
    def lines(self, request: Request, pk: str) -> Response:
        return paged(self, with_sources(self.get_object().lines.all(), self.by.user), BillLineSerializer)

    @extend_schema(parameters=[FILE_TYPE], responses=FILES, filters=False)
    @action(detail=True)
    def export(self, request: Request, pk: str) -> HttpResponse:
        """Its lines as a file."""
        return bill_file(self.get_object(), self.by.user, file_type(request))

    @extend_schema(
        request=describe_forms("CloseMonth", [CloseMonthForm]),
        responses={202: JobSerializer},
        filters=False,
    )
    @action(detail=False, methods=["post"])
    def close(self, request: Request) -> Response:
        """PJM: close a month into bills. Follow the answer under `jobs/{id}/`."""
        return Response(JobSerializer(self.save(CloseMonthForm)).data, 202)


class ClosedMonthSerializer(OutputSerializer):
    class Meta:
        model = ClosedMonth
        fields = ["id", "first_day", "closed_at"]


class ClosedMonthResource(Resource):
    model = ClosedMonth
    serializer_class = ClosedMonthSerializer


class ShareSerializer(serializers.Serializer):
    member = serializers.UUIDField()
    name = serializers.CharField()
    zone = serializers.CharField(help_text="Empty for exports, and for a buyer in an emergency.")
    mwh = Scaled(6)
    lmp = Scaled(6, allow_null=True, help_text="The zone's, in $/MWh.")
    amount = Scaled(2, source="cents")
    arithmetic = serializers.CharField()


class AllocationSerializer(OutputSerializer):
    state = serializers.SerializerMethodField(help_text="allocated, waiting or unallocated")
    reasons = serializers.SerializerMethodField(help_text="Why it is not allocated.")
    paid = Scaled(
        2,
        source="paid_cents",
        allow_null=True,
        help_text="The hour's payments, for PJM alone. An emergency's include make-whole.",
    )
    threshold = Scaled(6, source="threshold_millionths", allow_null=True)
    total_mwh = Scaled(
        6, source="mwh_millionths", allow_null=True, help_text="All the MWh that share it, for PJM alone."
    )
    charged = serializers.SerializerMethodField(help_text="To you; for PJM, to all members.")
    unallocated = Scaled(2, source="unallocated_cents", allow_null=True, help_text="For PJM alone.")
    shares = serializers.SerializerMethodField(help_text="Your own; for PJM, all.")

    class Meta:
        model = Allocation
        fields = [
            *("number", "created_at", "cause", "state", "reasons", "paid", "threshold", "total_mwh"),
            *("charged", "unallocated", "shares"),
        ]

    def to_representation(self, allocation: Allocation) -> dict[str, Any]:
        hidden = (
            () if allocation.shows_sums_to(self.context["by"].user) else ("paid", "total_mwh", "unallocated")
        )
        return super().to_representation(allocation) | dict.fromkeys(hidden)

    def get_state(self, allocation: Allocation) -> str:
        return state_of(allocation)

    def get_reasons(self, allocation: Allocation) -> list[str]:
        return allocation.reasons_for(self.context["by"].user)

    def get_charged(self, allocation: Allocation) -> str:
        return str(from_cents(charged_by(allocation, self.context["by"].user)))

    @extend_schema_field(ShareSerializer(many=True))
    def get_shares(self, allocation: Allocation) -> Any:
        return ShareSerializer(explained_shares(allocation, self.context["by"].user), many=True).data


class AllocatedHourSerializer(OutputSerializer):
    hour_ending = serializers.SerializerMethodField()
    current = AllocationSerializer()

    class Meta:
        model = AllocatedHour
        fields = ["id", "program", "day", "hour_ending", "start", "current"]

    def get_hour_ending(self, hour: AllocatedHour) -> int:
        return hour_at(hour.start).ending


class AllocationResource(Resource):
    """Who is charged for each hour's energy payments. A member gets the hours that it was charged for."""

    model = AllocatedHour
    serializer_class = AllocatedHourSerializer
    filterset_class = AllocationFilter

    def get_queryset(self) -> QuerySet[AllocatedHour]:
        return allocated_hours(getattr(self.request, "user", None))

    @extend_schema(responses=AllocationSerializer(many=True), filters=False)
    @action(detail=True)
    def versions(self, request: Request, pk: str) -> Response:
        """Every version, oldest first."""
        return paged(
            self,
            self.get_object().versions.all(),
            AllocationSerializer,
            context=self.get_serializer_context(),
        )
