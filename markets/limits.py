"""What typed MW and prices are checked against for slips. The rows of an import share one set."""

from collections.abc import Iterable
from datetime import date
from functools import cache
from uuid import UUID

from more_itertools import map_reduce

from core.parameters import parameters_on
from markets.models import Portfolio
from markets.services.resources import Resource
from registrations.location_values import registered_reductions_on


class Limits:
    def __init__(self) -> None:
        self.parameters = cache(parameters_on)
        self._watts: dict[tuple[UUID, date], int] = {}

    def fetch(self, wanted: Iterable[tuple[UUID, date]]) -> None:
        """Read what was approved for many registrations, each on a day, ahead of being asked."""
        lacking = {key for key in wanted if key not in self._watts}
        for day, ids in map_reduce(lacking, lambda key: key[1], lambda key: key[0]).items():
            self._watts |= {(pk, day): watts for pk, watts in registered_reductions_on(ids, day).items()}

    def approved_watts(self, resource: Resource, day: date) -> int:
        """Give the reduction that was approved for the resource's locations on the day."""
        if isinstance(resource, Portfolio):
            keys = [(one.pk, day) for one in resource.registrations.all() if one.is_in_force(day)]
        else:
            keys = [(resource.pk, day)]
        self.fetch(keys)
        return sum(self._watts[key] for key in keys)
