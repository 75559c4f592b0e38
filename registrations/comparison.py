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
from tariff.hours import ONE_DAY, Hour, days_from, hours_of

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
        csp_meters, edc_meters = [one.meter_id for one in batch], [vars(one)["edc_meter"] for one in batch]
        sides = []
        for meters, newest in ((csp_meters, through), (edc_meters, None)):
            position = {meter: index for index, meter in enumerate(dict.fromkeys(meters))}
            loads = read_series(ReadingDay, list(position), first, last + ONE_DAY, newest).loads
            sides.append([Side(loads.wh[position[m]], loads.present[position[m]]) for m in meters])
        yield from zip(batch, *sides, strict=True)


def summaries(locations: QuerySet[Location], first: date, last: date) -> list[Summary]:
    """The locations with the most differing hours come first."""
    found = []
    for location, csp, edc in _both_sides(list(locations.select_related("csp")), first, last):
        both = csp.present & edc.present
        gaps = np.where(both, edc.wh - csp.wh, 0)
        day, slot = map(int, np.unravel_index(np.abs(gaps).argmax(), gaps.shape))
        largest = int(gaps[day, slot]) or None
        found.append(
            Summary(
                location,
                compared=int(both.sum()),
                differing=int(np.count_nonzero(gaps)),
                only_edc=int((edc.present & ~csp.present).sum()),
                net_wh=int(gaps.sum()),
                largest_wh=largest,
                largest_at=hours_of(first + timedelta(days=day))[slot] if largest else None,
            )
        )
    return sorted(found, key=lambda one: (-one.differing, -one.only_edc))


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
