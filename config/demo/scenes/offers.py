"""Show offers in both markets, a portfolio, a proposal, a voided day, a typo and a lifted suspension."""

from datetime import timedelta
from typing import Any

from config.demo.director import Director, Scene
from markets.models import Offer
from markets.offers.dispatches.forms import DispatchForm, VoidDispatchForm
from markets.offers.forms import OfferForm
from markets.offers.portfolios.forms import PortfolioForm
from settlements.models import Settlement
from settlements.review.suspensions.forms import SuspensionForm
from tariff.hours import hours_named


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
    values = {"csp": demo.users["csp-rival"].organisation, "grounds": grounds}
    suspension = SuspensionForm.submit(demo.by("pjm"), values)
    demo.act("pjm", "refer", suspension, comment="Sent to the Office of Enforcement with the meter data.")
    yield demo.at(-58)
    demo.act("pjm", "lift", suspension, comment="It has changed how it screens days before submitting them.")
