"""Upload the large EDC's own meter data, which differs from the CSP's under two settlements."""

from datetime import timedelta

from config.demo import generated
from config.demo.director import Director, Scene
from core.files.uploads.services import receive_file
from registrations.models import Location
from tariff.hours import ONE_DAY, days_from, hours_of

# Each location has its event's business day, and the extra kWh that the EDC reads, by hour ending.
DIFFERENCES: dict[str, tuple[int, dict[int, float]]] = {
    "Ironbound rolling mill": (-13, {16: 212}),
    "Polar freezer warehouse": (-9, {15: 38.5, 16: 41.25}),
}


def the_edc_compares(demo: Director) -> Scene:
    yield demo.at(-5, 9)
    for name, (business_day, more) in DIFFERENCES.items():
        location, event = Location.objects.get(name=name), demo.day(business_day)
        days = days_from(event - timedelta(days=21), event + ONE_DAY)
        kwh = {
            hour: round(demo.plants[location].kwh(hour), 3)
            + (more.get(hour.ending, 0) if day == event else 0)
            for day in days
            for hour in hours_of(day)
        }
        file = generated.meter_file(f"billing-meter-{location.account_number}.csv", kwh)
        receive_file(demo.by("edc"), "comparison", file, {"location": str(location.pk)}, import_now=True)
