"""Read a CSP's meter files, and find the results that depend on its meters."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from datetime import date, timedelta
from typing import TypeVar
from uuid import UUID

from django.db.models import Q
from django.urls import reverse

from core.actors import Actor
from core.consequences import Scope
from core.db.bulk import among
from core.invalidation.changes import record_changes
from core.models import InputChange, Role
from core.reference.parameters import parameters_on
from metering.models import DayValues, ReadingDay, Upload
from metering.readers import MeterFile, UnreadableFile
from metering.readers.options import CHOICES
from metering.series.services import Periods, span_of
from metering.uploads.contents import FileContents, FileSeries, LeftOut, Progress
from metering.uploads.kinds import SeriesKind
from metering.uploads.remembered_choices import read_with_remembered_choices, remember_choices
from metering.uploads.reports import MOST_LISTED
from registrations.baselines.selectors import registrations_reading_meters
from registrations.locations.readings.accounts import Portfolio
from registrations.locations.readings.slips import load_slips
from registrations.models import Enrolment, Location
from tariff.rulesets import longest_look_back


class CspMeterKind(SeriesKind):
    roles, tables = [Role.CSP], [ReadingDay]
    effect = (
        "Settlements and capacity results that use these hours are recalculated, and one whose amount moves "
        "is reviewed again. A settlement that is left without its readings goes back to the CSP, and loses "
        "its payment unless they arrive in time."
    )

    def announce(self, by: Actor, model: type[DayValues], changed: Periods, cause: str) -> None:
        record_changes(by, InputChange.Kind.METER, changed, cause)

    def scope(self, model: type[DayValues], changed: Periods) -> Scope:
        first, stop = span_of(changed)
        meters = among(changed)
        enrolled = Enrolment.objects.filter(
            Q(location__meter__in=meters) | Q(registration__in=registrations_reading_meters(meters))
        )
        return Scope(first, stop + baseline_reach(stop), registrations=enrolled.values("registration"))


def baseline_reach(day: date) -> timedelta:
    """Return the longest look-back of any baseline method on the day."""
    return longest_look_back(parameters_on(day))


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
    """Read a meter file and match its accounts. `page` names the URL that the preview links a location to."""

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
