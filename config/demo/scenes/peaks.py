"""Show WPLs from meter data, a Peak Shaving customer, and bonus performance in the summer emergency."""

from datetime import date, timedelta

from compliance.peaks.add_backs.forms import BonusForm
from compliance.peaks.shaving.forms import CallForm, EnrolmentForm
from compliance.peaks.winter.forms import AdoptForm, CalculateWplForm, PeakDaysForm
from config.demo import generated
from config.demo.director import Director, Scene
from config.demo.scenes import events
from registrations.locations.readings.services import import_meter_file
from registrations.models import Location
from tariff.calendars import DayType, day_type, delivery_year
from tariff.hours import days_from, hours_named, hours_of

SHAVER = "Cedar Grove water works"


def winter_peak_loads(demo: Director) -> Scene:
    """Calculate three WPLs: one goes to the EDC, one has a low day, and one lacks readings."""
    yield demo.at(-3)
    year = delivery_year(demo.today)
    january = days_from(date(year - 1, 1, 16), date(year - 1, 1, 27))
    days = [day for day in january if day_type(day) == DayType.WEEKDAY][:5]
    PeakDaysForm.submit(demo.by("pjm"), {"days": days})
    quarry, sand, mill = (
        Location.objects.get(name=name)
        for name in ("Ridgeline quarry", events.CAPACITY_ONLY, events.FULL_FSL)
    )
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
