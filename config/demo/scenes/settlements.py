"""Show real-time settlements in every state, those of the past emergency and test, and two months' bills."""

from datetime import date, datetime, timedelta
from random import Random

from config.demo import generated
from config.demo.cast import OTHER_LSE
from config.demo.director import FIRST_BUSINESS_DAY, Director, Scene, eastern
from config.demo.scenes import events
from markets.models import Event
from markets.offers.dispatches.forms import DispatchForm
from registrations.models import Location
from settlements.billing.forms import CloseMonthForm
from settlements.billing.work_items import month_to_close
from settlements.emergency.purchases.services import record_net_purchases
from settlements.models import Settlement
from tariff.calendars import add_business_days, next_month
from tariff.hours import hours_named
from tariff.numbers import MILLION

# These are the emergency's hours, and one more that stays in the economic settlement.
ECONOMIC_HOURS, MILL_KW = "15-19", 1200


def cold_storage(demo: Director) -> Scene:
    yield demo.at(-70)
    registration = demo.register(demo.location("Polar Cold Storage", "Polar freezer warehouse", 800))
    for business_day, confirmed_on in ((-60, -58), (-39, -36), (-24, -22), (-12, -8)):
        yield demo.at(business_day)
        case = yield from demo.submit(registration, offer_price=85 if business_day % 2 else 190)
        yield demo.at(confirmed_on)
        demo.act("edc", "confirm", case)
    yield from demo.submit(registration, (0.96, 1.02, 0.55, 0.98), offer_price=240)
    yield demo.at(-1)
    demo.correct_readings(case, registration.locations.get())  # Its revision is pending.
    demo.dispatch(registration, (0.9, 1.0, 1.03, 0.99, -0.12), first_hour=14)


def steel_works(demo: Director) -> Scene:
    yield demo.at(-70)
    registration = demo.register(demo.location("Ironbound Steel", "Ironbound rolling mill", 2400))
    yield demo.at(-60)
    demo.dispatch(registration, (0.1, 0.05))  # Nobody submits it.
    yield demo.at(-24)
    disallowed = yield from demo.submit(registration)
    yield demo.at(-12)
    denied = yield from demo.submit(registration)
    comment = "The mill was down for relining."
    demo.act("pjm", "disallow", disallowed, reason="variable_demand", comment=comment)
    yield demo.at(-8)
    # This denial changes the next day's baseline, which must not move once that day is in dispute.
    comment = "HE16 differs from our billing meter by 212 kWh."
    demo.act("edc", "deny", denied, reason="meter_data", comment=comment)
    disputed = yield from demo.submit(registration)
    yield demo.at(-5)
    comment = "The mill stops for upkeep on that day."
    demo.act("edc", "deny", disputed, reason="outage_or_holiday", comment=comment)
    yield demo.at(-3)
    demo.act("csp", "dispute", disputed, reason="outage_or_holiday", comment="Upkeep ended the week before.")
    yield demo.at(-1)
    demo.dispatch(registration, upload=False)


def grocery_aggregation(demo: Director) -> Scene:
    yield demo.at(-30)
    stores = [demo.location("Orchard Markets", f"Orchard store {n}", kw) for n, kw in ((1, 60), (2, 45))]
    stores.append(demo.location("Orchard Markets", "Orchard store 3", 80, lse=demo.other_lse))
    registration = demo.register(*stores, name="Orchard Markets, three stores")
    yield demo.at(-12)
    demo.act("csp", "withdraw", (yield from demo.submit(registration)))
    yield demo.at(-3)
    yield from demo.submit(registration)


def gaps_at_the_small_edc(demo: Director) -> Scene:
    yield demo.at(-30)
    location = demo.location("Millbrook Water Authority", "Millbrook pumping station", 350, edc="edc-small")
    registration = demo.register(location)
    yield demo.at(-12)
    demo.upload(location, without=[demo.day(-13), demo.day(-14), demo.day(-15), demo.day(-17)])
    demo.plants[location].uploaded_to = demo.day(-13)
    gappy = yield from demo.submit(registration)
    yield demo.at(-3)
    demo.act("edc-small", "confirm", gappy)
    yield from demo.submit(registration)


def the_rival(demo: Director) -> Scene:
    yield demo.at(-45)
    location = demo.location("Cobalt Data Centers", "Cobalt hall B", 1100, who="csp-rival", zone="JCPL")
    registration = demo.register(location)
    yield demo.at(-24)
    yield from demo.submit(registration)  # Silence confirms it.
    yield demo.at(-1)
    demo.dispatch(registration)


