"""Previewing a stored file, and importing all of it or none."""

from contextlib import suppress
from typing import Any

from django.db import DatabaseError, transaction
from django.db.models import F, Model

from core.jobs import LeaseLost, Run, job
from core.refusals import Conflict, Invalid
from metering.models import Coverage, Upload
from metering.readers import AmbiguousFile, UnreadableFile
from metering.series import DAYS_IN_A_BATCH, Periods, differences
from metering.uploads import reports
from metering.uploads.importers import IMPORTERS, Contents
from metering.uploads.warnings import warnings_on

Status = Upload.Status
SHARE_FOR_READING = 0.7
# Each step of the bar is a write to the database.
PROGRESS_STEP = 0.05
STALE = (
    "Nothing was imported, because what is on file has changed since the preview. "
    "Check this new preview, then import it."
)


@job
def preview_file(run: Run, upload_id: str) -> str:
    upload = Upload.objects.filter(pk=upload_id, job=run.job, stage=Status.READING).first()
    if upload is None:
        return "The file has been read."
    try:
        contents = _read(run, upload)
    except UnreadableFile as error:
        return _record_refusal(run, upload, error)
    report = _preview(run, upload, contents)
    is_known = report["unchanged"] and not (report["added"] or report["corrected"])
    message = "All of it is stored already." if is_known else "Nothing is stored until you import it."
    _record(run, upload, Status.READY, message, report, contents.recalled)
    return "The preview is ready."


def _preview(run: Run, upload: Upload, contents: Contents) -> reports.Report:
    run.progress(SHARE_FOR_READING, "Comparing it with what is stored")
    offered = {"offered": upload.report.get("offered", {})}
    return reports.preview(contents) | offered | warnings_on(run.by, contents)


def _require_as_previewed(run: Run, upload: Upload, contents: Contents) -> None:
    """Go back to the preview unless the import would do just what that showed."""
    if "added" not in upload.report:
        return
    shown = [name for name in reports.EFFECTS if name in upload.report]
    found = _storable(reports.compare(contents))
    if any(found[name] != upload.report[name] for name in shown):
        report = _preview(run, upload, contents)
        with transaction.atomic():
            _record(run, upload, Status.READY, STALE, report, contents.recalled)
            Upload.objects.filter(pk=upload.pk).update(version=F("version") + 1)
        raise Conflict(STALE)


@job
def import_file(run: Run, upload_id: str) -> str:
    upload = Upload.objects.get(pk=upload_id)
    if upload.job_id != run.job.pk or upload.stage != Status.IMPORTING:
        return upload.message
    try:
        contents = _read(run, upload)
    except UnreadableFile as error:
        raise Invalid(_record_refusal(run, upload, error)) from error
    _require_as_previewed(run, upload, contents)
    warnings = {} if "warnings" in upload.report else warnings_on(run.by, contents)
    try:
        # An earlier attempt's rows would be published with ours, and below the ids of later uploads.
        remove_unpublished_rows(run, upload)
        tally, changed = _write(run, upload, contents)
        report = upload.report | reports.summary(contents, tally) | warnings
        with transaction.atomic():
            _record(run, upload, Status.IMPORTED, _outcome(report), report, contents.recalled)
            Upload.objects.filter(pk=upload.pk).update(published_at=run.by.now)
            contents.publish(run.by, upload, changed)
            if contents.model and changed:
                IMPORTERS[upload.kind].dependents.announce(run.by, contents.model, changed, contents.cause)
    except Exception:
        with suppress(DatabaseError, LeaseLost):
            remove_unpublished_rows(run, upload)
            with transaction.atomic():
                run.require_lease()
                contents.abandon()
        raise
    return _outcome(report)


def _read(run: Run, upload: Upload) -> Contents:
    shown = 0.0

    def progress(share: float) -> None:
        nonlocal shown
        if abs(share - shown) >= PROGRESS_STEP:
            shown = share
            run.progress(share * SHARE_FOR_READING, "Reading the file")

    run.progress(0, "Reading the file")
    return IMPORTERS[upload.kind].read(upload, progress)


def _write(run: Run, upload: Upload, contents: Contents) -> tuple[reports.Tally, Periods]:
    """Every transaction checks the lease, so that an attempt that was given up for dead adds nothing."""
    tally, done = reports.Tally(), 0
    changed: Periods = {}
    with transaction.atomic():
        run.require_lease()
        contents.prepare()
    entries = contents.by_series()
    for difference in differences(contents.model, contents.hours()) if contents.model else ():
        tally.count(difference, entries, contents.places)
        with transaction.atomic():
            run.require_lease()
            changed |= difference.write(upload)
        done += len(difference.ids)
        run.progress(SHARE_FOR_READING + (1 - SHARE_FOR_READING) * done / len(entries), "Storing the values")
    return tally, changed


def remove_unpublished_rows(run: Run, upload: Upload) -> None:
    tables: list[type[Model]] = [*IMPORTERS[(upload.reverses or upload).kind].models, Coverage]
    for model in tables:
        rows = model._default_manager.filter(upload=upload, upload__published_at=None)
        while ids := list(rows.values_list("pk", flat=True)[:DAYS_IN_A_BATCH]):
            with transaction.atomic():
                run.require_lease()
                model._default_manager.filter(pk__in=ids).delete()


def _record_refusal(run: Run, upload: Upload, error: UnreadableFile) -> str:
    # What could be chosen before stays on offer, so that a wrong choice can be taken back.
    offered = {one["option"]: one["choices"] for one in upload.report.get("assumptions", ())}
    report: reports.Report = {"offered": upload.report.get("offered", {}) | offered}
    if not isinstance(error, AmbiguousFile):
        return _record(run, upload, Status.UNREADABLE, str(error), report)
    report["question"] = {"option": error.option, "choices": reports.listed_choices(error.choices)}
    report["offered"][error.option] = report["question"]["choices"]
    return _record(run, upload, Status.QUESTION, error.cause, report)


def _record(
    run: Run,
    upload: Upload,
    stage: Status,
    message: str,
    report: reports.Report,
    recalled: dict[str, str] | None = None,
) -> str:
    message, report = _storable([message, report])
    with transaction.atomic():
        run.require_lease()
        Upload.objects.filter(pk=upload.pk).update(
            stage=stage, message=message, report=report, recalled=recalled
        )
    return message


def _storable(value: Any) -> Any:
    """A file's cells can hold NULs and halves of surrogate pairs, which PostgreSQL refuses."""
    if isinstance(value, str):
        return value.replace("\0", "").encode(errors="replace").decode()
    if isinstance(value, dict):
        return {key: _storable(item) for key, item in value.items()}
    return [_storable(item) for item in value] if isinstance(value, list) else value


def _outcome(report: reports.Report) -> str:
    values, left_out = report["values_are"], report["left_out_count"]
    if report["added"] or report["corrected"]:
        text = (
            f"New {values}: {report['added']:,}. Corrected: {report['corrected']:,}. "
            f"Already stored: {report['unchanged']:,}."
        )
    else:
        text = f"Nothing changed: all of the file's {values} were already stored."
    if left_out:
        text += f" Series left out: {left_out:,}."
    if doubts := report["warning_count"]:
        text += f" Check {doubts:,} warning{'s' * (doubts != 1)}."
    return text
