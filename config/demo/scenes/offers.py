"""Show thresholds, prices and Net Benefits studies, and offers in both markets."""

import math
from datetime import date, timedelta
from random import Random
from typing import Any

from django.core.files.base import ContentFile

from config.demo.director import FIRST_BUSINESS_DAY, Director, Scene, eastern
from markets.models import Offer, Study
from markets.net_benefits.analysis import reference_month
from markets.net_benefits.forms import StudyForm
from markets.net_benefits.services import post_study
from markets.offers.dispatches.forms import DispatchForm, VoidDispatchForm
from markets.offers.forms import OfferForm
from markets.offers.portfolios.forms import PortfolioForm
from markets.prices.rates.forms import ThresholdForm
from settlements.models import Settlement
from settlements.review.suspensions.forms import SuspensionForm
from tariff.calendars import next_month
from tariff.hours import days_from, hours_named

UNITS, STEPS, BLOCK_MW = 40, 3, 1000


def _offer(demo: Director, **values: Any) -> Offer:
    return OfferForm.submit(demo.by("csp"), {"hours": "15-18", "min_hours": 2, "shutdown_cost": 20} | values)


def portfolio_and_offers(demo: Director) -> Scene:
    yield demo.at(-12)
    glass = demo.register(demo.location("Delaware Glass", "Delaware furnace line", 600))
    campus = demo.register(demo.location("Raritan College", "Raritan main campus", 300))
    yield demo.now
    values = {"name": "Central Jersey block", "registrations": [glass, campus]}
    portfolio = PortfolioForm.submit(demo.by("csp"), values)
    day = demo.day(-9)
    cleared = _offer(demo, portfolio=portfolio, market="day_ahead", day=day, max_mw="0.7", price=70)
    raised = _offer(demo, portfolio=portfolio, day=day, hours="16-17", max_mw="0.9", price=75)
    alone = _offer(demo, registration=glass, market="day_ahead", day=demo.day(-4), max_mw="0.6", price=65)
    _offer(demo, registration=campus, day=demo.day(-1), hours="12-21", max_mw="0.3", price=60)

    yield demo.at(-8)
    hours = hours_named("15-18", day)
    demo.curtail(glass, dict(zip(hours, (0.8, 1.04, 1.06, 0.5), strict=True)))
    demo.curtail(campus, dict(zip(hours, (0.7, 0.78, 0.8, 0.3), strict=True)))
    demo.load_prices("da")
    for registration in (glass, campus):
        demo.upload(registration.locations.get())
    mistaken = {"registration": campus, "day": demo.day(-11), "hours": "17", "mw": "0.3", "offer_price": 90}
    dispatch = DispatchForm.submit(demo.by("pjm"), mistaken)
    yield demo.now
    for offer in (cleared, raised):
        demo.act("pjm", "accept", offer.proposal)
    VoidDispatchForm.submit(demo.by("pjm"), {"comment": "Recorded for the wrong registration."}, dispatch)
    yield demo.now
    shares = [demo.act("csp", "submit", share) for share in Settlement.objects.filter(portfolio=portfolio)]

    yield demo.at(-3)
    for share in shares:
        demo.act("edc", "confirm", share)
    slip = {"registration": campus, "day": alone.day, "hours": "15-16", "mw": "300", "offer_price": 90}
    DispatchForm.submit(demo.by("pjm"), slip)
    demo.upload(campus.locations.get())
    demo.curtail(glass, dict(zip(hours_named("15-18", alone.day), (0.97, 0.95, 0.6, 0.98), strict=True)))
    demo.load_prices("da")
    demo.upload(glass.locations.get())
    yield demo.now
    demo.act("pjm", "accept", alone.proposal)

    yield demo.last_moment
    coming = demo.today + timedelta(days=2)
    _offer(demo, portfolio=portfolio, market="day_ahead", day=coming, max_mw="0.7", price=70)
    _offer(demo, portfolio=portfolio, day=coming, max_mw="0.9", min_mw="0.3", price=75)


def a_suspension_that_was_lifted(demo: Director) -> Scene:
    yield demo.at(-70)
    grounds = "Before its records began here, it kept submitting days whose load would have fallen anyway."
    values = {"csp": demo.members["csp-rival"], "grounds": grounds}
    suspension = SuspensionForm.submit(demo.by("pjm"), values)
    demo.act("pjm", "refer", suspension, comment="Sent to the Office of Enforcement with the meter data.")
    yield demo.at(-58)
    demo.act("pjm", "lift", suspension, comment="It has changed how it screens days before submitting them.")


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
