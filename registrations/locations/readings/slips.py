"""Warn of readings that look like a mistake of units, such as Wh read as kWh (our choice)."""

from collections.abc import Iterator, Mapping, Sequence
from datetime import timedelta
from typing import NamedTuple
from uuid import UUID

import numpy as np

from core.db.bulk import among
from metering.models import ReadingDay
from metering.series.services import batches, day_at, read_series
from metering.uploads.contents import FileSeries
from metering.uploads.warnings import name_hour
from registrations.models import Location, PeakLoad, SuppliedSeries
from tariff.numbers import MILLION, format_trimmed, from_scaled
from tariff.parameters import Parameters
from tariff.slips import largest_plausible_watts

EARLIER_DAYS = timedelta(days=7)


class ReferenceLoad(NamedTuple):
    """This holds a location's known load in watts, with the words that say where the figure comes from."""

    usual: int
    highest: int
    name: str


def load_slips(
    entries: Sequence[FileSeries], locations: Mapping[FileSeries, UUID], parameters: Parameters
) -> Iterator[str]:
    """Compare each series with its location's PLC, or else its stored readings, or else its reduction."""
    if not entries:
        return
    ids = among(set(locations.values()))
    reductions = dict(Location.objects.filter(pk__in=ids).values_list("pk", "reduction_watts"))
    last_day = day_at(max(entry.starts[-1] for entry in entries))
    plcs = dict(PeakLoad.covering(last_day).filter(location__in=ids).values_list("location", "plc_watts"))
    stored = _stored_sizes([entry for entry in entries if not plcs.get(locations[entry])])
    share = parameters.millionths("slip_least_load")
    for entry in entries:
        plc, reduction = plcs.get(locations[entry]), reductions[locations[entry]]
        reference = stored.get(entry.series or 0) or ReferenceLoad(reduction, reduction, "its reduction")
        reference = ReferenceLoad(plc, plc, "its PLC") if plc else reference
        sizes = np.abs(entry.values)
        highest, mean = int(sizes.max()), round(sizes.mean())
        # A site that was idle lately is no measure of its working load.
        is_large = highest > largest_plausible_watts(reduction, parameters)
        if is_large and highest * share > reference.highest * MILLION > 0:
            yield _too_high(entry, reference)
        elif mean * MILLION < reference.usual * share:
            yield (
                f"{entry.label}: {'the mean hour' if len(sizes) > 1 else name_hour(entry.starts[0])} is "
                f"{_kilo(mean)} kWh, a tiny part of {reference.name}, {_kilo(reference.usual)} kW. "
                "Check that these are not MWh."
            )


def supplied_slips(
    kind: str, entries: Sequence[FileSeries], locations: Mapping[FileSeries, UUID], parameters: Parameters
) -> Iterator[str]:
    """Check a manual baseline as a load, and a generator's output against the generator's size."""
    if kind != SuppliedSeries.Kind.GENERATOR:
        yield from load_slips(entries, locations, parameters)
        return
    owners = Location.objects.filter(pk__in=among(set(locations.values())))
    sizes = dict(owners.values_list("pk", "generator_watts"))
    for entry in entries:
        watts, highest = sizes[locations[entry]] or 0, int(np.abs(entry.values).max())
        if watts and highest > largest_plausible_watts(watts, parameters):
            yield _too_high(entry, ReferenceLoad(watts, watts, "its generator's size"))
        elif 0 < highest * MILLION < watts * parameters.millionths("slip_least_load"):
            yield (
                f"{entry.label}: the highest output is {_kilo(highest)} kWh, a tiny part of its generator's "
                f"size, {_kilo(watts)} kW. Check that these are not MWh."
            )


def _too_high(entry: FileSeries, reference: ReferenceLoad) -> str:
    worst = np.abs(entry.values).argmax()
    wh = int(entry.values[worst])
    return (
        f"{entry.label}: {name_hour(entry.starts[worst])} is {_kilo(wh)} kWh, "
        f"{abs(wh) // reference.highest:,} times {reference.name}, {_kilo(reference.highest)} kW. "
        "Check that these are not Wh."
    )


def _stored_sizes(entries: Sequence[FileSeries]) -> dict[int, ReferenceLoad]:
    """Measure what is stored for the days around the start of each series."""
    starts = {entry.series: day_at(entry.starts[0]) for entry in entries if entry.series}
    periods = {series: (day - EARLIER_DAYS, day + EARLIER_DAYS) for series, day in starts.items()}
    sizes = {}
    for ids, first_day, stop_day in batches(periods):
        loads = read_series(ReadingDay, ids, first_day, stop_day).loads
        wh, counts = np.abs(loads.wh) * loads.present, loads.present.sum(axis=(1, 2))
        means, highest = wh.sum(axis=(1, 2)) // counts.clip(1), wh.max(axis=(1, 2))
        for index in np.flatnonzero(highest):
            sizes[ids[index]] = ReferenceLoad(int(means[index]), int(highest[index]), "its stored load")
    return sizes


def _kilo(units: int) -> str:
    return format_trimmed(from_scaled(units, 3))