def two_closed_months(demo: Director) -> Scene:
    yield demo.at(-70)
    foundry = demo.location("Raritan Castings", "Raritan foundry", 900)
    laundry = demo.location("Bluebell Linen", "Bluebell laundry", 85)
    registration = demo.register(foundry, laundry, name="Raritan industrial park")
    yield demo.at(-60)
    first = demo.act("edc", "confirm", (yield from demo.submit(registration)))
    month = first.day.replace(day=1)

    yield _business_day_of(demo, next_month(month), 3)
    loaded_to = _load_members(demo, demo.day(FIRST_BUSINESS_DAY))
    _close_through(demo, month)
    yield _business_day_of(demo, next_month(month), 7)
    demo.correct_readings(first, foundry)
    second = yield from demo.submit(registration, (0.95, 1.01, 0.97))
    for case in (first, second):
        demo.act("edc", "confirm", case)

    yield _business_day_of(demo, next_month(next_month(month)), 3)
    loaded_to = _load_members(demo, loaded_to)
    _close_through(demo, next_month(month))
    yield demo.last_moment
    _load_members(demo, loaded_to)


def _business_day_of(demo: Director, month: date, count: int) -> datetime:
    day = add_business_days(month - timedelta(days=1), count, demo.by("pjm").holidays)
    return eastern(day, 15, 20)


def _close_through(demo: Director, last: date) -> None:
    demo.load_prices()
    demo.work()
    while (month := month_to_close()) and month <= last:
        closing = CloseMonthForm.submit(demo.by("pjm"), {"month": month})
        demo.work()
        if month_to_close() == month:
            raise RuntimeError(f"The demo's job “{closing}” failed.")


def _load_members(demo: Director, first_day: date) -> date:
    """Upload the members' loads through yesterday, and return the day from which to go on."""
    by, lse = demo.by("pjm"), demo.members["lse"].name
    peaks = [(lse, "PSEG", 1900), (lse, "JCPL", 700), (OTHER_LSE, "PSEG", 3100), (OTHER_LSE, "export", 260)]
    rng, rows = Random(str(first_day)), []
    for hour in generated.hours_from(first_day, by.today):
        start, shape = hour.local_start.isoformat(), 1 - abs(hour.ending - 17) * 0.025
        for who, zone, mw in peaks:
            rows.append(f"{start},{who},{zone},{mw * shape * rng.uniform(0.92, 1):.3f}")
    name = f"lse-loads-to-{by.today - timedelta(days=1)}.csv"
    demo.send("pjm", "member_loads", generated.csv_file(name, "Hour beginning,Member,Zone,MWh", rows))
    return by.today


def summer_energy(demo: Director) -> Scene:
    """Settle the emergency. The mill's economic registration lends it a CBL and a shutdown cost."""
    yield events.registered(demo, events.SUMMER)
    day, mill = events.event_day(demo, events.SUMMER), Location.objects.get(name=events.FULL_FSL)
    registration = demo.register(mill, name=f"{events.FULL_FSL}, economic")
    demo.plants[mill].cuts |= dict.fromkeys(hours_named(ECONOMIC_HOURS, day), MILL_KW)
    yield events.aftermath(demo, events.SUMMER)
    terms = {"hours": ECONOMIC_HOURS, "mw": MILL_KW / 1000, "offer_price": 140, "shutdown_cost": 260}
    DispatchForm.submit(demo.by("pjm"), {"registration": registration, "day": day} | terms)
    event = events.past_event(demo, events.SUMMER)
    _enter_purchases(demo, event)
    yield demo.now
    cases = [*_submit(demo, event), demo.act("csp", "submit", registration.settlements.get())]
    yield events.aftermath(demo, events.SUMMER) + timedelta(hours=5)
    [objected] = (case for case in cases if case.registration.name == events.FULL_GLD)
    demo.act("edc", "object", objected, reason="meter_data", comment="Our meter shows more load in HE16.")
    demo.act("pjm", "allow", objected, comment="The EDC's figure was an estimate. The retail meter agrees.")
    for case in cases:
        if case != objected:
            demo.act("edc", "confirm", case)


def winter_data(demo: Director) -> Scene:
    yield events.aftermath(demo, events.WINTER)
    yield demo.now
    for case in _submit(demo, events.past_event(demo, events.WINTER)):
        demo.act("edc", "confirm", case)


def _submit(demo: Director, event: Event) -> list[Settlement]:
    """Submit the event's settlements, except the outlet center's, which may run out of time as a draft."""
    drafts = Settlement.objects.filter(day=event.day, registration__event_dispatches__event=event)
    # Other scenes leave some without their readings.
    drafts = drafts.exclude(registration__name=events.ENERGY_ONLY).exclude(current=None)
    return [demo.act(demo.staff_of(case.registration.csp), "submit", case) for case in drafts]


def _enter_purchases(demo: Director, event: Event) -> None:
    rng = Random("net purchases")
    hours = [
        {
            "buyer": buyer,
            "day": hour.day,
            "hour": hour,
            "day_ahead_mw": mw * MILLION,
            "real_time_mw": (mw + rng.randrange(60, 190)) * MILLION,
            "dispatch_reduction_mw": rng.randrange(25) * MILLION,
        }
        for buyer, mw in ((demo.members["lse"], 2350), (demo.other_lse, 2900))
        for hour in event.hours
    ]
    record_net_purchases(demo.by("pjm"), hours)
