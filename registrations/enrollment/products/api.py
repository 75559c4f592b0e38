from drf_spectacular.utils import extend_schema
from rest_framework import mixins, serializers
from rest_framework.request import Request
from rest_framework.response import Response

from core.api.resources import Resource
from core.api.schema import describe_forms
from core.api.serializers import OutputSerializer, Scaled
from core.terms.api import TimelineMixin
from registrations.enrollment.products.forms import ProductForm, WinterFactorForm
from registrations.enrollment.products.selectors import standing_winter_factors
from registrations.models import Product, WinterFactor


class ProductSerializer(OutputSerializer):
    class Meta:
        model = Product
        fields = ["id", *ProductForm.base_fields]


class ProductResource(Resource):
    serializer_class = ProductSerializer
    create_form = edit_form = ProductForm


class WinterFactorSerializer(OutputSerializer):
    zone = serializers.CharField()
    delivery_year = serializers.IntegerField(
        source="valid_from.year", help_text="The year in which it begins."
    )
    factor = Scaled(6, source="millionths")

    class Meta:
        model = WinterFactor
        fields = ["id", "zone", "delivery_year", "factor"]


class WinterFactorResource(mixins.ListModelMixin, TimelineMixin):
    """These are the Zonal Winter Weather Adjustment Factors (ZWWAFs), by zone and Delivery Year."""

    kind = "winter-factor"
    serializer_class = WinterFactorSerializer
    queryset = standing_winter_factors()

    @extend_schema(
        request=describe_forms("WinterFactorInput", WinterFactorForm), responses={201: WinterFactorSerializer}
    )
    def create(self, request: Request) -> Response:
        return Response(self.get_serializer(self.save(WinterFactorForm)).data, 201)
