from typing import Any

from django.db.models import QuerySet
from rest_framework import serializers

from core.api.resources import ComputedList
from core.api.serializers import OutputSerializer, Scaled
from markets.models import Fuel, LoadSeries, PriceSeries
from markets.prices.forms import DirectMarketUploadForm
from markets.prices.selectors import load_of, loaded_prices, loaded_zones, prices_of
from markets.prices.views import PriceSeriesFilter
from markets.selectors import fuel_prices
from metering.models import Upload
from metering.series.api import SeriesResource
from metering.series.selectors import StoredSeries
from metering.uploads.api import UploadsOfKind


class MarketUploadResource(UploadsOfKind):
    """Post a file of LMPs, zonal loads or fuel prices here, then go on under `uploads/{id}/`."""

    kind = Upload.Kind.MARKET
    create_form = DirectMarketUploadForm


class LoadedSerializer(OutputSerializer):
    first_fields = ["id", "first_day", "last_day", "day_count"]

    first_day = serializers.DateField()
    last_day = serializers.DateField()
    day_count = serializers.IntegerField()


class PriceSeriesSerializer(LoadedSerializer):
    pnode_id = serializers.IntegerField(source="node.pnode_id")
    name = serializers.CharField(source="node.name")

    class Meta:
        model = PriceSeries
        fields = ["node", "pnode_id", "name", "market"]


class PriceResource(SeriesResource):
    """Each series holds one node's LMPs in one market."""

    serializer_class = PriceSeriesSerializer
    filterset_class = PriceSeriesFilter
    lookup_value_regex = r"[0-9]{1,18}"

    def get_queryset(self) -> QuerySet[PriceSeries]:
        return loaded_prices()

    def get_series(self, row: PriceSeries) -> list[StoredSeries]:
        return [series for series in prices_of(row.node) if series.pk == row.pk]


class ZonalLoadSerializer(LoadedSerializer):
    zone = serializers.CharField()

    class Meta:
        model = LoadSeries
        fields = ["zone"]


class ZonalLoadResource(SeriesResource):
    """Each series holds one zone's metered load."""

    serializer_class = ZonalLoadSerializer
    lookup_value_regex = r"[0-9]{1,18}"

    def get_queryset(self) -> QuerySet[LoadSeries]:
        return loaded_zones()

    def get_series(self, row: LoadSeries) -> list[StoredSeries]:
        return load_of(row.zone)


class FuelPriceSerializer(serializers.Serializer):
    fuel = serializers.CharField(help_text="gas, oil or coal.")
    month = serializers.DateField(help_text="Its first day.")
    price = Scaled(6, help_text="In $/MMBtu.")


class FuelPriceResource(ComputedList):
    """These are the current monthly prices of each fuel, newest first."""

    serializer_class = FuelPriceSerializer

    def get_rows(self) -> Any:
        return [
            {"fuel": fuel, "month": month, "price": price}
            for fuel in Fuel.values
            for month, price in reversed(fuel_prices(fuel).items())
        ]
