"""Give a reader as much of a settlement's stored figures as their `DetailLevel` allows."""

from collections.abc import Iterable
from uuid import UUID

from django.db.models import Exists, OuterRef, QuerySet
from more_itertools import map_reduce

from core.db.bulk import among
from core.models import User
from registrations.models import Location
from settlements.models import Calculation, LocationBaseline, Settlement
from settlements.models.detail_levels import DetailLevel
from tariff import energy
from tariff.baselines.steps import Trace
from tariff.energy.withholding import OTHER_LOCATIONS, OTHER_MEMBERS

WITHHELD = {DetailLevel.OWN_ENERGY: OTHER_MEMBERS, DetailLevel.OWN_LOCATIONS: OTHER_LOCATIONS}


def own_baselines(user: User) -> QuerySet[LocationBaseline]:
    """Return the baselines of the locations that the user may see on each one's operating day."""
    visible = Location.visible_on(user, OuterRef("calculation__settlement__day"))
    return LocationBaseline.objects.filter(Exists(visible.filter(pk=OuterRef("location"))))


class Disclosure:
    """This gives one reader's hourly figures. Pages, files and the API never read `Calculation.trace`."""

    def __init__(self, user: User) -> None:
        self.user = user
        self._reductions: dict[UUID, list[list[int]]] = {}

    def prefetch(self, cases: Iterable[Settlement]) -> None:
        """Read the reader's own locations of all these settlements in one query, for a list."""
        shared = [case for case in cases if case.detail_level_for(self.user) == DetailLevel.OWN_LOCATIONS]
        self._load({pk for case in shared for pk in (case.current_id, case.approved_id) if pk})

    def trace(self, case: Settlement, calculation: Calculation) -> Trace:
        """Return the calculation's trace. Its offer is still in it where the reader has the whole."""
        match case.detail_level_for(self.user):
            case DetailLevel.OWN_LOCATIONS:
                return energy.withhold_other_locations(calculation.trace, self._own_reductions(calculation))
            case DetailLevel.OWN_ENERGY:
                return calculation.rules.price_own_energy(calculation.trace)
        return calculation.trace

    def reduction(self, case: Settlement, calculation: Calculation | None) -> int | None:
        """Return the day's millionths of a MWh, without reading a trace, which lists leave out."""
        if calculation and case.detail_level_for(self.user) == DetailLevel.OWN_LOCATIONS:
            return sum(map(sum, self._own_reductions(calculation)))
        return calculation.reduction_millionths if calculation else None

    def _own_reductions(self, calculation: Calculation) -> list[list[int]]:
        self._load({calculation.pk})
        return self._reductions[calculation.pk]

    def _load(self, calculations: set[UUID]) -> None:
        if not (wanted := calculations - self._reductions.keys()):
            return
        parts = own_baselines(self.user).filter(calculation__in=among(wanted))
        rows = parts.values_list("calculation", "reductions")
        found = map_reduce(rows, lambda row: row[0], lambda row: row[1])
        self._reductions |= {pk: found.get(pk, []) for pk in wanted}
