"""Show uploads that wait, are corrected or are taken back, missing readings, and other market files."""

import math
from datetime import date, timedelta

from config.demo import generated
from config.demo.director import Director, Scene
from config.demo.generated import csv_file
from core.files.uploads.services import import_upload
from core.models import Zone
from markets.prices.services import import_market_file
from metering.uploads.services import take_back_upload
from registrations.locations.readings.corrections import LOAD, correct_reading
from registrations.locations.readings.services import import_meter_file, upload_meter_file
from tariff.hours import ONE_DAY, days_from, hours_of


def the_laundry(demo: Director) -> Scene:
    yield demo.at(-24)
    laundry = demo.location("Riverside Linen", "Riverside laundry", 240)
    registration, plant = demo.register(laundry), demo.plants[laundry]

    yield demo.at(-3)
    demo.upload(laundry, without=[demo.day(-7)])
    demo.dispatch(registration)

    yield demo.at(-2)
    revised = {
        hour: plant.kwh(hour) * (1.08 if 13 <= hour.ending <= 18 else 1) for hour in hours_of(demo.day(-6))
    }
    correction = generated.meter_file("laundry-revised-by-the-edc.csv", revised)
    import_upload(demo.by("csp"), upload_meter_file(demo.by("csp"), correction, laundry))
    bakery = generated.meter_file("bakery-sent-to-the-laundry.csv", dict.fromkeys(hours_of(demo.day(-9)), 75))
    mistake = import_meter_file(demo.by("csp"), bakery, laundry)
    # Its baseline counts the day before, which is dispatched but not submitted.
    demo.dispatch(registration)

    yield demo.at(-2, 14)
    take_back_upload(demo.by("csp"), mistake, "This is another site's file.")
    hour = hours_of(demo.day(-5))[2]
    wh = round(plant.kwh(hour) * 1050)
    correct_reading(demo.by("csp"), laundry, LOAD, hour, wh, "The EDC replaced its estimate with a reading.")

    yield demo.at(-1)
    days = days_from(demo.day(-16), demo.day(-1))
    kwh = {hour: f"{plant.kwh(hour):.3f}" for day in days for hour in hours_of(day)}
    kwh[hours_of(days[-1])[10]] = "2890"
    kwh |= dict.fromkeys(hours_of(days[-2])[6:21], "412")
    for hour in hours_of(days[-1])[2:6]:
        del kwh[hour]
    rows = [f"{laundry.account_number},{hour.local_start.isoformat()},{value}" for hour, value in kwh.items()]
    rows += [f"0099887766,{hour.local_start.isoformat()},{50 + hour.slot}" for hour in hours_of(days[-1])]
    upload_meter_file(demo.by("csp"), csv_file("garden-valley-interval-data.csv", "Account,Start,kWh", rows))

    quarters = (
        f"{(hour.local_start + timedelta(minutes=minutes)).isoformat()},{plant.kwh(hour):.1f}"
        for hour in hours_of(demo.day(-7))
        for minutes in range(0, 60, 15)
    )
    upload_meter_file(demo.by("csp"), csv_file("laundry-missing-day.csv", "Start,Value", quarters), laundry)


def loads_and_fuel(demo: Director) -> Scene:
    yield demo.at(-2)
    loads = (
        f"{hour.start:%m/%d/%Y %I:%M:%S %p},{zone.load_code},{generated.usual_kwh(zone.code, 6000, hour):.3f}"
        for zone in Zone.objects.filter(code__in=("PPL", "PSEG"))
        for day in days_from(demo.day(-12), demo.day(-2) - ONE_DAY)
        for hour in hours_of(day)
    )
    import_market_file(demo.by("pjm"), csv_file("metered-load.csv", "datetime_beginning_utc,zone,mw", loads))
    this_month = demo.today.year * 12 + demo.today.month - 1
    prices = (
        f"{date(month // 12, month % 12 + 1, 1):%Y-%m},{3.2 + 0.7 * math.cos(month * math.pi / 6):.2f}"
        for month in range(this_month - 25, this_month - 1)
    )
    import_market_file(demo.by("pjm"), csv_file("gas-prices.csv", "Month,Price", prices))
