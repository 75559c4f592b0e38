"""Correct one hour of a CSP's readings, as an upload that is published in turn and can be taken back."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from uuid import UUID

import numpy as np
from django.core.files.base import ContentFile

from core.actors import Actor
from core.files.uploads.services import receive_file
from core.models import Role
from core.refusals import Invalid, NotFound
from metering.models import ReadingDay, Upload
from metering.uploads.contents import FileContents, FileSeries, Progress
from registrations.locations.readings.slips import supplied_slips
from registrations.locations.readings.uploads import CspMeterKind
from registrations.models import Location, SuppliedSeries
from tariff.hours import Hour
from tariff.numbers import from_scaled

LOAD = "load"
SERIES = {LOAD: "Load", **dict(SuppliedSeries.Kind.choices)}


@dataclass(kw_only=True)
class Correction(FileContents):
    model, unit, places, series_name = ReadingDay, "kWh", 3, "Location"

    kind: str
    location: UUID

    @classmethod
    def of(cls, options: Mapping[str, str], reason: str = "") -> "Correction":
        """Build a correction from the options that `options_for` gave."""
        location = Location.objects.get(pk=options["location"])
        hour = np.array([int(options["start"])]), np.array([int(options["wh"])])
        return cls(
            entries=[FileSeries(str(location), int(options["meter"]), *hour, location.get_absolute_url())],
            kind=options["series"],
            location=location.pk,
            cause=f"A reading was corrected: {reason.rstrip('.')}",
        )

    def find_warnings(self, by: Actor) -> Iterable[str]:
        locations = dict.fromkeys(self.entries, self.location)
        return supplied_slips(self.kind, self.entries, locations, by.parameters)


def options_for(location: Location, series: str, hour: Hour, wh: int) -> dict[str, str]:
    meters = dict(location.supplied_series.values_list("kind", "meter")) | {LOAD: location.meter_id}
    if series not in meters:
        raise Invalid(f"{location.name} has no such data yet. Upload it as a file.", "series")
    start = int(hour.start.timestamp())
    values = {"location": location.pk, "series": series, "meter": meters[series], "start": start, "wh": wh}
    return {name: str(value) for name, value in values.items()}


def correct_reading(by: Actor, location: Location, series: str, hour: Hour, wh: int, reason: str) -> Upload:
    """Queue the import of one corrected hour, with a small file that records what was entered."""
    by.require(Role.CSP)
    if location.csp_id != by.organisation.pk:
        raise NotFound
    text = f"Start,kWh\n{hour.local_start.isoformat()},{from_scaled(wh, 3)}\n"
    file = ContentFile(text.encode(), f"correction-{hour.day}-{hour.label.replace('*', 'x')}.csv")
    options = options_for(location, series, hour, wh)
    return receive_file(by, Upload.Kind.CORRECTION, file, options, import_now=True, reason=reason)


class ReadingCorrections(CspMeterKind):
    name = Upload.Kind.CORRECTION

    def read(self, upload: Upload, progress: Progress) -> Correction:
        return Correction.of(upload.options, upload.reason)
