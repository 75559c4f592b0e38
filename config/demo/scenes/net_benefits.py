"""Post thresholds, prices and this month's Net Benefits study, and leave next month's waiting for PJM."""

import math
from datetime import date, timedelta
from random import Random

from django.core.files.base import ContentFile

from config.demo.director import FIRST_BUSINESS_DAY, Director, Scene, eastern
from markets.models import Study
from markets.net_benefits.analysis import reference_month
from markets.net_benefits.forms import StudyForm
from markets.net_benefits.services import post_study
from markets.prices.rates.forms import ThresholdForm
from tariff.calendars import next_month
from tariff.hours import days_from

UNITS, STEPS, BLOCK_MW = 40, 3, 1000


def offers_file(month: date) -> ContentFile:
    """Generate one hour's offers for each day, from a 120 GW fleet whose prices rise ever faster."""
    rng = Random(str(month))
    steps = range(1, STEPS + 1)
    rows = ["bid_datetime_beginning_utc,unit_code,bid_slope_flag," + ",".join(f"mw{n},bid{n}" for n in steps)]
    for day in days_from(month, next_month(month)):
        available = rng.uniform(0.94, 1.04)
        for unit in range(UNITS):
            prices = (17 + 0.9 * math.exp((unit * STEPS + n + rng.random()) / 21.5) for n in steps)
            cells = (f"{n * BLOCK_MW * available:.0f},{p:.2f}" for n, p in zip(steps, prices, strict=True))
            rows.append(f"{day}T18:00:00,unit-{unit},False,{','.join(cells)}")
    return ContentFile("\n".join(rows).encode(), f"generated-offers-{month:%Y-%m}.csv")


def study_of(demo: Director, month: date) -> Study:
    fuels = {"gas_spot": "3.10", "gas_forward": "3.35", "oil_spot": "17.40", "oil_forward": "16.90"}
    fuels |= {"coal_spot": "2.60", "coal_forward": "2.65"}
    values = {"month": month, "file": offers_file(reference_month(month))}
    study: Study = StudyForm.submit(demo.by("pjm"), values | fuels)
    demo.work()
    return study


def net_benefits_studies(demo: Director) -> Scene:
    month = demo.today.replace(day=1)
    yield eastern((month - timedelta(days=1)).replace(day=11), 11)
    post_study(demo.by("pjm"), study_of(demo, month))
    yield demo.at(-1)
    study_of(demo, next_month(month))


def thresholds_and_prices(demo: Director) -> Scene:
    yield demo.at(FIRST_BUSINESS_DAY, 8)
    month = demo.day(FIRST_BUSINESS_DAY).replace(day=1)
    while month <= demo.today:
        values = {"month": month, "price": 27 + month.month * 37 % 9 * 0.75, "deviation_rate": "2.35"}
        ThresholdForm.submit(demo.by("pjm"), values)
        month = next_month(month)
    yield demo.last_moment
    demo.load_prices("da")
