"""Show the EDC's readings beside those that a settlement used, on its event day and its basis days."""

from collections.abc import Sequence
from datetime import date
from typing import Any

from core.actors import Actor
from core.models import Role
from registrations.edc_checks.meter_data.selectors import ROLES, HourPair, compared_locations, hour_pairs
from settlements.models import LocationBaseline, Settlement
from tariff import energy

MOST_GRIDS, MOST_LISTED = 8, 30


def edc_readings_of_settlement(by: Actor, case: Settlement) -> dict[str, Any] | None:
    if not by.has_role(*ROLES) or case.current is None:
        return None
    parts = {part.location_id: part for part in LocationBaseline.objects.filter(calculation=case.current)}
    locations = list(compared_locations(by).filter(pk__in=list(parts)))
    if not locations:
        return {"grids": []} if by.role == Role.EDC and parts else None
    basis = {location.pk: _basis_days(parts[location.pk]) for location in locations}
    days = {case.day}.union(*basis.values())
    through = max(part.readings_through for part in parts.values())
    endings = {hour.ending for hour in energy.traced_hours(case.current.trace)}
    grids: list[dict[str, Any]] = [
        {"location": location} | _grid([(day, pairs[day]) for day in (case.day, *basis[location.pk])])
        for location, pairs in hour_pairs(locations, days, through)
    ]
    grids.sort(key=lambda grid: -grid["differing"])
    return {
        "grids": grids[:MOST_GRIDS],
        "not_shown": len(grids[MOST_GRIDS:]),
        "not_compared": len(parts) - len(locations),
        "columns": [(ending, ending in endings) for ending in range(1, 25)],
    }


def _basis_days(part: LocationBaseline) -> list[date]:
    return sorted((day.day for day in part.rules.explain_baseline(part.trace).days if day.used), reverse=True)


def _grid(days: Sequence[tuple[date, list[HourPair]]]) -> dict[str, Any]:
    """Lay out the days by hour ending. Where the clocks change, a cell holds no hour or two."""
    pairs = [pair for _, day in days for pair in day]
    differing = [pair for pair in pairs if pair.difference]
    return {
        "rows": [
            (day, [[pair for pair in hours if pair.hour.ending == ending] for ending in range(1, 25)])
            for day, hours in days
        ],
        "compared": sum(pair.difference is not None for pair in pairs),
        "differing": len(differing),
        "listed": differing[:MOST_LISTED],
    }
