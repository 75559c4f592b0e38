"""Work out what an upload's hours hold when the uploads that count are applied with or without it."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from datetime import date

import numpy as np
from django.db import transaction
from django.db.models import Max, Min, Q, QuerySet

from core.db.bulk import among
from core.refusals import FileLost
from metering.models import Coverage, DayValues, Upload
from metering.readers import UnreadableFile
from metering.series.packing import unpack_days, unpack_hours
from metering.series.services import (
    Difference,
    Integers,
    Periods,
    batches,
    differences,
    read_day_rows,
    read_series,
    record_coverage,
)
from metering.uploads.contents import FileContents
from metering.uploads.kinds import kind_of
from tariff.hours import ONE_DAY
from tariff.loads import Loads


def record_missing_coverage(upload: Upload) -> None:
    """Record the coverage of this upload, and of each that may share its hours, wherever it is missing.

    The first release stored only the days that an upload changed, and not which hours it gave.
    """
    if not kind_of(upload).tables:
        return
    kinds = [upload.kind, *([Upload.Kind.METER] if upload.kind == Upload.Kind.CORRECTION else [])]
    lacking = Upload.objects.filter(
        organisation=upload.organisation_id, kind__in=kinds, published_at__isnull=False, coverage=None
    )
    if upload.report.get("first_day"):
        overlaps = Q(
            report__first_day__lte=upload.report["last_day"], report__last_day__gte=upload.report["first_day"]
        )
        lacking = lacking.filter(overlaps | ~Q(report__has_key="first_day"))
    for earlier in lacking.defer("report"):
        contents = _read_again(earlier)
        with transaction.atomic():
            Upload.objects.select_for_update(no_key=True).values_list("pk").get(pk=earlier.pk)
            if not earlier.coverage.exists():
                for model in kind_of(earlier).tables:
                    _record(earlier, model, contents)


def _read_again(upload: Upload) -> FileContents:
    """Read the kept file, or give nothing if it is lost or its accounts have changed beyond matching."""
    if upload.file:
        with suppress(UnreadableFile, FileLost):
            return kind_of(upload).read(upload, lambda share: None)
    return FileContents()


def _record(upload: Upload, model: type[DayValues], contents: FileContents) -> None:
    """Record the hours that its rows changed, and those of its file that were stored already."""
    written = model.published().filter(upload=upload)
    edges = written.aggregate(first=Min("id"), last=Max("id"))
    so_far = model.published().filter(
        upload__organisation=upload.organisation_id, upload__published_at__lte=upload.published_at
    )
    through = edges["last"] or so_far.aggregate(last=Max("id"))["last"] or 0
    spans = written.values_list("series").annotate(Min("day"), Max("day"))
    for ids, first_day, stop_day in batches({pk: (first, last + ONE_DAY) for pk, first, last in spans}):
        before = read_series(model, ids, first_day, stop_day, edges["first"] - 1).loads
        after = read_series(model, ids, first_day, stop_day, through).loads
        changed = after.present & (~before.present | (after.wh != before.wh))
        record_coverage(upload, model, ids, first_day, changed, through)
    for found in differences(model, contents.hours(), through) if contents.model is model else ():
        agreeing = found.new.present & ~found.added & ~found.corrected
        record_coverage(upload, model, found.ids, found.new.first_day, agreeing, through)


def replay(upload: Upload, counts: bool) -> Iterator[Difference]:
    """Yield what must change in the upload's hours so that it counts, or so that it does not."""
    record_missing_coverage(upload)
    others = Q(upload__published_at__isnull=False, upload__taken_back_at=None) & ~Q(upload=upload)
    counting = others | Q(upload=upload) if counts else others
    for model in kind_of(upload).tables:
        coverage = Coverage.objects.filter(table=model._meta.label_lower)
        spans = (
            coverage.filter(upload=upload).values_list("series").annotate(Min("first_day"), Max("stop_day"))
        )
        periods: Periods = {series: (first, stop) for series, first, stop in spans}
        for ids, first_day, stop_day in batches(periods):
            near = coverage.filter(series__in=among(ids), first_day__lt=stop_day, stop_day__gt=first_day)
            old = read_series(model, ids, first_day, stop_day).loads
            covered = _newest_through(near.filter(upload=upload), ids, old) > 0
            through = _newest_through(near.filter(counting), ids, old) * covered
            new = _read_each_hour(model, ids, first_day, stop_day, through)
            yield Difference(model, ids, new, old, covered & old.present & ~new.present)


def _newest_through(coverage: QuerySet[Coverage], ids: Sequence[int], like: Loads) -> Integers:
    """Return for each hour the `through` of the last of these uploads to give it, or zero."""
    newest, position = np.zeros(like.wh.shape, np.int64), {series: index for index, series in enumerate(ids)}
    for series, first_day, hours, through in coverage.values_list("series", "first_day", "hours", "through"):
        offset = (first_day - like.first_day).days
        given = unpack_hours(hours)[max(-offset, 0) : like.wh.shape[1] - offset]
        days = newest[position[series], max(offset, 0) :][: len(given)]
        np.maximum(days, given * through, out=days)
    return newest


def _read_each_hour(
    model: type[DayValues], ids: Sequence[int], first_day: date, stop_day: date, through: Integers
) -> Loads:
    """Read each hour as it stood at the row id that `through` gives for that hour."""
    row_ids, position, day, packed = read_day_rows(model, ids, first_day, stop_day)
    values, present = unpack_days(packed)
    row_ids = row_ids[:, np.newaxis]
    newest = np.zeros_like(through)
    np.maximum.at(newest, (position, day), row_ids * (row_ids <= through[position, day]))
    row, slot = np.nonzero(present & (newest[position, day] == row_ids))
    loads, where = Loads.empty(len(ids), first_day, stop_day), (position[row], day[row], slot)
    loads.wh[where], loads.present[where] = values[row, slot], True
    return loads
