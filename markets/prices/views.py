from typing import Any

import django_tables2 as tables
from django.db.models import QuerySet

from core.models import PricingNode, Role, Zone
from core.web.charts import Series, chart
from core.web.filters import SearchFilterSet
from core.web.lists import ListPage
from core.web.tables import NUMBER, Column, DayColumn, Table
from markets.models import Fuel, PriceSeries
from markets.prices.forms import MarketUploadForm
from markets.prices.selectors import load_of, loaded_prices, loaded_zones, prices_of
from markets.selectors import fuel_prices
from metering.series.selectors import StoredSeries
from metering.series.views import SeriesPage
from metering.uploads.views import FileFormPage
from tariff.numbers import MILLION

FUEL_STYLES = {Fuel.GAS: "load", Fuel.OIL: "baseline", Fuel.COAL: "faint"}
FUEL_MONTHS_SHOWN = 60


class PriceSeriesFilter(SearchFilterSet):
    searches = ["node__name", "node__pnode_id", "node__zone__code"]

    class Meta:
        model = PriceSeries
        fields = ["market"]


class PriceTable(Table):
    node = Column(linkify=("node-prices", [tables.A("node_id")]), order_by="node__name")
    node__kind = Column("Type")
    node__zone = Column("Zone")
    market = Column()
    first_day = DayColumn("From")
    last_day = DayColumn("To")
    day_count = Column("Days loaded", attrs=NUMBER)


class Prices(ListPage):
    template_name = "markets/prices.html"
    model = PriceSeries
    table_class = PriceTable
    filterset_class = PriceSeriesFilter
    title = "Prices"
    intro = "The hourly LMPs that are loaded. A settlement waits for its prices, and never takes one as zero."
    buttons = [("Load prices", "market-upload-add", [Role.PJM])]
    empty = "No LMPs yet. PJM staff load them from Data Miner's files."

    def get_queryset(self) -> QuerySet[PriceSeries]:
        return loaded_prices()

    def get_context_data(self, **context: Any) -> dict[str, Any]:
        loaded = {fuel: prices for fuel in Fuel if (prices := fuel_prices(fuel))}
        if months := sorted({month for prices in loaded.values() for month in prices})[-FUEL_MONTHS_SHOWN:]:
            lines = [
                Series(
                    fuel.label,
                    [prices[m] / MILLION if m in prices else None for m in months],
                    FUEL_STYLES[fuel],
                )
                for fuel, prices in loaded.items()
            ]
            labels = [f"{month:%b %Y}" for month in months]
            context["chart"] = chart("Monthly fuel prices", labels, lines, "$/MMBtu", height=200)
        return super().get_context_data(zones=loaded_zones(), **context)


class MarketUploadPage(FileFormPage):
    form_class = MarketUploadForm
    title = "Load prices"
    intro = (
        "Real-time, five-minute or day-ahead LMPs, or metered zonal loads, as Data Miner exports them; "
        "or monthly fuel prices. You see a preview before anything is stored."
    )


class NodePrices(SeriesPage):
    model = PricingNode
    object_title = "Prices at {object}"

    def get_series(self) -> list[StoredSeries]:
        return prices_of(self.object)


class ZoneLoad(SeriesPage):
    model = Zone
    object_title = "Metered load of {object}"

    def get_series(self) -> list[StoredSeries]:
        return load_of(self.object)
