"""What a draft will come to once the earlier dispatched days in its baseline are submitted.

A day becomes an event day only with its submission (3.3A.2(a)(i)(3)). Until then it can be a basis day.
"""

from collections import defaultdict
from dataclasses import dataclass
from datetime import date
from typing import Any

from core.actors import Actor
from core.db.bulk import among
from registrations.enrollment.selectors import locations_on
from registrations.locations.readings.dependents import baseline_reach
from registrations.models import Registration
from settlements.calculation.amounts import calculate_day, units_of
from settlements.models import LocationBaseline, Settlement
from tariff.baselines.look_back import DayOutcome, days_of_kind

Status = Settlement.Status
WITH_THE_CSP = (Status.DRAFT, Status.DENIED, Status.WITHDRAWN)
WEIGHED = (DayOutcome.USED, DayOutcome.LOWEST, DayOutcome.LOW_USAGE)


@dataclass(frozen=True)
class Projection:
    """`earlier` are the unsubmitted settlements that count in it. With no `total_cents` it has no result."""

    earlier: list[Settlement]
    current_cents: int
    total_cents: int | None
    problems: list[str]

    @property
    def difference_cents(self) -> int | None:
        return None if self.total_cents is None else self.total_cents - self.current_cents


def projection_of(by: Actor, case: Settlement) -> Projection | None:
    """Calculate the case as if every earlier open day of its sites were submitted. Nothing is stored."""
    is_open = case.status in WITH_THE_CSP and case.clock != Settlement.Clock.OVER and not case.waiting_for
    if not (is_open and case.current and by.user and by.user.sees_offers):
        return None
    parts = LocationBaseline.objects.filter(calculation__in=_calculations_of_unit(case))
    letters = dict(parts.values_list("location__site", "trace__days"))
    earlier = _unsubmitted_before(case, set(letters))
    if not earlier:
        return None
    supposed: dict[int, set[date]] = defaultdict(set)
    for one, sites in earlier.items():
        for site in sites:
            supposed[site].add(one.day)
    units = units_of(case.day, [case.registration_id])
    calculate_day(case.day, units, supposed)
    [working] = (one for unit in units for one in unit if one.registration.pk == case.registration_id)
    total = working.trace["totals"]["total"] if working.trace else None
    counted = [
        one
        for one, sites in earlier.items()
        if any(one.day in days_of_kind(case.day, str(letters[site] or ""), *WEIGHED) for site in sites)
    ]
    if not counted and total == case.current.total_cents:
        return None
    return Projection(counted or list(earlier), case.current.total_cents, total, working.waiting_for)


def _calculations_of_unit(case: Settlement) -> Any:
    """Include the rest of its portfolio, whose baselines move its share."""
    if not case.portfolio_id:
        return Settlement.objects.filter(pk=case.pk).values("current")
    return Settlement.objects.filter(portfolio=case.portfolio_id, day=case.day).values("current")


def _unsubmitted_before(case: Settlement, sites: set[int]) -> dict[Settlement, set[int]]:
    """Find the CSP's earlier settlements that can still make event days, each with its shared sites."""
    sharing = Registration.objects.filter(
        csp=case.registration.csp_id,
        program=Registration.Program.ECONOMIC,
        enrolments__location__site__in=among(sites),
    )
    cases = Settlement.objects.filter(
        registration__in=sharing,
        day__gte=case.day - baseline_reach(case.day),
        day__lt=case.day,
        status__in=WITH_THE_CSP,
        approved=None,
    ).exclude(clock=Settlement.Clock.OVER)
    by_day = defaultdict(list)
    for one in cases.select_related("registration").order_by("day", "pk"):
        by_day[one.day].append(one)
    found = {}
    for day, of_day in by_day.items():
        enrolled = locations_on([one.registration_id for one in of_day], day)
        for one in of_day:
            if shared := sites & {location.site_id for location in enrolled[one.registration_id]}:
                found[one] = shared
    return found


def projection_of_settlement(by: Actor, settlement: Settlement) -> dict[str, Any] | None:
    projection = projection_of(by, settlement)
    return {"projection": projection} if projection else None
