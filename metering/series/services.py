"""Read and write versioned hourly series: meter readings here, and prices and loads in `markets`."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import UTC, date, datetime
from functools import cached_property, lru_cache
from itertools import repeat
from typing import Any

import numpy as np
from django.db import connection
from django.db.models import Max, TextField
from django.db.models.functions import Cast
from numpy.typing import NDArray

from core.db.bulk import insert_values
from metering.models import Coverage, DayValues, Upload
from metering.series.packing import LAYOUT, pack, pack_hours, unpack, unpack_days
from tariff.hours import ONE_DAY, Hour, day_start, days_from, hours_of, operating_day
from tariff.loads import Loads

Integers = NDArray[np.int64]
Hourly = tuple[Integers, Integers]  # Each hour's start in ascending Unix seconds, and its value.
Periods = dict[int, tuple[date, date]]  # Each series' id, and its half-open period.

SERIES_IN_A_BATCH = 2000
DAYS_IN_A_BATCH = 10_000
# A series' days come as one value, since the driver takes longer over a row than the database does.
JOINED_DAYS = """
    COPY (
        SELECT string_agg(int8send(days.id) || int8send(series_id) || date_send(day) || packed, '')
        FROM {days} AS days JOIN {uploads} AS uploads ON uploads.id = upload_id
        WHERE published_at IS NOT NULL AND series_id = ANY(ARRAY{ids}::bigint[])
            AND day >= '{first}' AND day < '{stop}' AND days.id <= {through:d}
        GROUP BY series_id
    ) TO STDOUT (FORMAT binary)
"""
LAST_ID = 2**63 - 1
JOINED_DAY = np.dtype([("id", ">i8"), ("series", ">i8"), ("day", ">i4"), ("packed", LAYOUT)])
POSTGRESQL_EPOCH = np.datetime64("2000-01-01")


@dataclass(frozen=True)
class StoredValues:
    """These are values as read. Reading `through` a series' id in `newest_rows` repeats them forever."""

    loads: Loads
    newest_rows: Integers


def read_series(
    model: type[DayValues], ids: Sequence[int], first_day: date, stop_day: date, through: int | None = None
) -> StoredValues:
    """Read the published values of the half-open period, in the order of `ids`, which must not repeat."""
    loads, newest_rows = Loads.empty(len(ids), first_day, stop_day), np.zeros(len(ids), np.int64)
    if len(ids):
        row_ids, position, day, packed = read_day_rows(model, ids, first_day, stop_day, through)
        newest = np.zeros(loads.wh.shape[:2], np.int64)
        np.maximum.at(newest, (position, day), row_ids)
        if not (stands := newest[position, day] == row_ids).all():
            position, day, packed = position[stands], day[stands], packed[stands]
        loads.wh[position, day], loads.present[position, day] = unpack_days(packed)
        newest_rows = newest.max(axis=1, initial=0)
    return StoredValues(loads, newest_rows)


def read_day_rows(
    model: type[DayValues], ids: Sequence[int], first_day: date, stop_day: date, through: int | None = None
) -> tuple[Integers, Integers, Integers, NDArray[Any]]:
    """Return each published row's id, its series' index in `ids`, its day's index, and its values."""
    row_ids, series, days, packed = _columns_of(
        model, ids, first_day, stop_day, LAST_ID if through is None else through
    )
    order = np.argsort(ids)
    position = order[np.searchsorted(ids, series, sorter=order)]
    return row_ids, position, (days - np.datetime64(first_day)).astype(np.int64), packed


def _columns_of(
    model: type[DayValues], ids: Sequence[int], first_day: date, stop_day: date, through: int
) -> tuple[Integers, Integers, NDArray[np.datetime64], NDArray[Any]]:
    """Fetch each row's id, series, day and packed values as arrays, since a large run reads millions."""
    if connection.vendor != "postgresql":
        rows = model.published().filter(series__in=ids, day__gte=first_day, day__lt=stop_day, id__lte=through)
        found = rows.values_list("id", "series", Cast("day", TextField()), "packed")
        pks, series, days, packed = list(zip(*found, strict=True)) or [(), (), (), ()]
        joined = np.frombuffer(b"".join(packed), LAYOUT)
        return np.array(pks, np.int64), np.array(series, np.int64), np.array(days, "datetime64[D]"), joined
    tables = {"days": model._meta.db_table, "uploads": Upload._meta.db_table}
    # COPY takes no parameters. These are all numbers and dates.
    statement = JOINED_DAYS.format(
        ids=list(map(int, ids)),
        first=first_day.isoformat(),
        stop=stop_day.isoformat(),
        through=through,
        **tables,
    )
    with connection.wrap_database_errors, connection.cursor() as cursor, cursor.copy(statement) as copy:
        copy.set_types(["bytea"])
        table = np.frombuffer(b"".join([days for (days,) in copy.rows()]), JOINED_DAY)
    numbers = {name: table[name].astype(np.int64) for name in ("id", "series", "day")}
    return numbers["id"], numbers["series"], POSTGRESQL_EPOCH + numbers["day"], table["packed"]


def versions_of(model: type[DayValues], series: int, day: date) -> list[tuple[DayValues, dict[Hour, int]]]:
    """Return every published version of one day, oldest first, each with the hours that it has."""
    published = model.published().filter(series=series, day=day)
    reports = "upload__report", "upload__reverses__report"
    rows = list(published.select_related("upload__reverses").defer(*reports).order_by("id"))
    values, present = unpack(row.packed for row in rows)
    return [
        (row, {hour: int(values[index, hour.slot]) for hour in hours_of(day) if present[index, hour.slot]})
        for index, row in enumerate(rows)
    ]


