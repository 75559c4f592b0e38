"""What a CSP supplies besides its locations' load: generator output, manual baselines, samples, prospects."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from datetime import date
from uuid import UUID

from django.db import transaction
from django.urls import reverse

from core.actors import Actor
from core.invalidation.changes import record_changes
from core.jobs.services import enqueue
from core.models import InputChange, Role, Term
from core.workflow.history import history_entry
from metering.models import Meter, ReadingDay, Upload
from metering.readers import UnreadableFile
from metering.readers.options import CHOICES
from metering.series.services import Periods
from metering.uploads.contents import FileContents, FileSeries, LeftOut, Progress
from metering.uploads.kinds import SeriesKind
from metering.uploads.remembered_choices import read_with_remembered_choices
from registrations.baselines.certification.services import certify_prospects
from registrations.locations.readings.services import MeterFiles
from registrations.locations.readings.slips import supplied_slips
from registrations.models import Location, MeteredSample, SuppliedSeries


@transaction.atomic
def name_sample(
    by: Actor, location: Location, accounts: int, members: Sequence[Location], first_day: date | None
) -> MeteredSample:
    by.require(Role.CSP)
    valid_from = first_day or Term.BEGINNING
    sample = MeteredSample.objects.create(
        location=location, accounts=accounts, **Term.period(valid_from), **by.signature
    )
    sample.members.set(members)
    text = f"Sample set to {len(members):,} metered members for {accounts:,} accounts"
    history_entry(by, location, "sample", f"{text}, from {first_day}." if first_day else f"{text}.").save()
    record_changes(by, InputChange.Kind.LOCATION, {location.pk: (valid_from, None)}, "The sample changed")
    return sample


@dataclass(kw_only=True)
class _OwnMeters(FileContents):
    model, unit, places = ReadingDay, "kWh", 3

    organisation: UUID

    def prepare(self) -> None:
        new = [entry for entry in self.entries if entry.series is None]
        meters = Meter.objects.bulk_create(Meter(organisation_id=self.organisation) for _ in new)
        for entry, meter in zip(new, meters, strict=True):
            entry.series = meter.pk


@dataclass(kw_only=True)
class _Supplied(_OwnMeters):
    series_name = "Location"
    is_load = False  # A generator that stands still, or a flat baseline, is no fault.

    kind: SuppliedSeries.Kind
    locations: dict[FileSeries, UUID] = field(default_factory=dict)

    def find_warnings(self, by: Actor) -> Iterable[str]:
        return supplied_slips(self.kind, self.entries, self.locations, by.parameters)

    def prepare(self) -> None:
        new = [entry for entry in self.entries if entry.series is None]
        super().prepare()
        SuppliedSeries.objects.bulk_create(
            SuppliedSeries(location_id=self.locations[entry], kind=self.kind, meter_id=entry.series or 0)
            for entry in new
        )


@dataclass(kw_only=True)
class _Prospects(_OwnMeters):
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


class _SuppliedFiles(MeterFiles):
    def read(self, upload: Upload, progress: Progress) -> _Supplied:
        """Read and match the file as meter data, and send its values to the location's other meter."""
        read, kind = super().read(upload, progress), SuppliedSeries.Kind(upload.kind)
        own = Location.objects.filter(csp=upload.organisation_id)
        takers = own.filter(generator_watts__gt=0) if kind == SuppliedSeries.Kind.GENERATOR else own
        locations = dict(takers.values_list("meter", "pk"))
        meters = dict(
            SuppliedSeries.objects.filter(location__in=own, kind=kind).values_list("location", "meter")
        )
        contents = _Supplied(
            organisation=upload.organisation_id,
            kind=kind,
            cause=f"{kind.label} data was uploaded",
            assumptions=read.assumptions,
            recalled=read.recalled,
            notes=read.notes,
            left_out=read.left_out,
        )
        for entry in read.entries:
            if (location := locations.get(entry.series or 0)) is None:
                contents.left_out.append(LeftOut(entry.label, "No generator is on record for it."))
                continue
            entry.series = meters.get(location)
            contents.entries.append(entry)
            contents.locations[entry] = location
        if not contents.entries:
            raise UnreadableFile("No generator is on record for the file's locations. Add it to them first.")
        return contents


class GeneratorFiles(_SuppliedFiles):
    name, button = Upload.Kind.GENERATOR, ("Generator output", "generator-upload-add")


class ManualBaselineFiles(_SuppliedFiles):
    name, button = Upload.Kind.MANUAL, ("Manual baseline", "manual-upload-add")


class ProspectFiles(SeriesKind):
    name, roles, tables, options = Upload.Kind.PROSPECT, [Role.CSP], [ReadingDay], CHOICES
    button = ("Test a prospect", "prospect-upload-add")
    effect = "The tests of a prospect's file are listed only while it counts."

    def read(self, upload: Upload, progress: Progress) -> _Prospects:
        file, recalled = read_with_remembered_choices(upload, lambda file: None, progress)
        url = f"{reverse('certification-list')}?upload={upload.pk}"
        entries = [
            FileSeries(
                one.account or upload.file_name, None, one.starts[one.complete], one.wh[one.complete], url
            )
            for one in file.series
            if one.complete.any()
        ]
        if not entries:
            raise UnreadableFile("No hour in the file has all of its intervals, so there is nothing to test.")
        return _Prospects(
            organisation=upload.organisation_id,
            entries=entries,
            assumptions=file.assumptions,
            recalled=recalled,
            notes=file.notes,
        )
