"""The yardstick: the same settlements by a plain pandas loop, one location at a time.

It shares no arithmetic with the product, and stores nothing. It knows only what the generated world holds:
the standard CBL on a weekday, and one run of real-time hours.
"""

import struct
from collections.abc import Sequence
from datetime import date, timedelta
from fractions import Fraction
from math import floor

import pandas as pd
from django.db.models import QuerySet

from markets.models import DeviationRate, Dispatch, PriceDay, PriceSeries, Threshold
from metering.models import ReadingDay
from registrations.models import EventDay, Location
from tariff.calendars import nerc_holidays

MILLION = 1_000_000


class MarketDay:
    """What all the dispatches of a day share, read before the loop."""

    def __init__(self, day: date) -> None:
        self.threshold = Threshold.covering(day).latest("id").millionths or 0
        self.rate = DeviationRate.covering(day).latest("id").millionths
        self.lmps = {
            series.node_id: _hourly(series.days.filter(day=day)).set_index("hour")["value"]
            for series in PriceSeries.objects.all()
        }


def settle(dispatches: Sequence[Dispatch], market: MarketDay) -> int:
    """The cents of one registration's dispatch, or of all those of a portfolio together (3.3A.5)."""
    first = dispatches[0]
    day, hours = first.day, first.slots
    reduction = sum(
        _reduction(location, day, hours)
        for dispatch in dispatches
        for location in Location.objects.filter(enrolments__registration=dispatch.registration_id)
    )
    threshold, rate = market.threshold, market.rate
    event = pd.DataFrame(
        {
            "reduction": reduction,
            "desired": sum(pd.Series(dispatch.mwh_millionths, hours) for dispatch in dispatches),
            "lmp": market.lmps[first.registration.node_id].loc[hours],
        }
    )
    event["miss"] = (event.reduction - event.desired).abs()
    event["followed"] = event.miss * 5 <= event.desired
    energy = [
        rounded(cents_of(hour.reduction, hour.lmp)) for hour in event[event.lmp >= threshold].itertuples()
    ]
    charges = [rounded(cents_of(miss, rate)) for miss in event.miss[~event.followed]]
    make_whole = 0
    if first.offer_price_millionths >= threshold:
        delivered = event.loc[event.followed, ["reduction", "desired"]].min(axis=1).sum()
        offer = cents_of(delivered, first.offer_price_millionths) + first.shutdown_cents * bool(
            event.followed.all()
        )
        make_whole = max(0, rounded(offer - sum(cents for cents in energy if cents > 0)))
    return sum(energy) - sum(charges) + make_whole


def _reduction(location: Location, day: date, hours: list[int]) -> pd.Series:
    """By hour, in millionths of a MWh (3.3A.2, 3.3A.3)."""
    window = [hours[0] - 4, hours[0] - 3, hours[0] - 2]
    readings = _hourly(ReadingDay.objects.filter(series=location.meter_id, day__gte=day - timedelta(days=45)))
    loads = readings.pivot(index="day", columns="hour", values="value")[window + hours]
    event_days = EventDay.objects.filter(site=location.site_id).values_list("day", flat=True)
    left_out = pd.to_datetime([*event_days, *nerc_holidays(day.year), *nerc_holidays(day.year - 1)])
    today = loads.loc[pd.Timestamp(day)]
    earlier = loads[
        (loads.index < pd.Timestamp(day)) & (loads.index.day_of_week < 5) & ~loads.index.isin(left_out)
    ]
    usage = earlier.dropna()[hours].sum(axis=1).sort_index(ascending=False)
    while (low := usage.head(5) < usage.head(5).mean() / 4).any():
        usage = usage.drop(low.index[low])
    basis = loads.loc[usage.head(5).nlargest(4).index].sum()
    adjustment = Fraction(int(today[window].sum()), 3) - Fraction(int(basis[window].sum()), 3 * 4)
    baseline = basis[hours].map(lambda total: max(0, rounded(Fraction(int(total), 4) + adjustment)))
    loss_factor = Fraction(location.loss_factors.get().millionths, MILLION)
    return (baseline - today[hours].clip(lower=0)).map(lambda wh: rounded(int(wh) * loss_factor))


def _hourly(days: QuerySet[ReadingDay] | QuerySet[PriceDay]) -> pd.DataFrame:
    """A row for each hour that has a value. `hour` counts from 0."""
    rows = []
    for day, packed in days.values_list("day", "packed"):
        _, mask, *values = struct.unpack("<BI25q", packed)
        rows += [(day, hour, value) for hour, value in enumerate(values) if mask >> hour & 1]
    frame = pd.DataFrame(rows, columns=["day", "hour", "value"])
    return frame.assign(day=pd.to_datetime(frame.day))


def cents_of(mwh_millionths: int, price_millionths: int) -> Fraction:
    return Fraction(int(mwh_millionths) * int(price_millionths) * 100, MILLION * MILLION)


def rounded(value: Fraction) -> int:
    """Half away from zero."""
    return floor(abs(value) + Fraction(1, 2)) * (-1 if value < 0 else 1)