@dataclass(frozen=True)
class Difference:
    """A difference sets some series' incoming values beside their published ones, over the same days.

    An hour that `new` lacks keeps its published value, unless it is among those `removed`.
    """

    model: type[DayValues]
    ids: list[int]
    new: Loads
    old: Loads
    removed: NDArray[np.bool_]

    @cached_property
    def added(self) -> NDArray[np.bool_]:
        return self.new.present & ~self.old.present

    @cached_property
    def corrected(self) -> NDArray[np.bool_]:
        return self.new.present & self.old.present & (self.new.wh != self.old.wh)

    @cached_property
    def _changed_days(self) -> tuple[Integers, ...]:
        return np.nonzero((self.added | self.corrected | self.removed).any(axis=2))

    @cached_property
    def _changed(self) -> tuple[Integers, NDArray[np.datetime64]]:
        positions, days = self._changed_days
        return np.array(self.ids)[positions], np.datetime64(self.new.first_day) + days

    @property
    def periods(self) -> Periods:
        """Return the period in which each series changes."""
        series, days = self._changed
        changed, firsts, counts = np.unique(series, return_index=True, return_counts=True)
        periods = zip(days[firsts].tolist(), (days[firsts + counts - 1] + 1).tolist(), strict=True)
        return dict(zip(changed.tolist(), periods, strict=True))

    def write(self, upload: Upload) -> Periods:
        """Add a row for each day that changes, merged with what is published; give the changed periods."""
        new, old, where, (series, days) = self.new, self.old, self._changed_days, self._changed
        given, kept = new.present[where], old.present[where] & ~self.removed[where]
        packed = pack(np.where(given, new.wh[where], old.wh[where]), given | kept)
        rows = zip(series.tolist(), days.tolist(), packed, repeat(upload.pk))
        insert_values(self.model, ["series", "day", "packed", "upload"], rows)
        if not upload.reverses_id:
            through = self.model._default_manager.aggregate(newest=Max("id"))["newest"]
            record_coverage(upload, self.model, self.ids, new.first_day, new.present, through)
        return self.periods


def record_coverage(
    upload: Upload,
    model: type[DayValues],
    ids: Sequence[int],
    first_day: date,
    given: NDArray[np.bool_],
    through: int,
) -> None:
    """Record the hours that the upload gave, which are flagged by series, day and slot."""
    has_hours = np.asarray(given.any(axis=2))
    firsts, stops = has_hours.argmax(axis=1), has_hours.shape[1] - has_hours[:, ::-1].argmax(axis=1)
    days = (np.datetime64(first_day) + np.arange(has_hours.shape[1] + 1)).tolist()
    owner = upload.pk, model._meta.label_lower, through
    rows = (
        (*owner, series, days[first], days[stop], pack_hours(hours[first:stop]))
        for series, first, stop, hours in zip(ids, firsts, stops, given, strict=True)
        if hours[first].any()
    )
    insert_values(Coverage, ["upload", "table", "through", "series", "first_day", "stop_day", "hours"], rows)


def differences(
    model: type[DayValues], hours: Mapping[int, Hourly], through: int | None = None
) -> Iterator[Difference]:
    """Compare with what is published, in batches that are each small enough for one short transaction."""
    periods = {
        pk: (day_at(starts[0]), day_at(starts[-1]) + ONE_DAY)
        for pk, (starts, _) in hours.items()
        if len(starts)
    }
    for ids, first_day, stop_day in batches(periods):
        starts, values = (np.concatenate(arrays) for arrays in zip(*(hours[pk] for pk in ids), strict=True))
        position = np.repeat(np.arange(len(ids)), [len(hours[pk][0]) for pk in ids])
        midnights = np.array([_midnight(day) for day in days_from(first_day, stop_day)])
        day = np.searchsorted(midnights, starts, side="right") - 1
        where = position, day, (starts - midnights[day]) // 3600
        new = Loads.empty(len(ids), first_day, stop_day)
        new.wh[where], new.present[where] = values, True
        old = read_series(model, ids, first_day, stop_day, through).loads
        yield Difference(model, ids, new, old, np.zeros_like(new.present))


def write_series(model: type[DayValues], upload: Upload, hours: Mapping[int, Hourly]) -> Periods:
    """Write all at once. A day merges with what is published, so write one series' uploads one at a time."""
    return {pk: days for batch in differences(model, hours) for pk, days in batch.write(upload).items()}


def span_of(periods: Periods) -> tuple[date, date]:
    """Return the half-open period that holds them all."""
    return min(first for first, _ in periods.values()), max(stop for _, stop in periods.values())


def day_at(second: int) -> date:
    return operating_day(datetime.fromtimestamp(int(second), UTC))


@lru_cache(maxsize=4096)
def _midnight(day: date) -> int:
    return int(day_start(day).timestamp())


def batches(periods: Periods) -> Iterator[tuple[list[int], date, date]]:
    """Group series of about the same days, and yield each group with the half-open period that holds it."""
    spans = sorted((first, stop, pk) for pk, (first, stop) in periods.items())
    ids: list[int] = []
    first_day = stop_day = date.min
    for first, stop, pk in spans:
        days = (len(ids) + 1) * (max(stop, stop_day) - first_day).days
        if ids and (days > DAYS_IN_A_BATCH or len(ids) == SERIES_IN_A_BATCH):
            yield ids, first_day, stop_day
            ids = []
        first_day, stop_day = (first_day, max(stop, stop_day)) if ids else (first, stop)
        ids.append(pk)
    if ids:
        yield ids, first_day, stop_day
