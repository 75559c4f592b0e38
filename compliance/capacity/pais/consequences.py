"""Work out what an event would be charged with other PAIs or another bonus rate. Nothing is stored."""

from collections.abc import Sequence
from functools import cache

from compliance.capacity.calculation.amounts import current_account
from compliance.capacity.calculation.years import CspYear
from compliance.capacity.commitments.year_terms import YearTerms
from compliance.models.results import MISSING_PAIS, CapacityResult
from markets.events.sources import EventMoney
from markets.models import Event, EventZone
from tariff.capacity.interval_charges import IntervalPosition
from tariff.rulesets import IntervalRules


def money_with_pais(event: Event, zones: Sequence[EventZone]) -> EventMoney:
    """Price the event's results on these unsaved zones, whose `event` carries the bonus rate."""
    results = CapacityResult.objects.filter(event=event).exclude(status=CapacityResult.Status.VOID)
    terms, money = cache(YearTerms), EventMoney()
    for csp, year_number in results.order_by().values_list("csp", "delivery_year").distinct():
        year = CspYear(csp, terms(year_number))
        year.event_zones.update({(event.pk, zone.zone_id): zone for zone in zones})
        for result in year.results:
            if result.event_id != event.pk or not result.figures.location_count:
                continue
            old, rules = result.figures, year.rules_for(result.figures.rules)
            account, awaits = current_account(year, result)
            if not (isinstance(rules, IntervalRules) and isinstance(account, IntervalPosition)):
                continue
            if set(old.problems) - {MISSING_PAIS}:
                money.unknown += 1
                continue
            new = rules.assess_intervals(account, old.delivered)
            money.priced += 1
            money.charge_cents += new.charge
            money.bonus_cents += new.bonus
            money.supposes_all |= MISSING_PAIS in awaits
    return money
