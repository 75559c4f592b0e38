"""Show the files that members and PJM send: meter data, market data and spreadsheets of records."""

import math
from datetime import date, timedelta

from config.demo import generated
from config.demo.director import Director, Scene
from config.demo.generated import csv_file
from core.files.imports.services import import_at_once
from core.files.uploads.services import import_upload
from core.models import Zone
from markets.prices.services import import_market_file
from metering.uploads.services import take_back_upload
from registrations.edc_checks.account_lists.comparison import compare, pending_for
from registrations.enrollment.forms import RegistrationForm
from registrations.locations.archive.services import remove
from registrations.locations.readings.corrections import LOAD, correct_reading
from registrations.locations.readings.services import import_meter_file, upload_meter_file
from registrations.models import Location, Registration
from tariff.hours import ONE_DAY, days_from, hours_of

# Each location has its event's business day, and the extra kWh that the EDC reads, by hour ending.
DIFFERENCES: dict[str, tuple[int, dict[int, float]]] = {
    "Ironbound rolling mill": (-13, {16: 212}),
    "Polar freezer warehouse": (-9, {15: 38.5, 16: 41.25}),
}

# Each store has its account, the CSP's loss factor, and the EDC's if its list gives one.
STORES = {
    "Fernhill north store": ("0071000101", "1.0475", "1.0475"),
    "Fernhill south store": ("0071000102", "1.0475", ""),
    "Fernhill depot": ("0071000103", "1.0475", "1.0392"),
    "Fernhill cold room": ("0071000104", "1.054", "1.045"),
}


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
        for hour in generated.hours_from(demo.day(-12), demo.day(-2) - ONE_DAY)
    )
    import_market_file(demo.by("pjm"), csv_file("metered-load.csv", "datetime_beginning_utc,zone,mw", loads))
    this_month = demo.today.year * 12 + demo.today.month - 1
    prices = (
        f"{date(month // 12, month % 12 + 1, 1):%Y-%m},{3.2 + 0.7 * math.cos(month * math.pi / 6):.2f}"
        for month in range(this_month - 25, this_month - 1)
    )
    import_market_file(demo.by("pjm"), csv_file("gas-prices.csv", "Month,Price", prices))


def the_edc_compares(demo: Director) -> Scene:
    yield demo.at(-5, 9)
    for name, (business_day, more) in DIFFERENCES.items():
        location, event = Location.objects.get(name=name), demo.day(business_day)
        hours = generated.hours_from(event - timedelta(days=21), event + ONE_DAY)
        kwh = {hour: round(demo.plants[location].kwh(hour), 3) for hour in hours}
        for hour in hours_of(event):
            kwh[hour] += more.get(hour.ending, 0)
        file = generated.meter_file(f"billing-meter-{location.account_number}.csv", kwh)
        demo.send("edc", "comparison", file, location)


def imported_portfolio(demo: Director) -> Scene:
    yield demo.at(-5)
    edc, lse = (demo.members[who] for who in ("edc", "lse"))
    locations = ["Customer,Location name,Load it can reduce (kW),EDC,Account number,Zone,LSE,Loss factor"]
    registrations = ["Account number,Program,First day,Receives PJM's notices"]
    for name, (account, loss_factor, _) in STORES.items():
        locations.append(f"Fernhill Markets,{name},160,{edc},{account},PSEG,{lse},{loss_factor}")
        registrations.append(f"{account},Economic,{demo.day(20)},Yes")
    import_at_once(demo.by("csp"), "locations", "\n".join(locations))
    import_at_once(demo.by("csp"), "registrations", "\n".join(registrations), submit=True)
    cases = Registration.objects.filter(name__in=STORES)
    Registration.workflow.perform("qualify", cases, demo.by("pjm"))
    yield demo.at(-1, 15)
    listed = {account: f"PSEG,{loss_factor},," for account, _, loss_factor in STORES.values()}
    for comparison in compare(pending_for(demo.by("edc"))):
        for compared in comparison.accounts:
            number, *values = (pair.registered for pair in compared.pairs)
            listed.setdefault(number, ",".join([*values, "", ""][:4]))
    rows = ["Account,Zone,Loss factor,PLC,WPL", *(f"{number},{rest}" for number, rest in listed.items())]
    import_at_once(demo.by("edc"), "account-list", "\n".join(rows))
    demo.act("edc", "deny", cases.get(name="Fernhill cold room"), reason="incorrect_data", cite_list=True)


def recorded_history(demo: Director) -> Scene:
    yield demo.at(-70)
    csp, edc, lse = (demo.members[who] for who in ("csp", "edc", "lse"))
    history = (
        "CSP,Customer,Location name,Reduction (kW),EDC,Account number,Zone,LSE,Loss factor,First day\n"
        f"{csp},Fernhill Markets,Fernhill mill store,210,{edc},0071000099,PSEG,{lse},1.0475,{demo.day(-200)}"
    )
    import_at_once(demo.by("pjm"), "approved-registrations", history.replace(",210,", ",120,"))
    # Importing the file again corrects the typo.
    import_at_once(demo.by("pjm"), "approved-registrations", history)
    days = (f"0071000099,{demo.day(day)}" for day in (-84, -78))
    import_at_once(demo.by("pjm"), "event-days", "\n".join(["Account number,Day", *days]))


def archived_location(demo: Director) -> Scene:
    yield demo.at(-4)
    headings = "Customer,Location name,Load it can reduce (kW),EDC,Account number,Zone,Loss factor"
    row = f"Fernhill Markets,Fernhill old store,140,{demo.members['edc']},0071000098,PSEG,1.0475"
    import_at_once(demo.by("csp"), "locations", f"{headings}\n{row}")
    location = Location.objects.get(name="Fernhill old store")
    demo.act("csp", "withdraw", RegistrationForm.submit(demo.by("csp"), {"locations": [location]}))
    demo.perform_acts()
    remove(demo.by("csp"), location)
