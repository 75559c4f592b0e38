"""Read a prospect's uploaded load, and have it certified once it is imported."""

from dataclasses import dataclass

from django.urls import reverse

from core.actors import Actor
from core.jobs.services import enqueue
from core.models import Role
from metering.models import ReadingDay, Upload
from metering.readers import UnreadableFile
from metering.readers.options import CHOICES
from metering.series.services import Periods
from metering.uploads.contents import FileSeries, Progress
from metering.uploads.kinds import SeriesKind
from metering.uploads.remembered_choices import read_with_remembered_choices
from registrations.baselines.certification.jobs import certify_prospects
from registrations.baselines.supplied_data.uploads import NewMeterContents


@dataclass(kw_only=True)
class ProspectContents(NewMeterContents):
    series_name = "Meter"

    def publish(self, by: Actor, upload: Upload, changed: Periods) -> None:
        names = {str(entry.series): entry.label[:300] for entry in self.entries}
        url = upload.get_absolute_url()
        enqueue(
            by,
            certify_prospects,
            f"Test {upload}",
            url=url,
            is_private=True,
            upload_id=str(upload.pk),
            names=names,
        )


class ProspectFiles(SeriesKind):
    """This kind of upload holds the load of a customer that is not registered yet."""

    name, roles, tables, options = Upload.Kind.PROSPECT, [Role.CSP], [ReadingDay], CHOICES
    button = ("Test a prospect", "prospect-upload-add")
    effect = "The tests of a prospect's file are listed only while it counts."

    def read(self, upload: Upload, progress: Progress) -> ProspectContents:
        file, recalled = read_with_remembered_choices(upload, lambda file: None, progress)
        url = f"{reverse('certification-list')}?upload={upload.pk}"
        entries = [
            FileSeries(
                meter.account or upload.file_name,
                None,
                meter.starts[meter.complete],
                meter.wh[meter.complete],
                url,
            )
            for meter in file.series
            if meter.complete.any()
        ]
        if not entries:
            raise UnreadableFile("No hour in the file has all of its intervals, so there is nothing to test.")
        return ProspectContents(
            organisation=upload.organisation_id,
            entries=entries,
            assumptions=file.assumptions,
            recalled=recalled,
            notes=file.notes,
        )
