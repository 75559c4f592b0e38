"""Read an EDC's own meter files into separate meters, so that they change no settlement."""

from dataclasses import dataclass, field
from uuid import UUID

from core.actors import Actor
from core.models import Role
from metering.models import DayValues, Meter, ReadingDay, Upload
from metering.readers.options import CHOICES
from metering.series.services import Periods
from metering.uploads.contents import Progress
from metering.uploads.kinds import SeriesKind
from registrations.baselines.inputs import NO_METER
from registrations.edc_checks.meter_data.compared_days import compare_new_edc_readings
from registrations.locations.readings.accounts import Portfolio
from registrations.locations.readings.uploads import Readings, read_for_portfolio
from registrations.models import EdcMeter, Location


@dataclass(kw_only=True)
class EdcReadings(Readings):
    # This maps each entry's label to its site and that site's EDC.
    sites: dict[str, tuple[int, UUID]] = field(default_factory=dict)

    def prepare(self) -> None:
        new = [(entry, *self.sites[entry.label]) for entry in self.entries if not entry.series]
        meters = Meter.objects.bulk_create(Meter(organisation_id=edc) for _, _, edc in new)
        links = []
        for (entry, site, _), meter in zip(new, meters, strict=True):
            entry.series = meter.pk
            links.append(EdcMeter(site_id=site, meter=meter))
        EdcMeter.objects.bulk_create(links)


class ComparisonFiles(SeriesKind):
    name, roles, tables, options = Upload.Kind.COMPARISON, [Role.EDC], [ReadingDay], CHOICES
    button = ("Upload the EDC's meter data", "edc-upload-add")
    effect = "The comparisons with the CSPs' readings are made again. No settlement changes."

    def read(self, upload: Upload, progress: Progress) -> EdcReadings:
        locations = Location.visible_to(upload.user)
        rows = locations.values_list("pk", "site", "site__edc_meter__meter")
        site_and_meter = {pk: rest for pk, *rest in rows}
        portfolio = Portfolio(locations, upload.options)
        # Two CSPs may each have a location at one account, which has one meter.
        by_site = {}
        for account in portfolio.accounts:
            site_id, meter_id = site_and_meter[account.location]
            by_site[site_id] = account._replace(meter=meter_id or NO_METER)
        portfolio.accounts = list(by_site.values())
        readings = read_for_portfolio(portfolio, EdcReadings, upload, progress, "difference-detail")
        readings.sites = {str(account): (site, account.edc) for site, account in by_site.items()}
        return readings

    def announce(self, by: Actor, model: type[DayValues], changed: Periods, cause: str) -> None:
        compare_new_edc_readings(changed)
