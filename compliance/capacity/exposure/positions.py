"""Compare each CSP's cleared MW with what it owes, has registered and has been charged."""

from collections.abc import Sequence
from dataclasses import dataclass, field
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
from tariff.calendars import is_summer
from tariff.delivery_years import year_period
from tariff.rulesets import IntervalRules


@dataclass(frozen=True)
class Cover:
    """This sums the nominations of registrations that have the same period. None means unknown."""

    start: date
    stop: date
    summer_watts: int | None
    winter_watts: int | None


def _total(watts: Sequence[int | None]) -> int | None:
    return None if None in watts else sum(filter(None, watts))


@dataclass
class Position(OfDeliveryYear):
    """This sums up a CSP's Delivery Year in a zone, in watts and cents.

    Summer's and winter's watts are as of the year's end. None means unknown, because an input is missing.
    `charged_cents` is for events and tests, and `limit_used_cents` is what the events take of the stop-loss.
    """

    csp: Organisation
    zone: Zone
    terms: YearTerms
    has_winter_factor: bool
    committed_watts: int = 0
    daily_cents: int = 0
    covers: list[Cover] = field(default_factory=list)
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

    @property
    def summer_watts(self) -> int | None:
        return _total([cover.summer_watts for cover in self._lasting])

    @property
    def winter_watts(self) -> int | None:
        return _total([cover.winter_watts for cover in self._lasting])

    @property
    def _lasting(self) -> list[Cover]:
        _, stop = year_period(self.delivery_year)
        return [cover for cover in self.covers if cover.stop >= stop]

    def registered_on(self, day: date) -> int | None:
        """Return what the registrations in force on a day nominate for its season."""
        in_force = [cover for cover in self.covers if cover.start <= day < cover.stop]
        summer = is_summer(day)
        return _total([cover.summer_watts if summer else cover.winter_watts for cover in in_force])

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
    approved = (capacity_registrations(year) & Registration.visible_to(user)).order_by()
    sums = approved.values_list("csp", "zone", "start", "stop")
    for csp, zone, start, stop, summer, winter, lacking_summer, lacking_winter in sums.annotate(
        s=Sum("summer_watts", default=0),
        w=Sum("winter_watts", default=0),
        lacking_s=Count("pk", filter=Q(summer_watts=None)),
        lacking_w=Count("pk", filter=Q(winter_watts=None)),
    ):
        if start < (stop := stop or date.max):
            watts = None if lacking_summer else summer, None if lacking_winter else winter
            of(csp, zone).covers.append(Cover(start, stop, *watts))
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
