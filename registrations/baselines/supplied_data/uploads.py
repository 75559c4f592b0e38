"""Read uploaded files of generator output and of manual baselines."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from uuid import UUID

from core.actors import Actor
from metering.models import Meter, ReadingDay, Upload
from metering.readers import UnreadableFile
from metering.uploads.contents import FileContents, FileSeries, LeftOut, Progress
from registrations.locations.readings.slips import supplied_slips
from registrations.locations.readings.uploads import MeterFiles
from registrations.models import Location, SuppliedSeries


@dataclass(kw_only=True)
class NewMeterContents(FileContents):
    """These contents of an upload get a new meter for each series that has none yet."""

    model, unit, places = ReadingDay, "kWh", 3

    organisation: UUID

    def prepare(self) -> None:
        new = [entry for entry in self.entries if entry.series is None]
        meters = Meter.objects.bulk_create(Meter(organisation_id=self.organisation) for _ in new)
        for entry, meter in zip(new, meters, strict=True):
            entry.series = meter.pk


@dataclass(kw_only=True)
class SuppliedContents(NewMeterContents):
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


class _SuppliedFiles(MeterFiles):
    def read(self, upload: Upload, progress: Progress) -> SuppliedContents:
        """Read and match the file as meter data, and send its values to the location's other meter."""
        read, kind = super().read(upload, progress), SuppliedSeries.Kind(upload.kind)
        portfolio = Location.objects.filter(csp=upload.organisation_id)
        takers = (
            portfolio.filter(generator_watts__gt=0) if kind == SuppliedSeries.Kind.GENERATOR else portfolio
        )
        locations = dict(takers.values_list("meter", "pk"))
        meters = dict(
            SuppliedSeries.objects.filter(location__in=portfolio, kind=kind).values_list("location", "meter")
        )
        contents = SuppliedContents(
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
