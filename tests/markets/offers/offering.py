from markets.models import Portfolio
from markets.offers.forms import OfferForm
from markets.offers.portfolios.forms import PortfolioForm
from tests.world import EVENT


def offer(world, resource, who="csp", **values):
    """0.42 MW in HE15–16 of `EVENT`, at $60, in real time."""
    whose = {"portfolio" if isinstance(resource, Portfolio) else "registration": resource}
    defaults = {"day": EVENT, "hours": "15-16", "max_mw": "0.42", "price": "60"}
    return OfferForm.submit(world.by(who), whose | defaults | values)


def revise(world, made, **values):
    made.refresh_from_db()
    return OfferForm.submit(world.by("csp"), values, made)


def portfolio(world, *registrations, name="The block"):
    return PortfolioForm.submit(world.by("csp"), {"name": name, "registrations": list(registrations)})
