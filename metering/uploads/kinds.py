"""Preview and write a file of hourly values, and define what each kind of such a file supplies."""

from abc import abstractmethod
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from typing import ClassVar, cast

from django.db import DatabaseError, transaction
from django.db.models import Model

from core.actors import Actor
from core.consequences import Scope
from core.files.tabular import limits
from core.files.uploads.jobs import storable
from core.files.uploads.kinds import KINDS, JobPlan, Outcome, Report, UploadKind, mention_warnings
from core.jobs.services import LeaseLost, Run
from metering.models import Coverage, DayValues, Upload
from metering.readers import AmbiguousFile, UnreadableFile
from metering.series.services import DAYS_IN_A_BATCH, Periods, differences
from metering.uploads import reports
from metering.uploads.contents import FileContents, Progress
from metering.uploads.warnings import warnings_on

Status = Upload.Status
# Up to this size a preview takes about a second, which is less than a worker takes to notice it.
BYTES_READ_AT_ONCE = 2 * limits.MEGABYTE
SHARE_FOR_READING = 0.7
# Each step of the bar is a write to the database.
PROGRESS_STEP = 0.05


class SeriesKind(UploadKind[Upload, FileContents]):
    """This is the base of each kind of meter or market file. A subclass gives `name`, `roles` and `read`."""

    model = Upload
    stale_message = (
        "Nothing was imported, because what is on file has changed since the preview. "
        "Check this new preview, then import it."
    )

    # The models that its contents may fill.
    tables: ClassVar[Sequence[type[DayValues]]] = ()
    # The label and URL name of the page that takes such a file.
    button: ClassVar[tuple[str, str] | None] = None
    # The choices that are offered for every file, by option.
    options: ClassVar[Mapping[str, Mapping[str, str]]] = {}
    # What happens to whatever rests on its values when they change, in a sentence.
    effect: ClassVar[str] = ""

    @abstractmethod
    def read(self, upload: Upload, progress: Progress) -> FileContents:
        """Read the file, and write nothing. Raise `UnreadableFile` or `AmbiguousFile`."""

    def announce(self, by: Actor, model: type[DayValues], changed: Periods, cause: str) -> None:
        """Queue the recalculation of what depends on changed values, in the publishing transaction."""

    def scope(self, model: type[DayValues], changed: Periods) -> Scope | None:
        """Return the cases whose amounts the changes can move."""
        return None

    def count_reversed_rows(self, upload: Upload) -> Counter[str]:
        """Count the values outside `tables` that a reversal has `removed`, `corrected` and `added`."""
        return Counter()

    def reverse_rows(self, by: Actor, upload: Upload, reversal: Upload) -> None:
        """Reverse the values outside `tables`, in the transaction that publishes the reversal."""

    def plan(self, upload: Upload) -> JobPlan:
        if upload.stage == Status.IMPORTING:
            return JobPlan(f"Import {upload}", upload.queue, lane_of(upload))
        return JobPlan(f"Preview {upload}", upload.queue, at_once=upload.unpacked_bytes <= BYTES_READ_AT_ONCE)

    def check(self, run: Run, upload: Upload) -> FileContents:
        shown = 0.0

        def progress(share: float) -> None:
            nonlocal shown
            if abs(share - shown) >= PROGRESS_STEP:
                shown = share
                run.progress(share * SHARE_FOR_READING, "Reading the file")

        run.progress(0, "Reading the file")
        return self.read(upload, progress)

    def preview(self, run: Run, upload: Upload, contents: FileContents) -> Outcome:
        run.progress(SHARE_FOR_READING, "Comparing it with what is stored")
        offered = {"offered": upload.report.get("offered", {})}
        report = reports.preview(contents) | offered | warnings_on(run.by, contents)
        is_known = report["unchanged"] and not (report["added"] or report["corrected"])
        message = "All of it is stored already." if is_known else "Nothing is stored until you import it."
        # A preview that takes the place of an import outdates the pages that show the one before.
        version = upload.version + (upload.stage == Status.IMPORTING)
        return Outcome(Status.READY, message, report, {"recalled": contents.recalled, "version": version})

    def is_as_previewed(self, upload: Upload, contents: FileContents) -> bool:
        if "added" not in upload.report:
            return True
        found = storable(reports.compare(contents))
        return all(found[name] == upload.report[name] for name in reports.EFFECTS if name in upload.report)

    @contextmanager
    def write(self, run: Run, upload: Upload, contents: FileContents) -> Iterator[Outcome]:
        warnings = {} if "warnings" in upload.report else warnings_on(run.by, contents)
        try:
            with unpublished_rows(run, upload):
                tally, changed = _write_days(run, upload, contents)
                report = upload.report | reports.summary(contents, tally) | warnings
                with transaction.atomic():
                    yield Outcome(Status.IMPORTED, _describe(report), report, {"recalled": contents.recalled})
                    contents.publish(run.by, upload, changed)
                    if contents.model and changed:
                        self.announce(run.by, contents.model, changed, contents.cause)
        except Exception:
            with suppress(DatabaseError, LeaseLost), transaction.atomic():
                run.require_lease()
                contents.abandon()
            raise

    def report_on_refusal(self, upload: Upload, error: UnreadableFile) -> Report:
        """Keep on offer what could be chosen before, so that a wrong choice can be taken back."""
        offered = {assumed["option"]: assumed["choices"] for assumed in upload.report.get("assumptions", ())}
        report: Report = {"offered": upload.report.get("offered", {}) | offered}
        if isinstance(error, AmbiguousFile):
            report["offered"][error.option] = choices = reports.listed_choices(error.choices)
            report["question"] = {"option": error.option, "choices": choices}
        return report


def kind_of(upload: Upload) -> SeriesKind:
    return cast(SeriesKind, KINDS[upload.kind])


def lane_of(upload: Upload) -> str:
    """Name the lane that publishes a series' rows in the order of their ids, as it has a single owner."""
    return f"imports of {upload.organisation_id}"


@contextmanager
def unpublished_rows(run: Run, upload: Upload) -> Iterator[None]:
    """Remove the upload's unpublished rows before an attempt to write them, and after one that fails."""
    try:
        # An earlier attempt's rows would be published with ours, and below the ids of later uploads.
        _remove_unpublished_rows(run, upload)
        yield
    except Exception:
        with suppress(DatabaseError, LeaseLost):
            _remove_unpublished_rows(run, upload)
        raise


def _remove_unpublished_rows(run: Run, upload: Upload) -> None:
    tables: list[type[Model]] = [*kind_of(upload.reverses or upload).tables, Coverage]
    for model in tables:
        rows = model._default_manager.filter(upload=upload, upload__published_at=None)
        while ids := list(rows.values_list("pk", flat=True)[:DAYS_IN_A_BATCH]):
            with transaction.atomic():
                run.require_lease()
                model._default_manager.filter(pk__in=ids).delete()


def _write_days(run: Run, upload: Upload, contents: FileContents) -> tuple[reports.Tally, Periods]:
    """Write the days in batches. Each checks the job's lease, so that an abandoned attempt adds nothing."""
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


def _describe(report: Report) -> str:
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
    return text + mention_warnings(report)
