"""A posted Net Benefits study for this month, and one for the next that waits for PJM."""

import math
from datetime import date, datetime, time, timedelta
from random import Random

from django.core.files.base import ContentFile

from config.demo.director import Director, Scene, scene
from markets.models import Study
from markets.net_benefits.analysis import reference_month
from markets.net_benefits.forms import StudyForm
from markets.net_benefits.services import post_study
from tariff.calendars import next_month
from tariff.hours import EASTERN, days_from

UNITS, STEPS, BLOCK_MW = 40, 3, 1000


def offers_file(month: date) -> ContentFile:
    """One hour of each day, for a fleet whose prices rise ever faster along its 120 GW."""
    dice = Random(str(month))
    steps = range(1, STEPS + 1)
    rows = ["bid_datetime_beginning_utc,unit_code,bid_slope_flag," + ",".join(f"mw{n},bid{n}" for n in steps)]
    for day in days_from(month, next_month(month)):
        available = dice.uniform(0.94, 1.04)
        for unit in range(UNITS):
            prices = (17 + 0.9 * math.exp((unit * STEPS + n + dice.random()) / 21.5) for n in steps)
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


@scene
def net_benefits_studies(demo: Director) -> Scene:
    month = demo.today.replace(day=1)
    yield datetime.combine((month - timedelta(days=1)).replace(day=11), time(11), EASTERN)
    post_study(demo.by("pjm"), study_of(demo, month))
    yield demo.at(-1)
    study_of(demo, next_month(month))
