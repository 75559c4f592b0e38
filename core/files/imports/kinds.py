"""Check and write a file of records, and report what was found. Its preview is a dry run, rolled back."""

from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from dataclasses import dataclass
from hashlib import sha256
from typing import Any
from uuid import UUID

from django.db import transaction

from core.actors import Actor
from core.files.imports.importer import Importer
from core.files.imports.parser import Contents, read_contents
from core.files.imports.rows import Row, counting_writes
from core.files.imports.validation import check_rows
from core.files.uploads.kinds import KINDS, JobPlan, Outcome, Report, UploadKind, mention_warnings
from core.jobs.queues import Queue
from core.jobs.services import Run
from core.models import RecordFile, UploadStatus
from core.refusals import NotFound
from core.workflow.notifications import gathering_news, release_news

MOST_ERRORS = 5_000
MOST_WARNINGS = 500
MOST_CHANGES = 200
ROWS_SHOWN = 10
REQUIRED = "This field is required."

# A larger file would hold up the quick queue while it is merely read.
QUICK_RECORD_BYTES = 200_000
# Even the kinds that are stored row by row take only a few seconds for this many.
QUICK_ROWS = 500


def report_on(importer: Importer, contents: Contents, pending: list[Row]) -> dict[str, Any]:
    sound = [row for row in pending if not row.errors]
    errors = _errors(importer, contents)
    changes = [(row, name) for row in sound if row.instance is not None for name in row.changed]
    warnings = [(row, warning) for row in sound for warning in row.warnings]
    shown = [importer.columns[name] for name in contents.letters]
    return {
        "rows": len(contents.rows),
        "new": sum(row.instance is None for row in sound),
        "changed": sum(row.instance is not None for row in sound),
        "unchanged": len(contents.rows) - len(pending),
        "refused": len(pending) - len(sound),
        "error_count": len(errors),
        "errors": errors[:MOST_ERRORS],
        "warning_count": len(warnings),
        "warnings": [
            _cell_message(importer, contents, row, warning.field, warning.text)
            for row, warning in warnings[:MOST_WARNINGS]
        ],
        "change_count": len(changes),
        "changes": [
            {
                "row": row.number,
                "record": importer.name_of(row.instance),
                "column": importer.columns[name].heading,
                "before": _text(importer, name, row.before.get(name)),
                "after": _text(importer, name, row.values[name]),
            }
            for row, name in changes[:MOST_CHANGES]
        ],
        "columns": [column.heading for column in shown],
        "first_rows": [
            {"row": row.number, "cells": [_text(importer, c.name, row.values.get(c.name)) for c in shown]}
            for row in sound[:ROWS_SHOWN]
        ],
        "notes": contents.notes,
    }


def fingerprint_of(importer: Importer, pending: list[Row]) -> str:
    """Digest which rows are new, and each stored value that the others replace. Ask before writing."""
    effects = [
        (row.number, None if row.instance is None else [_change(importer, row, name) for name in row.changed])
        for row in pending
    ]
    return sha256(ascii(effects).encode()).hexdigest()


def _change(importer: Importer, row: Row, name: str) -> tuple[str, str, str]:
    return name, _text(importer, name, row.before.get(name)), _text(importer, name, row.values[name])


def _text(importer: Importer, name: str, value: Any) -> str:
    cell = importer.columns[name].cell.render(value)
    return "" if cell is None else str(cell)


def _errors(importer: Importer, contents: Contents) -> list[dict[str, Any]]:
    """List the errors. A column that the file lacks is reported once, at the first row that needs it."""
    errors, lacking = [], set()
    for row in contents.rows:
        for name, messages in row.errors.items():
            if messages == [REQUIRED] and name not in contents.letters:
                if name in lacking:
                    continue
                lacking.add(name)
                messages = ["The file needs this column. Add it."]
            message = " ".join(messages).replace(REQUIRED, "This cell needs a value.")
            errors.append(_cell_message(importer, contents, row, name, message))
    return errors


def _cell_message(
    importer: Importer, contents: Contents, row: Row, name: str, message: str
) -> dict[str, Any]:
    return {
        "row": row.number,
        "letter": contents.letters.get(name, ""),
        "column": getattr(importer.columns.get(name), "heading", ""),
        "field": name,
        "value": row.cells.get(name, "")[:200],
        "message": message,
    }


@dataclass(frozen=True)
class CheckedRows:
    """This is a file that has been checked. `pending` has the rows that differ from what is stored."""

    importer: Importer
    contents: Contents
    pending: list[Row]
    fingerprint: str


