"""Project what a draft will come to once the earlier dispatched days in its baseline are submitted.

A day becomes an event day only with its submission (3.3A.2(a)(i)(3)). Until then it can be a basis day.
"""

from collections import defaultdict
from dataclasses import dataclass
from datetime import date
from operator import attrgetter
from typing import Any

from more_itertools import map_reduce

from core.actors import Actor
from core.db.bulk import among
from registrations.enrollment.selectors import locations_on
from registrations.locations.readings.uploads import baseline_reach
from registrations.models import Registration
from settlements.calculation.amounts import calculate_day
from settlements.calculation.drafts import load_draft_groups
from settlements.models import LocationBaseline, Settlement
from tariff.baselines.look_back import DayOutcome, days_of_kind

WEIGHED = (DayOutcome.USED, DayOutcome.LOWEST, DayOutcome.LOW_USAGE)


@dataclass(frozen=True)
class Projection:
    """This holds a settlement's total if the `earlier` ones were submitted, or the `problems` in the way."""

    earlier: list[Settlement]
    current_cents: int
    total_cents: int | None
    problems: list[str]

    @property
    def difference_cents(self) -> int | None:
        return None if self.total_cents is None else self.total_cents - self.current_cents


def projection_of(by: Actor, case: Settlement) -> Projection | None:
    """Calculate the case as if every earlier open day of its sites were submitted. Nothing is stored."""
    if case.waiting_for or not (case.awaits_submission and case.current and by.user and by.user.sees_offers):
        return None
    parts = LocationBaseline.objects.filter(calculation__in=_calculations_of_group(case))
    letters = dict(parts.values_list("location__site", "trace__days"))
    earlier = _unsubmitted_before(case, set(letters))
    if not earlier:
        return None
    supposed: dict[int, set[date]] = defaultdict(set)
    for other, sites in earlier.items():
        for site in sites:
            supposed[site].add(other.day)
    groups = load_draft_groups(case.day, [case.registration_id])
    calculate_day(case.day, groups, supposed)
    [draft] = (
        member for group in groups for member in group if member.registration.pk == case.registration_id
    )
    total = draft.trace["totals"]["total"] if draft.trace else None
    counted = [
        other
        for other, sites in earlier.items()
        if any(other.day in days_of_kind(case.day, str(letters[site] or ""), *WEIGHED) for site in sites)
    ]
    if not counted and total == case.current.total_cents:
        return None
    return Projection(counted or list(earlier), case.current.total_cents, total, draft.waiting_for)


def _calculations_of_group(case: Settlement) -> Any:
    """Select the current calculations of the case and its portfolio, whose baselines move its share."""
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
        status__in=Settlement.WITH_THE_CSP,
        approved=None,
    ).exclude(clock=Settlement.Clock.OVER)
    by_day = map_reduce(cases.select_related("registration").order_by("day", "pk"), attrgetter("day"))
    found = {}
    for day, of_day in by_day.items():
        enrolled = locations_on([other.registration_id for other in of_day], day)
        for other in of_day:
            if shared := sites & {location.site_id for location in enrolled[other.registration_id]}:
                found[other] = shared
    return found


def projection_of_settlement(by: Actor, settlement: Settlement) -> dict[str, Any] | None:
    """Build the panel that shows the projection on a settlement's page."""
    projection = projection_of(by, settlement)
    return {"projection": projection} if projection else None
