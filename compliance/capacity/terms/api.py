import django_filters
from django.db.models import QuerySet
from drf_spectacular.utils import OpenApiParameter, extend_schema
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from compliance.capacity.terms.forms import AccreditationForm, ZonePricesForm
from compliance.capacity.terms.selectors import YearSheet
from compliance.models.capacity_terms import Accreditation, ZonePrices
from core.api.queries import ApiViewSet
from core.api.resources import Resource
from core.api.serializers import OutputSerializer, Scaled
from core.models import Zone
from core.terms.api import TimelineMixin
from core.web.filters import visible_filter
from registrations.fields import DeliveryYearFilter


class YearFilter(django_filters.FilterSet):
    delivery_year = DeliveryYearFilter(field_name="valid_from", lookup_expr="year")


class ZonePricesFilter(YearFilter):
    zone = visible_filter(Zone, to_field_name="code")


def year_field() -> serializers.IntegerField:
    return serializers.IntegerField(help_text="The year in which it begins.")


class AccreditationSerializer(OutputSerializer):
    delivery_year = year_field()
    accreditation = Scaled(6, source="millionths", help_text="A share: 0.69 is 69%.")

    class Meta:
        model = Accreditation
        fields = ["id", "delivery_year", "accreditation"]


class AccreditationResource(TimelineMixin, Resource):
    """These are the accreditations in force. Posting a Delivery Year again corrects its accreditation."""

    kind = "accreditation"
    serializer_class = AccreditationSerializer
    filterset_class = YearFilter
    create_form = AccreditationForm

    def get_queryset(self) -> QuerySet[Accreditation]:
        return Accreditation.in_force().order_by("-valid_from")


class ZonePricesSerializer(OutputSerializer):
    zone = serializers.CharField()
    delivery_year = year_field()
    net_cone = Scaled(6, source="net_cone_millionths", help_text="In $/MW-year.")
    auction_price = Scaled(
        6, source="auction_price_millionths", help_text="Of the Base Residual Auction, in $/MW-day."
    )

    class Meta:
        model = ZonePrices
        fields = ["id", "zone", "delivery_year", "net_cone", "auction_price"]


class ZonePricesResource(TimelineMixin, Resource):
    """These are the zones' auction figures in force. Posting a zone and Delivery Year again corrects them."""

    kind = "zone-prices"
    serializer_class = ZonePricesSerializer
    filterset_class = ZonePricesFilter
    create_form = ZonePricesForm

    def get_queryset(self) -> QuerySet[ZonePrices]:
        return ZonePrices.in_force().select_related("zone").order_by("-valid_from", "zone__code")


class ZoneLineSerializer(serializers.Serializer):
    zone = serializers.CharField()
    net_cone = Scaled(6, source="prices.net_cone_millionths", allow_null=True, help_text="In $/MW-year.")
    auction_price = Scaled(
        6, source="prices.auction_price_millionths", allow_null=True, help_text="In $/MW-day."
    )
    pai_rate = Scaled(2, source="rates.pai", allow_null=True, help_text="In $/MWh short in a PAI.")
    stop_loss_per_mw = Scaled(2, source="rates.limit", allow_null=True, help_text="In $ per MW of UCAP.")


class ReportedSerializer(serializers.Serializer):
    accreditation = Scaled(6, allow_null=True)
    net_cone = Scaled(6, allow_null=True, help_text="The RTO's, in $/MW-year.")


class YearSheetSerializer(serializers.Serializer):
    delivery_year = year_field()
    rule_set = serializers.CharField(source="terms.rules.id")
    rule_set_title = serializers.CharField(source="terms.rules.title")
    is_accredited = serializers.BooleanField(
        source="terms.is_accredited", help_text="False where `charge-rates` are used in place of these terms."
    )
    accreditation = Scaled(6, source="terms.accreditation.millionths", allow_null=True)
    unpriced_zones = serializers.ListField(
        child=serializers.CharField(), help_text="Those with a commitment that you see, and no figures."
    )
    zones = ZoneLineSerializer(many=True, source="lines")
    reported = ReportedSerializer(help_text="Second-hand starting values, which no calculation uses.")


class YearTermsResource(ApiViewSet):
    """This gives a Delivery Year's terms at a glance. Null stands for what has not been entered."""

    serializer_class = YearSheetSerializer
    lookup_value_regex = r"\d{4}"

    @extend_schema(
        parameters=[OpenApiParameter("id", int, OpenApiParameter.PATH, description="The year it begins in.")]
    )
    def retrieve(self, request: Request, pk: str) -> Response:
        return Response(YearSheetSerializer(YearSheet.named(self.by, pk)).data)
