"""Import a CSP's temperature files, through the same steps as every hourly upload."""

from dataclasses import dataclass

from compliance.models.comparison_loads import ComparisonChoice, WeatherStation
from core.consequences import Scope
from metering.models import DayValues, Meter, ReadingDay, Upload
from metering.readers import UnreadableFile
from metering.series.selectors import StoredSeries
from metering.series.services import Periods, span_of
from metering.uploads.contents import FileContents, FileSeries, Progress
from registrations.locations.readings.uploads import CspMeterKind

UNNAMED_UNIT = "°"


def temperatures_of(station: WeatherStation) -> StoredSeries:
    return StoredSeries(ReadingDay, station.meter_id, "Temperature", station.unit, 3)


@dataclass(kw_only=True)
class _Temperatures(FileContents):
    model, unit, places, series_name, is_load = ReadingDay, "degrees", 3, "Weather station", False

    station: WeatherStation
    cause: str = "Temperatures were uploaded"

    def prepare(self) -> None:
        if self.entries[0].series is None:
            self.station.meter = Meter.objects.create(organisation_id=self.station.csp_id)
            self.station.save()
            self.entries[0].series = self.station.meter_id


class TemperatureFiles(CspMeterKind):
    name, button = Upload.Kind.TEMPERATURES, ("Temperatures", "temperature-upload-add")
    effect = "Capacity results that regress on these temperatures are recalculated."

    def read(self, upload: Upload, progress: Progress) -> FileContents:
        # This is imported here so that commands and pages start without pandas.
        from compliance.capacity.comparison.temperatures import read_temperature_file

        with upload.open_file() as stream:
            file = read_temperature_file(stream)
        name = upload.options["station"]
        known = WeatherStation.objects.filter(csp=upload.organisation_id, name__iexact=name).first()
        if known and UNNAMED_UNIT not in (file.unit, known.unit) and file.unit != known.unit:
            raise UnreadableFile(
                f"The file is in {file.unit}, and {known} in {known.unit}. Convert it, or name a new station."
            )
        station = known or WeatherStation(csp_id=upload.organisation_id, name=name, unit=file.unit)
        meter, url = (known.meter_id, known.get_absolute_url()) if known else (None, "")
        entry = FileSeries(f"{station} ({station.unit})", meter, file.starts, file.thousandths, url)
        return _Temperatures(station=station, entries=[entry], notes=file.notes)

    def scope(self, model: type[DayValues], changed: Periods) -> Scope:
        choices = ComparisonChoice.objects.filter(
            station__meter__in=list(changed), status=ComparisonChoice.Status.IN_USE
        )
        return Scope(
            span_of(changed)[0], locations=choices.values("location"), economic=False, emergency=False
        )
