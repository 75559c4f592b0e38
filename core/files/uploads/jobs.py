"""Preview a file, and import all of it or none, as jobs."""

from dataclasses import replace
from typing import Any

from django.db import transaction

from core.files.tabular.errors import AmbiguousFile, UnreadableFile
from core.files.uploads.kinds import KINDS, Outcome
from core.jobs.services import Run
from core.models import BaseUpload, UploadStatus
from core.refusals import Conflict, Invalid

SUPERSEDED = "The file has been read."


def preview_file(run: Run, upload_id: str) -> str:
    upload = _upload_of(run, upload_id)
    if upload is None or upload.stage != UploadStatus.READING:
        return upload.message if upload else SUPERSEDED
    kind = KINDS[upload.kind]
    try:
        contents = kind.check(run, upload)
    except UnreadableFile as error:
        return _record_refusal(run, upload, error)
    return _record(run, upload, kind.preview(run, upload, contents))


def import_file(run: Run, upload_id: str) -> str:
    """Import what the preview showed. If that no longer holds, make a new preview instead."""
    upload = _upload_of(run, upload_id)
    if upload is None or upload.stage != UploadStatus.IMPORTING:
        return upload.message if upload else SUPERSEDED
    kind = KINDS[upload.kind]
    try:
        contents = kind.check(run, upload)
    except UnreadableFile as error:
        message = _record_refusal(run, upload, error)
        if kind.fails_if_unreadable:
            raise Invalid(message) from error
        return message
    if kind.is_as_previewed(upload, contents):
        with kind.write(run, upload, contents) as outcome:
            return _record(run, upload, outcome)
    outcome = kind.preview(run, upload, contents)
    if outcome.stage != UploadStatus.READY:
        return _record(run, upload, outcome)
    _record(run, upload, replace(outcome, message=f"{kind.stale_message} {outcome.message}"))
    # The job fails, so that a user who has left the page is told.
    raise Conflict(kind.stale_message)


def _upload_of(run: Run, upload_id: str) -> BaseUpload | None:
    """Find the job's file, unless a later job has taken it over."""
    models = {kind.model for kind in KINDS.values()}
    found = (model.objects.filter(pk=upload_id, job=run.job).first() for model in models)
    return next(filter(None, found), None)


def _record_refusal(run: Run, upload: BaseUpload, error: UnreadableFile) -> str:
    report = KINDS[upload.kind].report_on_refusal(upload, error)
    if isinstance(error, AmbiguousFile):
        return _record(run, upload, Outcome(UploadStatus.QUESTION, error.cause, report))
    return _record(run, upload, Outcome(UploadStatus.UNREADABLE, str(error), report))


@transaction.atomic
def _record(run: Run, upload: BaseUpload, outcome: Outcome) -> str:
    run.require_lease()
    message, report = storable([outcome.message, outcome.report])
    type(upload)._default_manager.filter(pk=upload.pk).update(
        stage=outcome.stage,
        message=message,
        report=report,
        published_at=run.by.now if outcome.stage == UploadStatus.IMPORTED else None,
        **outcome.columns,
    )
    return message


def storable(value: Any) -> Any:
    """Clean out the NULs and halves of surrogate pairs that a cell can hold, and PostgreSQL refuses."""
    if isinstance(value, str):
        return value.replace("\0", "").encode(errors="replace").decode()
    if isinstance(value, dict):
        return {key: storable(item) for key, item in value.items()}
    return [storable(item) for item in value] if isinstance(value, list) else value
