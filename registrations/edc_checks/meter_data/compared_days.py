"""Store each day's comparison of the EDC's readings with the CSP's, so that the list need read neither."""

from collections.abc import Iterator, Mapping, Sequence
from datetime import date
from itertools import groupby
from typing import Any

from django.db import transaction
from django.db.models import QuerySet
from more_itertools import chunked

from core.actors import Actor
from core.db.bulk import among, insert_values
from metering.models import Meter, ReadingDay
from registrations.edc_checks.meter_data import selectors
from registrations.models import ComparedDay, Location

Period = tuple[date, date]  # The second day is not included.
ALWAYS = date.min, date.max
DAYS_AT_ONCE = 92


@transaction.atomic(savepoint=False)
def compare_new_csp_readings(by: Actor, periods: Mapping[int, Period]) -> None:
    """Compare again the periods, given by meter, in which a CSP's readings changed."""
    locations = Location.objects.filter(meter__in=among(periods))
    _lock(locations)
    _store({location: periods[location.meter_id] for location in _compared(locations)})


@transaction.atomic(savepoint=False)
def compare_new_edc_readings(periods: Mapping[int, Period]) -> None:
    """Compare again the periods, given by meter, in which an EDC's readings changed."""
    locations = Location.objects.filter(site__edc_meter__meter__in=among(periods))
    _lock(locations)
    _store({location: periods[vars(location)["edc_meter"]] for location in _compared(locations)})


@transaction.atomic(savepoint=False)
def compare_new_locations(placed: Sequence[Location]) -> None:
    """Compare all the days of locations that are new, or have moved to another site."""
    # An EDC's import cannot see these at the site yet, but it locks those that were there before.
    _lock(Location.objects.filter(site__in=among(location.site_id for location in placed)))
    ids = among(location.pk for location in placed)
    ComparedDay.objects.filter(location__in=ids).delete()
    _store(dict.fromkeys(_compared(Location.objects.filter(pk__in=ids)), ALWAYS))


def compared_day_rows(
    locations: Sequence[Location], first: date, stop: date
) -> Iterator[list[tuple[Any, ...]]]:
    """Yield the rows to store, a few months at a time, for locations that come from `with_edc_meter`."""
    meters = [vars(location)["edc_meter"] for location in locations]
    sent = ReadingDay.published().filter(series__in=meters, day__gte=first, day__lt=stop)
    days = sent.order_by("day").values_list("day", flat=True).distinct()
    for _, near in groupby(days, lambda day: day.toordinal() // DAYS_AT_ONCE):
        batch = list(near)
        yield list(selectors.compare_days(locations, batch[0], batch[-1]))


def _lock(locations: QuerySet[Location]) -> None:
    """Lock the meters, so that if a CSP and an EDC publish at once, the second sees the first's readings."""
    meters = Meter.objects.filter(pk__in=locations.values("meter"))
    list(meters.order_by("pk").select_for_update(no_key=True).values_list("pk"))


def _compared(locations: QuerySet[Location]) -> QuerySet[Location]:
    return selectors.with_edc_meter(locations).order_by().only("meter")


def _store(periods: Mapping[Location, Period]) -> None:
    for batch in chunked(sorted(periods, key=periods.__getitem__), selectors.LOCATIONS_AT_ONCE):
        first, stop = periods[batch[0]][0], max(periods[location][1] for location in batch)
        ComparedDay.objects.filter(location__in=batch, day__gte=first, day__lt=stop).delete()
        for rows in compared_day_rows(batch, first, stop):
            insert_values(ComparedDay, selectors.DAY_COLUMNS, rows)
