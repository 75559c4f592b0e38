"""Where an EDC's own readings differ from a CSP's. Only that EDC and PJM may see this."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from typing import NamedTuple

import numpy as np
from django.db.models import F, Max, OuterRef, QuerySet, Subquery
from more_itertools import chunked
from numpy.typing import NDArray

from core.actors import Actor
from core.models import Role
from metering.models import ReadingDay
from metering.series import read_series
from registrations.models import Location
from tariff.hours import MOST_HOURS_IN_A_DAY, ONE_DAY, Hour, days_from, hours_of

ROLES = [Role.EDC, Role.PJM]
USUAL_DAYS, MOST_DAYS = 92, 366
LOCATIONS_AT_ONCE = 500


class Side(NamedTuple):
    """One meter's day × slot arrays."""

    wh: NDArray[np.int64]
    present: NDArray[np.bool_]


@dataclass(frozen=True)
class HourPair:
    """In Wh. A difference is the EDC's reading less the CSP's."""

    hour: Hour
    csp: int | None
    edc: int | None

    @property
    def difference(self) -> int | None:
        return None if self.csp is None or self.edc is None else self.edc - self.csp


@dataclass(frozen=True)
class Summary:
    location: Location
    compared: int
    differing: int
    only_edc: int
    net_wh: int
    largest_wh: int | None
    largest_at: Hour | None


def compared_locations(by: Actor) -> QuerySet[Location]:
    """Those with readings of the EDC's, whose meter is annotated as `edc_meter`."""
    locations = Location.visible_to(by.user) if by.has_role(*ROLES) else Location.objects.none()
    return locations.annotate(edc_meter=F("site__edc_meter__meter")).filter(edc_meter__isnull=False)


def period_of(
    by: Actor, locations: QuerySet[Location], first: date | None, last: date | None
) -> tuple[date, date]:
    """Both days included. Left open, it ends with the EDC's newest readings."""
    if first is None and last is None:
        readings = ReadingDay.published().filter(series=OuterRef("site__edc_meter__meter"))
        newest = Subquery(readings.order_by("-day").values("day")[:1])  # One step into the index for each.
        last = locations.annotate(newest=newest).aggregate(day=Max("newest"))["day"]
    last = last or (min(first + timedelta(days=MOST_DAYS - 1), max(first, by.today)) if first else by.today)
    return first or last - timedelta(days=USUAL_DAYS - 1), last


def _both_sides(
    locations: Sequence[Location], first: date, last: date, through: int | None = None
) -> Iterator[tuple[Location, Side, Side]]:
    """Each location with the CSP's readings, and the EDC's."""
    for batch in chunked(locations, LOCATIONS_AT_ONCE):
        csp = _read([one.meter_id for one in batch], first, last, through)
        edc = _read([vars(one)["edc_meter"] for one in batch], first, last)
        yield from zip(batch, map(Side, *csp), map(Side, *edc), strict=True)


def _read(meters: Sequence[int], first: date, last: date, through: int | None = None) -> Side:
    """With a first axis for the meters, which may repeat."""
    distinct, places = np.unique(meters, return_inverse=True)
    loads = read_series(ReadingDay, distinct.tolist(), first, last + ONE_DAY, through).loads
    return Side(loads.wh[places], loads.present[places])


def summaries(locations: QuerySet[Location], first: date, last: date) -> list[Summary]:
    """The locations with the most differing hours come first."""
    named = locations.select_related("csp").only("name", "account_number", "meter", "csp__name")
    batches = chunked(named, LOCATIONS_AT_ONCE)
    found = [summary for batch in batches for summary in _summaries(batch, first, last)]
    return sorted(found, key=lambda one: (-one.differing, -one.only_edc))


def _summaries(batch: Sequence[Location], first: date, last: date) -> Iterator[Summary]:
    edc = _read([vars(one)["edc_meter"] for one in batch], first, last)
    # Only the days that an EDC has sent can differ, so the CSP's others are not read.
    sent = np.flatnonzero(edc.present.any(axis=(0, 2))).tolist() or [0]
    span = slice(sent[0], sent[-1] + 1)
    edc = Side(edc.wh[:, span], edc.present[:, span])
    first, last = first + timedelta(days=sent[0]), first + timedelta(days=sent[-1])
    csp = _read([one.meter_id for one in batch], first, last)
    both = csp.present & edc.present
    gaps = np.where(both, edc.wh - csp.wh, 0).reshape(len(batch), -1)
    counted = both, gaps != 0, edc.present & ~csp.present, gaps
    sums = np.transpose([values.reshape(len(batch), -1).sum(axis=1) for values in counted]).tolist()
    for location, own, place, (compared, differing, only_edc, net) in zip(
        batch, gaps, np.abs(gaps).argmax(axis=1), sums, strict=True
    ):
        largest, (day, slot) = int(own[place]) or None, divmod(int(place), MOST_HOURS_IN_A_DAY)
        at = hours_of(first + timedelta(days=day))[slot] if largest else None
        yield Summary(location, compared, differing, only_edc, net, largest, at)


def hour_pairs(
    locations: Sequence[Location], days: Iterable[date], through: int | None = None
) -> Iterator[tuple[Location, dict[date, list[HourPair]]]]:
    """`through` is the newest row of the CSP's readings to heed."""
    days = sorted(days)

    def reading(side: Side, hour: Hour) -> int | None:
        where = (hour.day - days[0]).days, hour.slot
        return int(side.wh[where]) if side.present[where] else None

    for location, csp, edc in _both_sides(locations, days[0], days[-1], through):
        yield (
            location,
            {d: [HourPair(h, reading(csp, h), reading(edc, h)) for h in hours_of(d)] for d in days},
        )


def differing_hours(locations: QuerySet[Location], first: date, last: date) -> list[HourPair]:
    """Of the hours that the EDC has, those in which the CSP has another reading or none."""
    compared = hour_pairs(list(locations), days_from(first, last + ONE_DAY))
    pairs = (pair for _, days in compared for day in days.values() for pair in day)
    return [pair for pair in pairs if pair.edc is not None and pair.edc != pair.csp]
