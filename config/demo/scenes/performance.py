"""Show commitments, comparison methods and disputed charges in the past events, and customers' peak loads."""

import math
from datetime import date, timedelta
from random import Random

from django.core.files.base import ContentFile

from compliance.capacity.calculation.data_deadlines import DATA_DAYS_PARAMETER
from compliance.capacity.calculation.jobs import assess_capacity
from compliance.capacity.comparison.forms import ChoiceForm
from compliance.models import CapacityResult, Commitment, WeatherStation
from compliance.peaks.add_backs.forms import BonusForm
from compliance.peaks.shaving.forms import CallForm, EnrolmentForm
from compliance.peaks.winter.forms import AdoptForm, CalculateWplForm, PeakDaysForm
from config.demo import generated
from config.demo.director import Director, Scene, eastern
from config.demo.scenes import events
from config.demo.scenes.capacity_money import commit
from config.demo.scenes.registrations import capacity
from core.files.uploads.services import receive_file
from markets.events.selectors import data_due
from markets.models import Event
from registrations.locations.readings.services import import_meter_file
from registrations.models import Location
from tariff.calendars import DayType, day_type, delivery_year
from tariff.hours import ONE_DAY, days_from, hours_named, hours_of

# Its meter stops answering in the middle of each dispatch.
SILENT = "Toms River ice rink"
LAST_HOUR_READ = 15

SHAVER = "Cedar Grove water works"


def in_event(kind: str, demo: Director) -> Scene:
    yield events.registered(demo, kind)
    day = events.event_day(demo, kind)
    rink = Location.objects.filter(name=SILENT).first() or demo.location(
        "Shore Leisure", SILENT, 400, zone=events.ZONE
    )
    if not Commitment.objects.filter(
        zone__code=events.ZONE, delivery_year=(year := delivery_year(day))
    ).exists():
        with demo.in_april_before(year):
            demo.register(rink, **capacity(rink, year, option="capacity_only"))
        commit(demo, "csp", events.ZONE, year, 3.2)
        commit(demo, "csp-rival", events.ZONE, year, 0.95)

    yield events.aftermath(demo, kind)
    event, plant = events.past_event(demo, kind), demo.plants[rink]
    plant.cuts |= dict.fromkeys(event.hours, 440)
    kwh = {hour: plant.kwh(hour) for hour in hours_of(day) if hour.ending <= LAST_HOUR_READ}
    import_meter_file(demo.by("csp"), generated.meter_file(f"ice-rink-{day}.csv", kwh), rink)
    bottler = events.registration_in(event, events.FULL_GLD).locations.get()
    which: dict[str, object] = {"event": event, "location": bottler}
    if kind == events.SUMMER:
        demo.act("pjm", "pais", event, pais="15:20-17:45", bonus_rate=850)
        which["method"] = "comparable-day"
        ChoiceForm.submit(demo.by("csp"), which | {"comparable_day": day - 7 * ONE_DAY})
        reason = "That was the last day as hot as the event's, with both bottling lines running."
        ChoiceForm.submit(demo.by("csp"), which | {"comparable_day": day - 14 * ONE_DAY, "reason": reason})
    else:
        station = {"station": "Lakehurst"}
        receive_file(demo.by("csp"), "temperatures", _temperatures(day), station, import_now=True)
        yield demo.now
        which |= {"method": "regression", "station": WeatherStation.objects.get()}
        ChoiceForm.submit(demo.by("csp"), which)

    yield events.aftermath(demo, kind) + timedelta(hours=6)
    demo.work(assess_capacity.__name__)
    if day != demo.day(events.RECENT):
        yield from _dispute(demo, event)


