"""Find where an EDC's own readings differ from a CSP's. Only that EDC and PJM may see this."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from typing import Any, NamedTuple

import numpy as np
from django.db.models import F, Func, Max, OuterRef, QuerySet, Subquery
from django.db.models.functions import Abs
from more_itertools import chunked
from numpy.typing import NDArray

from core.actors import Actor
from core.models import Role
from metering.models import ReadingDay
from metering.series.services import read_series
from registrations.models import ComparedDay, Location
from registrations.models.account_lists import DISAGREES
from tariff.hours import ONE_DAY, Hour, days_from, hours_of

ROLES = [Role.EDC, Role.PJM]
USUAL_DAYS, MOST_DAYS = 92, 366
LOCATIONS_AT_ONCE = 500
DAY_COLUMNS = ["location", "day", "compared", "differing", "only_edc", "net_wh", "largest_wh", "largest_at"]


class MeterReadings(NamedTuple):
    """This holds one meter's readings as arrays of day × slot."""

    wh: NDArray[np.int64]
    present: NDArray[np.bool_]


@dataclass(frozen=True)
class HourPair:
    """This holds both readings of one hour, in Wh. The difference is the EDC's less the CSP's."""

    hour: Hour
    csp: int | None
    edc: int | None

    @property
    def difference(self) -> int | None:
        return None if self.csp is None or self.edc is None else self.edc - self.csp


def compared_locations(by: Actor) -> QuerySet[Location]:
    """Return the visible locations that have EDC readings, as `with_edc_meter` annotates them."""
    return with_edc_meter(Location.visible_to(by.user) if by.has_role(*ROLES) else Location.objects.none())


def with_edc_meter(locations: QuerySet[Location]) -> QuerySet[Location]:
    """Keep the locations that have EDC readings, and annotate that meter's id as `edc_meter`."""
    return locations.annotate(edc_meter=F("site__edc_meter__meter")).filter(edc_meter__isnull=False)


def period_of(
    by: Actor, locations: QuerySet[Location], first: date | None, last: date | None
) -> tuple[date, date]:
    """Fill in a period's first and last days. By default it ends with the EDC's newest readings."""
    if first is None and last is None:
        days = ComparedDay.objects.filter(location=OuterRef("pk"))
        newest = Subquery(days.order_by("-day").values("day")[:1])  # Each is one index lookup.
        last = locations.annotate(newest=newest).aggregate(day=Max("newest"))["day"]
    last = last or (min(first + timedelta(days=MOST_DAYS - 1), max(first, by.today)) if first else by.today)
    return first or last - timedelta(days=USUAL_DAYS - 1), last


def _read_csp_and_edc(
    locations: Sequence[Location], first: date, last: date, through: int | None = None
) -> Iterator[tuple[Location, MeterReadings, MeterReadings]]:
    """Yield each location with the CSP's readings and the EDC's."""
    for batch in chunked(locations, LOCATIONS_AT_ONCE):
        csp = _read([location.meter_id for location in batch], first, last, through)
        edc = _read([vars(location)["edc_meter"] for location in batch], first, last)
        yield from zip(batch, map(MeterReadings, *csp), map(MeterReadings, *edc), strict=True)


def _read(meters: Sequence[int], first: date, last: date, through: int | None = None) -> MeterReadings:
    """Read these meters, which may repeat, into arrays of meter × day × slot."""
    distinct, places = np.unique(meters, return_inverse=True)
    loads = read_series(ReadingDay, distinct.tolist(), first, last + ONE_DAY, through).loads
    return MeterReadings(loads.wh[places], loads.present[places])


def ranked(locations: QuerySet[Location], first: date, last: date) -> QuerySet[Location]:
    """Annotate each location with its totals for the period, and put the most differing hours first."""
    days = ComparedDay.objects.filter(location=OuterRef("pk"), day__range=(first, last))
    disagreeing = days.filter(DISAGREES)
    largest = days.filter(differing__gt=0).order_by(Abs("largest_wh").desc(), "day")[:1]

    def total(rows: QuerySet[ComparedDay], name: str) -> Subquery:
        return Subquery(rows.values(total=Func(name, template="COALESCE(SUM(%(expressions)s), 0)")))

    figures = locations.annotate(
        compared=total(days, "compared"),
        **{name: total(disagreeing, name) for name in ("differing", "only_edc", "net_wh")},
        **{name: Subquery(largest.values(name)) for name in ("largest_wh", "largest_at")},
    )
    named = figures.select_related("csp").only("name", "account_number", "csp__name")
    return named.order_by("-differing", "-only_edc", "name", "id")


def compare_days(locations: Sequence[Location], first: date, last: date) -> Iterator[tuple[Any, ...]]:
    """Yield the values of `DAY_COLUMNS` for each location and day for which the EDC has readings."""
    csp = _read([location.meter_id for location in locations], first, last)
    edc = _read([vars(location)["edc_meter"] for location in locations], first, last)
    sent = np.nonzero(edc.present.any(axis=2))
    both = csp.present[sent] & edc.present[sent]
    gaps = np.where(both, edc.wh[sent] - csp.wh[sent], 0)
    sums = (values.sum(axis=1) for values in (both, gaps != 0, edc.present[sent] & ~both, gaps))
    slots = np.abs(gaps).argmax(axis=1)
    table = np.transpose([*sent, slots, gaps[np.arange(len(gaps)), slots], *sums])
    days = list(days_from(first, last + ONE_DAY))
    for place, day, slot, largest, *counted in table.tolist():
        at = hours_of(days[day])[slot].start if largest else None
        yield locations[place].pk, days[day], *counted, largest or None, at


def hour_pairs(
    locations: Sequence[Location], days: Iterable[date], through: int | None = None
) -> Iterator[tuple[Location, dict[date, list[HourPair]]]]:
    """Yield each location's paired readings by day, using the CSP's rows only up to the id `through`."""
    days = sorted(days)

    def reading(side: MeterReadings, hour: Hour) -> int | None:
        where = (hour.day - days[0]).days, hour.slot
        return int(side.wh[where]) if side.present[where] else None

    for location, csp, edc in _read_csp_and_edc(locations, days[0], days[-1], through):
        pairs = {
            day: [HourPair(hour, reading(csp, hour), reading(edc, hour)) for hour in hours_of(day)]
            for day in days
        }
        yield location, pairs


def differing_hours(locations: QuerySet[Location], first: date, last: date) -> list[HourPair]:
    """List the EDC's hours in which the CSP has a different reading, or none."""
    compared = hour_pairs(list(locations), days_from(first, last + ONE_DAY))
    pairs = (pair for _, days in compared for day in days.values() for pair in day)
    return [pair for pair in pairs if pair.edc is not None and pair.edc != pair.csp]
