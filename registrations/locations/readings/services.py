"""Receive a CSP's meter files."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import TypeVar
from uuid import UUID

from django.core.files import File
from django.urls import reverse

from core.actors import Actor
from core.files.uploads.services import receive_file
from core.models import Role
from core.refusals import NotFound
from metering.models import ReadingDay, Upload
from metering.readers import MeterFile, UnreadableFile
from metering.readers.options import CHOICES
from metering.series.services import Periods
from metering.uploads.contents import FileContents, FileSeries, LeftOut, Progress
from metering.uploads.remembered_choices import read_with_remembered_choices, remember_choices
from metering.uploads.reports import MOST_LISTED
from registrations.locations.readings.accounts import Portfolio
from registrations.locations.readings.dependents import CspMeterKind
from registrations.locations.readings.slips import load_slips
from registrations.models import Location


def upload_meter_file(
    by: Actor,
    file: File,
    location: Location | None = None,
    options: Mapping[str, str] | None = None,
    import_now: bool = False,
) -> Upload:
    """Receive a meter file. Without a location, its accounts are matched with the CSP's own."""
    by.require(Role.CSP)
    if location and location.csp_id != by.organisation.pk:
        raise NotFound
    chosen = {"location": str(location.pk)} if location else {}
    return receive_file(by, Upload.Kind.METER, file, {**(options or {}), **chosen}, import_now)


def import_meter_file(by: Actor, file: File, location: Location | None = None) -> Upload:
    """Receive a meter file, and queue its import with no preview."""
    return upload_meter_file(by, file, location, import_now=True)


@dataclass(kw_only=True)
class Readings(FileContents):
    model, unit, places, series_name = ReadingDay, "kWh", 3, "Location"

    edc: UUID | None
    layout: str
    locations: dict[FileSeries, UUID] = field(default_factory=dict)
    cause: str = "Meter data was uploaded"

    def find_warnings(self, by: Actor) -> Iterable[str]:
        return load_slips(self.entries, self.locations, by.parameters)

    def publish(self, by: Actor, upload: Upload, changed: Periods) -> None:
        if self.edc:
            remember_choices(upload, self.edc, self.layout, self.recalled)


R = TypeVar("R", bound=Readings)


def read_for_portfolio(
    portfolio: Portfolio, kind: type[R], upload: Upload, progress: Progress, page: str
) -> R:
    """`page` names the URL that the preview gives for each location."""

    def edc_of(file: MeterFile) -> UUID | None:
        return portfolio.only_edc([series.account for series in file.series])

    file, recalled = read_with_remembered_choices(upload, edc_of, progress)
    matches = portfolio.match([series.account for series in file.series])
    readings = kind(
        edc=edc_of(file),
        layout=file.layout,
        assumptions=file.assumptions + matches.assumptions,
        recalled=recalled,
        notes=file.notes,
        left_out=matches.left_out,
    )
    for series in file.series:
        if not (account := matches.found.get(series.account)):
            continue
        if not series.complete.any():
            readings.left_out.append(LeftOut(str(account), "None of its hours has all of its intervals."))
            continue
        whole = slice(None) if series.complete.all() else series.complete
        is_listed = len(readings.entries) < MOST_LISTED
        url = reverse(page, args=[account.location]) if is_listed else ""
        entry = FileSeries(str(account), account.meter, series.starts[whole], series.wh[whole], url)
        readings.entries.append(entry)
        readings.locations[entry] = account.location
    if not readings.entries:
        raise UnreadableFile("No hour in the file has all of its intervals, so there is nothing to import.")
    return readings


class MeterFiles(CspMeterKind):
    name, options = Upload.Kind.METER, CHOICES
    button = ("Upload meter data", "meter-upload-add")

    def read(self, upload: Upload, progress: Progress) -> FileContents:
        portfolio = Portfolio(Location.objects.filter(csp=upload.organisation_id), upload.options)
        return read_for_portfolio(portfolio, Readings, upload, progress, "location-detail")
