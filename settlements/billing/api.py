from typing import Any

from django.http import HttpResponse
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import OpenApiParameter
from rest_framework import serializers
from rest_framework.request import Request

from core.api.actions import get_action, job_action, list_action
from core.api.resources import Resource
from core.api.schema import describe_forms
from core.api.serializers import Computed, OutputSerializer, Scaled
from core.files.exports import FORMATS
from core.refusals import Invalid
from settlements.billing.forms import BillFilter, CloseMonthForm
from settlements.billing.selectors import bill_file, summary_of
from settlements.ledger.selectors import source_url, with_sources
from settlements.models import Bill, BillLine, ClosedMonth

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
        fields = ["id", "reference", "month", "member", "member_name"]


class BillDetailSerializer(BillSerializer):
    items = Computed(
        BillItemSerializer(many=True), summary_of, help_text="The sums by item. `lines/` has every line."
    )


class BillLineSerializer(OutputSerializer):
    amount = Scaled(2, source="cents")
    settlement = serializers.UUIDField(source="posting.settlement_id", allow_null=True)
    calculation = serializers.IntegerField(source="posting.calculation.number", allow_null=True)
    allocation = serializers.UUIDField(source="posting.allocation.hour_id", allow_null=True)
    url = Computed(str, source_url, help_text="The page that explains it.")

    class Meta:
        model = BillLine
        fields = ["number", "day", "is_adjustment", "subject", "item", "item_name", "amount", "cause"]


class BillResource(Resource):
    """List members' bills for closed months. An issued bill never changes."""

    related = ("month",)
    serializer_class = BillSerializer
    filterset_class = BillFilter

    def get_serializer_class(self) -> Any:
        return BillDetailSerializer if self.action == "retrieve" else BillSerializer

    @list_action(BillLineSerializer)
    def lines(self) -> Any:
        return with_sources(self.get_object().lines.all(), self.by.user)

    @get_action(FILES, parameters=[FILE_TYPE])
    def export(self) -> HttpResponse:
        """Download the bill's lines as a file."""
        return bill_file(self.get_object(), self.by.user, file_type(self.request))

    @job_action(describe_forms("CloseMonth", CloseMonthForm))
    def close(self) -> Any:
        """Close a month into bills, which only PJM may do. Follow the returned job under `jobs/{id}/`."""
        return self.save(CloseMonthForm)


class ClosedMonthSerializer(OutputSerializer):
    class Meta:
        model = ClosedMonth
        fields = ["id", "first_day", "closed_at"]


class ClosedMonthResource(Resource):
    serializer_class = ClosedMonthSerializer
