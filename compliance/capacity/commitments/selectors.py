"""Compare each CSP's committed MW with what it has registered and been charged."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from uuid import UUID

from django.db.models import Count, Q, Sum
from more_itertools import map_reduce, partition

from compliance.capacity.commitments.nominations import capacity_registrations
from compliance.models.base import OfDeliveryYear
from compliance.models.commitments import ChargeRates, Commitment
from compliance.models.results import CapacityResult
from core.models import Organisation, Role, User, Zone
from registrations.enrollment.products.selectors import winter_factors_on
from registrations.models import Registration


@dataclass
class Position(OfDeliveryYear):
    """This sums up a CSP's Delivery Year in a zone, in watts and cents.

    Registered watts are as of the year's end. None means unknown, because an input is missing.
    """

    csp: Organisation
    zone: Zone
    delivery_year: int
    committed_watts: int = 0
    daily_cents: int = 0
    summer_watts: int | None = 0
    winter_watts: int | None = 0
    charged_cents: int = 0
    pending_cents: int | None = 0
    has_rates: bool = False
    has_winter_factor: bool = False

    @property
    def uncovered_watts(self) -> int | None:
        if self.summer_watts is None or self.winter_watts is None:
            return None if self.committed_watts else 0
        return max(self.committed_watts - min(self.summer_watts, self.winter_watts), 0)


def positions(user: User | None, year: int) -> list[Position]:
    """List each CSP and zone in which the user sees a commitment or a capacity registration.

    An EDC or an LSE gets none, because it sees no commitments.
    """
    if user and not user.sees_offers:
        return []
    found: dict[tuple[UUID, UUID], Position] = {}
    csps = Organisation.objects.filter(role=Role.CSP).in_bulk()
    zones = Zone.objects.in_bulk()
    rated = set(ChargeRates.objects.filter(delivery_year=year).values_list("zone", flat=True))
    factors = winter_factors_on(date(year, 11, 1))

    def of(csp: UUID, zone: UUID) -> Position:
        new = Position(
            csps[csp], zones[zone], year, has_rates=zone in rated, has_winter_factor=zone in factors
        )
        return found.setdefault((csp, zone), new)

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
        position, expected = of(*owner), _expected_charges(zone_results)
        position.charged_cents = sum(result.standing_cents or 0 for result in zone_results)
        position.pending_cents = None if expected is None else expected - position.charged_cents
    return sorted(found.values(), key=lambda position: (position.csp.name, position.zone.code))


def _expected_charges(results: Sequence[CapacityResult]) -> int | None:
    """Add up a year's results as if all were final: every event, and the last test."""
    events, tests = partition(
        lambda result: result.is_test, (result for result in results if result.figures.location_count)
    )
    counted = [result.figures for result in (*events, *list(tests)[-1:])]
    if any(calculation.problems for calculation in counted):
        return None
    return sum(calculation.assessed_cents for calculation in counted)
