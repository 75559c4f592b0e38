"""Close two months, with a corrected reading that becomes an adjustment on the second bill."""

from datetime import date, datetime, timedelta
from random import Random

from django.core.files.base import ContentFile

from config.demo.cast import OTHER_LSE
from config.demo.director import FIRST_BUSINESS_DAY, Director, Scene, eastern
from core.files.uploads.services import receive_file
from settlements.billing.forms import CloseMonthForm
from settlements.billing.work_items import month_to_close
from tariff.calendars import add_business_days, next_month
from tariff.hours import days_from, hours_of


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
    by, lse = demo.by("pjm"), demo.users["lse"].organisation.name
    peaks = [(lse, "PSEG", 1900), (lse, "JCPL", 700), (OTHER_LSE, "PSEG", 3100), (OTHER_LSE, "export", 260)]
    rng, rows = Random(str(first_day)), ["Hour beginning,Member,Zone,MWh"]
    for day in days_from(first_day, by.today):
        for hour in hours_of(day):
            start, shape = hour.local_start.isoformat(), 1 - abs(hour.ending - 17) * 0.025
            rows += (
                f"{start},{who},{zone},{mw * shape * rng.uniform(0.92, 1):.3f}" for who, zone, mw in peaks
            )
    file = ContentFile("\n".join(rows).encode(), f"lse-loads-to-{by.today - timedelta(days=1)}.csv")
    receive_file(by, "member_loads", file, import_now=True)
    return by.today