class RecordKind(UploadKind[RecordFile, CheckedRows]):
    model = RecordFile
    stale_message = (
        "Nothing was imported, because what is on file has changed since the dry run. Check this new one."
    )
    keeps_discarded_file, fails_if_unreadable = True, False

    def __init__(self, importer: type[Importer]) -> None:
        self.importer, self.name, self.roles = importer, importer.name, importer.roles()

    def plan(self, upload: RecordFile) -> JobPlan:
        title = f"{'Importing' if upload.stage == UploadStatus.IMPORTING else 'Checking'} {upload}"
        queue = Queue.QUICK if upload.unpacked_bytes <= QUICK_RECORD_BYTES else Queue.LARGE
        return JobPlan(title, queue, lane_of(upload.organisation_id))

    def check(self, run: Run, upload: RecordFile) -> CheckedRows:
        importer = self.importer(run.by, upload.options)
        importer.file = upload
        run.progress(0.02, "Reading the file")
        with upload.open_file() as stream:
            contents = read_contents(importer, stream, upload.answers)
        if len(contents.rows) > QUICK_ROWS:
            run.leave_quick_queue()
        step = f"Checking {len(contents.rows):,} rows"
        pending = check_rows(importer, contents, lambda share: run.progress(0.1 + 0.4 * share, step))
        return CheckedRows(importer, contents, pending, fingerprint_of(importer, pending))

    def preview(self, run: Run, upload: RecordFile, contents: CheckedRows) -> Outcome:
        with _writing(run, contents, is_dry_run=True) as outcome:
            return outcome

    def is_as_previewed(self, upload: RecordFile, contents: CheckedRows) -> bool:
        return not upload.report or upload.revision == contents.fingerprint

    def write(self, run: Run, upload: RecordFile, contents: CheckedRows) -> AbstractContextManager[Outcome]:
        return _writing(run, contents, is_dry_run=False)


def importers() -> dict[str, type[Importer]]:
    """Return every importer by its name, in the order in which they are offered."""
    return {name: kind.importer for name, kind in KINDS.items() if isinstance(kind, RecordKind)}


def importer_named(name: str) -> type[Importer]:
    if name not in importers():
        raise NotFound
    return importers()[name]


def importers_for(by: Actor) -> list[type[Importer]]:
    return [importer for importer in importers().values() if importer.is_offered(by)]


def lane_of(organisation: UUID) -> str:
    """Name the lane that runs an organisation's files in turn, so that two cannot add the same record."""
    return f"records-{organisation}"


@contextmanager
def _writing(run: Run, checked: CheckedRows, is_dry_run: bool) -> Iterator[Outcome]:
    """Write the sound rows, and undo that if it is a dry run or if any row is refused."""
    importer, contents, pending = checked.importer, checked.contents, checked.pending
    sound = [row for row in pending if not (row.errors or row.is_in_doubt)]
    run.progress(0.5, step := "Trying the rows against what is on file" if is_dry_run else "Storing the rows")
    with transaction.atomic():
        run.require_lease()
        counter = _counter(run, step, importer.passes * len(sound))
        with transaction.atomic(), counting_writes(counter), gathering_news(run.job.pk):
            remarks = [importer.write(sound) if sound else None]
            if not any(row.errors for row in pending):
                remarks.append(importer.finish(contents.rows))
            is_refused = any(row.errors for row in contents.rows)
            transaction.set_rollback(is_refused or is_dry_run)
        release_news(run.job.pk, run.by.now)
        remark = "" if is_refused else " ".join(filter(None, remarks))
        report = report_on(importer, contents, pending)
        report |= {"remark": remark, "fingerprint": checked.fingerprint}
        stage = UploadStatus.READY if is_dry_run else UploadStatus.IMPORTED
        stage = UploadStatus.INVALID if is_refused else stage
        yield Outcome(stage, _describe(stage, report), report)


def _counter(run: Run, step: str, total: int) -> Callable[[int], None]:
    written = 0

    def count(rows: int) -> None:
        nonlocal written
        written += rows
        run.progress_in_transaction(0.5 + 0.5 * written / max(1, total), step)

    return count


def _describe(stage: UploadStatus, report: Report) -> str:
    rows = f"{report['rows']:,} row{'s' * (report['rows'] != 1)}"
    if stage == UploadStatus.INVALID:
        return f"Nothing was stored: {report['refused']:,} of {rows} must be corrected."
    counts = ", ".join(f"{report[kind]:,} {kind}" for kind in ("new", "changed", "unchanged") if report[kind])
    text = (
        f"{rows} imported: {counts}." if stage == UploadStatus.IMPORTED else f"No errors in {rows}: {counts}."
    )
    return text + mention_warnings(report)
