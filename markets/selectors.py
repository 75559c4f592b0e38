"""Read the prices, thresholds and rates that calculations and pages use."""

from collections.abc import Collection
from datetime import date
from typing import Any
from uuid import UUID

from django.db.models import Max, QuerySet

from core.refusals import NotFound
from core.web.forms import MonthField
from markets.models import DeviationRate, FuelPrice, PriceDay, PriceSeries, Threshold
from metering.series.services import read_series
from tariff.hours import ONE_DAY


def prices_on(nodes: Collection[UUID], day: date) -> dict[tuple[UUID, str], dict[int, int]]:
    """Map each node and market to the LMP of each slot of the day that has one."""
    series = list(PriceSeries.objects.filter(node__in=nodes))
    stored = read_series(PriceDay, [row.pk for row in series], day, day + ONE_DAY).loads
    return {
        (row.node_id, row.market): {
            int(slot): int(stored.wh[index, 0, slot]) for slot in present.nonzero()[0]
        }
        for index, (row, present) in enumerate(zip(series, stored.present[:, 0], strict=True))
    }


def threshold_on(day: date) -> int | None:
    return Threshold.covering(day).values_list("millionths", flat=True).last()


def newest_thresholds() -> QuerySet[Threshold]:
    """Select each month's newest row, which may void its threshold. The latest month is first."""
    newest = Threshold.objects.values("valid_from").annotate(newest=Max("id")).values("newest")
    return Threshold.objects.filter(pk__in=newest).order_by("-valid_from")


def thresholds_of_month(month: str) -> list[Threshold]:
    """Return every row posted for a month written as YYYY-MM, newest first."""
    first_day = MonthField.or_none(month)
    found = list(Threshold.objects.filter(valid_from=first_day).order_by("-id")) if first_day else []
    if not found:
        raise NotFound("No threshold has been posted for that month.")
    return found


def deviation_rate_on(day: date) -> int | None:
    return DeviationRate.covering(day).values_list("millionths", flat=True).last()


def fuel_prices(fuel: str) -> dict[date, int]:
    """Map each month's first day, in order, to the fuel's current price."""
    prices = FuelPrice.objects.filter(fuel=fuel, upload__taken_back_at=None).order_by("valid_from", "id")
    return dict(prices.values_list("valid_from", "millionths"))


def standing_periods(model: Any) -> list[dict[str, Any]]:
    """List a rate's periods with the entry that holds in each, newest first, without voided ones."""
    periods = model.timeline(model.objects.all())
    return [
        {"first_day": first, "last_day": None if stop == date.max else stop - ONE_DAY, "term": term}
        for first, stop, term in reversed(periods)
        if term.millionths is not None
    ]
