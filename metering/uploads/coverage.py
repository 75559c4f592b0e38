"""Recover which hours an upload of the first release gave. That release stored only the days it changed."""

from contextlib import suppress

from django.db import transaction
from django.db.models import Max, Min, Q

from core.refusals import FileLost
from metering.models import DayValues, Upload
from metering.readers import UnreadableFile
from metering.series.services import batches, differences, read_series, record_coverage
from metering.uploads.contents import FileContents
from metering.uploads.kinds import kind_of
from tariff.hours import ONE_DAY


def record_missing_coverage(upload: Upload) -> None:
    """Record the coverage of this upload, and of each that may share its hours, wherever it is missing."""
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
