"""Work out what a number of cleared MW owes and risks in a Delivery Year, whoever cleared them."""

from datetime import date

from compliance.capacity.commitments.year_terms import YearTerms
from compliance.models.capacity_terms import ZonePrices
from tariff.capacity.accreditation import Cleared, ZoneRates
from tariff.rulesets import IntervalRules


def rates_for(terms: YearTerms, watts: int, prices: ZonePrices | None, day: date) -> ZoneRates | None:
    """Give what follows from clearing these watts, unless the year is settled by charge rates."""
    if not isinstance(terms.rules, IntervalRules):
        return None
    return terms.rules.price_zone(terms.for_cleared([Cleared(watts, 0)], prices, day))


def owed_for(terms: YearTerms, watts: int) -> int | None:
    """Give the watts of reduction that these cleared watts owe, or None without the accreditation."""
    rates = rates_for(terms, watts, None, terms.first_day)
    return rates.owed if rates else watts