def _dispute(demo: Director, event: Event) -> Scene:
    """Dispute two charges. One is decided in time for the last bill, and the rival's still waits."""
    yield eastern(data_due(event.day, None, DATA_DAYS_PARAMETER) + 2 * ONE_DAY, 11)
    results = CapacityResult.objects.filter(event=event)
    result, rival = (results.get(csp=demo.members[who]) for who in ("csp", "csp-rival"))
    comment = "The ice rink did reduce. The utility's meter failed, and we have the chiller's own log."
    demo.act("csp", "dispute", result, reason="meter_data", comment=comment)
    comment = "The utility estimated the cold store's readings, and our own meter shows less load."
    demo.act("csp-rival", "dispute", rival, reason="meter_data", comment=comment)
    yield demo.now + 2 * ONE_DAY
    demo.act("pjm", "uphold", result, comment="A chiller's log is no meter, so the missing hours stand.")


def _temperatures(day: date) -> ContentFile:
    rows = ["timestamp,temp_f"]
    for reading_day in days_from(day - timedelta(days=events.DAYS_OF_READINGS), day + ONE_DAY):
        level = 38 if reading_day == day else Random(str(reading_day)).uniform(28, 48)
        rows += (
            f"{hour.local_start.isoformat()},{level + 7 * math.cos((hour.ending - 15) * math.pi / 12):.1f}"
            for hour in hours_of(reading_day)
        )
    return ContentFile("\n".join(rows).encode(), f"lakehurst-to-{day}.csv")


def winter_peak_loads(demo: Director) -> Scene:
    """Calculate three WPLs: one goes to the EDC, one has a low day, and one lacks readings."""
    yield demo.at(-3)
    year = delivery_year(demo.today)
    january = days_from(date(year - 1, 1, 16), date(year - 1, 1, 27))
    days = [day for day in january if day_type(day) == DayType.WEEKDAY][:5]
    PeakDaysForm.submit(demo.by("pjm"), {"days": days})
    names = ("Ridgeline quarry", events.CAPACITY_ONLY, events.FULL_FSL)
    quarry, sand, mill = (Location.objects.get(name=name) for name in names)
    readings = {
        location: {
            hour: demo.plants[location].kwh(hour) * (0.12 if (location, day) == (sand, days[1]) else 0.93)
            for day in days
            for hour in hours_of(day)
            if not ((location, day) == (mill, days[3]) and 9 <= hour.ending <= 11)
        }
        for location in (quarry, sand, mill)
    }
    import_meter_file(demo.by("csp"), generated.accounts_file(readings))
    yield demo.now
    first, *_ = [
        CalculateWplForm.submit(demo.by("csp"), {"location": location, "delivery_year": year})
        for location in (quarry, sand, mill)
    ]
    AdoptForm.submit(demo.by("csp"), {}, first)


def peak_shaving(demo: Director) -> Scene:
    yield demo.at(-3)
    last = demo.day(-4)
    days = [day for day in (demo.day(-8), demo.day(-5), last) if delivery_year(day) == delivery_year(last)]
    works = demo.location("Cedar Grove Water", SHAVER, 480)
    terms = {"location": works, "delivery_year": delivery_year(last), "committed_mw": "0.5"}
    EnrolmentForm.submit(demo.by("pjm"), terms)
    EnrolmentForm.submit(demo.by("csp"), terms | {"delivery_year": delivery_year(demo.today) + 1})
    plant = demo.plants[works]
    for day, share in zip(days, (1.0, 0.72, 0.95), strict=False):
        CallForm.submit(demo.by("pjm"), {"zone": works.zone, "day": day, "hours": "15-18"})
        plant.cuts |= dict.fromkeys(hours_named("15-18", day), 480 * share)
    demo.upload_days(works, days_from(last - timedelta(days=20), demo.day(-3)))


def bonus_performance(demo: Director) -> Scene:
    """Record that the wire mill reduced more than it had to."""
    yield events.aftermath(demo, events.SUMMER)
    event = events.past_event(demo, events.SUMMER)
    mill = events.registration_in(event, events.FULL_FSL)
    BonusForm.submit(demo.by("pjm"), {"registration": mill, "day": event.day, "hours": "15-18"})
