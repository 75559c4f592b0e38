"""Read which prices and zonal loads are stored. Every member may see them, since PJM publishes them."""

from typing import Any

from django.db.models import Count, Exists, OuterRef, QuerySet, Subquery

from core.models import PricingNode, Zone
from markets.models import LoadDay, LoadSeries, PriceDay, PriceSeries
from metering.models import DayValues
from metering.series.selectors import StoredSeries


def loaded_prices() -> QuerySet[PriceSeries]:
    series = PriceSeries.objects.select_related("node__zone")
    return with_days(series, PriceDay).order_by("node__name", "node__pnode_id", "-market")


def loaded_zones() -> QuerySet[LoadSeries]:
    return with_days(LoadSeries.objects.select_related("zone"), LoadDay).order_by("zone__code")


def prices_of(node: PricingNode) -> list[StoredSeries]:
    return [
        StoredSeries(PriceDay, series.pk, f"{series.get_market_display()} LMP", "$/MWh", 6)
        for series in node.price_series.order_by("-market")
    ]


def load_of(zone: Zone) -> list[StoredSeries]:
    return [StoredSeries(LoadDay, row.pk, "Load", "MWh", 6) for row in LoadSeries.objects.filter(zone=zone)]


def with_days(series: QuerySet[Any], model: type[DayValues]) -> QuerySet[Any]:
    """Keep the series that have published values, adding `first_day`, `last_day` and `day_count`."""
    days = model.filled().filter(series=OuterRef("pk"))
    return series.filter(Exists(days)).annotate(
        first_day=Subquery(days.order_by("day").values("day")[:1]),
        last_day=Subquery(days.order_by("-day").values("day")[:1]),
        day_count=Subquery(days.values("series").annotate(count=Count("day", distinct=True)).values("count")),
    )
