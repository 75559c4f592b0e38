"""Read the terms on which a Delivery Year's capacity is settled, each only once."""

from collections import defaultdict
from collections.abc import Callable, Iterable
from datetime import date
from functools import cache, cached_property
from uuid import UUID

from compliance.models.capacity_terms import Accreditation, YearRules, ZonePrices
from compliance.models.commitments import ChargeRates, Commitment
from core.reference.parameters import parameters_on
from tariff.capacity.accreditation import Cleared, ZoneTerms
from tariff.delivery_years import year_period
from tariff.parameters import Parameters
from tariff.rulesets import IntervalRules, RuleSet, rules_on


def capacity_rules(year: int) -> RuleSet:
    """Return the set by which a year's capacity money is settled: one for the whole year."""
    first_day = year_period(year)[0]
    entry = YearRules.covering(first_day).last()
    return entry.rules if entry else rules_on(first_day)


class YearTerms:
    """These are a year's terms as they stand. A preview passes other `rules` or `parameters`."""

    def __init__(
        self,
        year: int,
        rules: RuleSet | None = None,
        parameters: Callable[[date], Parameters] = parameters_on,
    ) -> None:
        self.year, self.rules, self.parameters_on = year, rules or capacity_rules(year), cache(parameters)
        self.first_day, stop = year_period(year)
        self.days = (stop - self.first_day).days

    @property
    def is_accredited(self) -> bool:
        """Say whether the year is settled by accreditation and auction figures, or else by charge rates."""
        return isinstance(self.rules, IntervalRules)

    @cached_property
    def accreditation(self) -> Accreditation | None:
        return Accreditation.covering(self.first_day).last()

    @cached_property
    def prices(self) -> dict[UUID, ZonePrices]:
        return {row.zone_id: row for row in ZonePrices.covering(self.first_day)}

    @cached_property
    def charge_rates(self) -> dict[UUID, ChargeRates]:
        return {row.zone_id: row for row in ChargeRates.standing().filter(delivery_year=self.year)}

    @cached_property
    def cleared(self) -> dict[tuple[UUID, UUID], list[Cleared]]:
        """Map each CSP and zone to its commitments."""
        found = defaultdict(list)
        rows = Commitment.objects.filter(delivery_year=self.year).order_by()
        for csp, zone, watts, price in rows.values_list("csp", "zone", "watts", "price_millionths"):
            found[csp, zone].append(Cleared(watts, price))
        return dict(found)

    def committed(self, csp: UUID, zone: UUID) -> int:
        return sum(terms.watts for terms in self.cleared.get((csp, zone), ()))

    def of_zone(self, csp: UUID, zone: UUID, day: date) -> ZoneTerms:
        return self.for_cleared(self.cleared.get((csp, zone), ()), self.prices.get(zone), day)

    def for_cleared(self, cleared: Iterable[Cleared], prices: ZonePrices | None, day: date) -> ZoneTerms:
        return ZoneTerms.build(
            cleared,
            self.parameters_on(day),
            accreditation=self.accreditation and self.accreditation.millionths,
            net_cone=prices and prices.net_cone_millionths,
            auction_price=prices and prices.auction_price_millionths,
            year_days=self.days,
        )
