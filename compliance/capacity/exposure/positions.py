"""Compare each CSP's cleared MW with what it owes, has registered and has been charged."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from functools import cached_property
from uuid import UUID

from django.db.models import Count, Q, Sum
from more_itertools import map_reduce, partition

from compliance.capacity.calculation.years import charged_calculations
from compliance.capacity.commitments.nominations import capacity_registrations
from compliance.capacity.commitments.year_terms import YearTerms
from compliance.models import CapacityResult, Commitment, Deficiency
from compliance.models.base import OfDeliveryYear
from core.models import Organisation, Role, User, Zone
from registrations.enrollment.products.selectors import winter_factors_on
from registrations.models import Registration
from tariff.rulesets import IntervalRules


@dataclass
class Position(OfDeliveryYear):
    """This sums up a CSP's Delivery Year in a zone, in watts and cents.

    Registered watts are as of the year's end. None means unknown, because an input is missing.
    `charged_cents` is for events and tests, and `limit_used_cents` is what the events take of the stop-loss.
    """

    csp: Organisation
    zone: Zone
    terms: YearTerms
    has_winter_factor: bool
    committed_watts: int = 0
    daily_cents: int = 0
    summer_watts: int | None = 0
    winter_watts: int | None = 0
    charged_cents: int = 0
    pending_cents: int | None = 0
    limit_used_cents: int = 0
    bonus_cents: int = 0
    deficiency_cents: int = 0
    waiting_days: int = 0

    @property
    def delivery_year(self) -> int:
        return self.terms.year

    @property
    def is_by_interval(self) -> bool:
        return isinstance(self.terms.rules, IntervalRules)

    @cached_property
    def owed_watts(self) -> int | None:
        """Return the nominated watts that would cover the commitment."""
        if not isinstance(rules := self.terms.rules, IntervalRules):
            return self.committed_watts
        return rules.price_zone(self.terms.of_zone(self.csp.pk, self.zone.pk, self.terms.first_day)).owed

    @property
    def uncovered_watts(self) -> int | None:
        """Return the owed watts that the weaker season leaves uncovered."""
        if (owed := self.owed_watts) is None or self.summer_watts is None or self.winter_watts is None:
            return None if self.committed_watts else 0
        return max(owed - min(self.summer_watts, self.winter_watts), 0)


def positions(user: User | None, year: int) -> list[Position]:
    """List each CSP and zone in which the user sees a commitment or a capacity registration.

    An EDC or an LSE gets none, because it sees no commitments.
    """
    if user and not user.sees_offers:
        return []
    found: dict[tuple[UUID, UUID], Position] = {}
    csps, zones = Organisation.objects.filter(role=Role.CSP).in_bulk(), Zone.objects.in_bulk()
    terms, factors = YearTerms(year), winter_factors_on(date(year, 11, 1))

    def of(csp: UUID, zone: UUID) -> Position:
        return found.setdefault((csp, zone), Position(csps[csp], zones[zone], terms, zone in factors))

    for commitment in Commitment.visible_to(user).filter(delivery_year=year):
        position = of(commitment.csp_id, commitment.zone_id)
        position.committed_watts += commitment.watts
        position.daily_cents += commitment.daily_cents
    standing = capacity_registrations(year, status=Registration.Status.CONFIRMED)
    sums = (standing & Registration.visible_to(user)).order_by().values_list("csp", "zone")
    for csp, zone, summer, winter, lacking_summer, lacking_winter in sums.annotate(
        s=Sum("summer_watts", default=0),
        w=Sum("winter_watts", default=0),
        lacking_s=Count("pk", filter=Q(summer_watts=None)),
        lacking_w=Count("pk", filter=Q(winter_watts=None)),
    ):
        position = of(csp, zone)
        position.summer_watts = None if lacking_summer else summer
        position.winter_watts = None if lacking_winter else winter
    results = CapacityResult.visible_to(user).filter(delivery_year=year).select_related("current", "approved")
    by_owner = map_reduce(results.order_by("start", "pk"), lambda result: (result.csp_id, result.zone_id))
    for owner, zone_results in by_owner.items():
        _add_results(of(*owner), zone_results)
    months = (Deficiency.visible_to(user) & Deficiency.standing()).filter(delivery_year=year).order_by()
    for csp, zone, cents, days in months.values_list("csp", "zone").annotate(
        Sum("cents"), Sum("waiting_days")
    ):
        position = of(csp, zone)
        position.deficiency_cents, position.waiting_days = cents, days
    return sorted(found.values(), key=lambda position: (position.csp.name, position.zone.code))


def _add_results(position: Position, results: Sequence[CapacityResult]) -> None:
    """Add up a year's results as they stand, and as if all were final: every event, and the last test."""
    position.charged_cents = sum(result.standing_cents or 0 for result in results)
    position.bonus_cents = sum(result.standing_bonus_cents or 0 for result in results)
    held = (result for result in results if result.figures.location_count)
    events, tests = map(list, partition(lambda result: result.is_test, held))
    position.limit_used_cents = sum(charged.charge_cents for charged in charged_calculations(events))
    counted = [result.figures for result in (*events, *tests[-1:])]
    if any(calculation.problems for calculation in counted):
        position.pending_cents = None
    else:
        position.pending_cents = sum(one.assessed_cents for one in counted) - position.charged_cents
