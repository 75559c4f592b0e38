"""Imported at start-up, so that this app's importer registers itself."""

from markets import imports, offer_workflows, term_kinds
from markets.events import hooks as events
from markets.services import prices, pricing_points, rates, studies

__all__ = [
    "events",
    "imports",
    "offer_workflows",
    "prices",
    "pricing_points",
    "rates",
    "studies",
    "term_kinds",
]
