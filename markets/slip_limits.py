"""Look up the figures against which typed MW and prices are checked for slips, such as kW for MW."""

from collections.abc import Iterable
from datetime import date
from functools import cache, cached_property
from typing import Any
from uuid import UUID

from more_itertools import map_reduce

from core.files.imports import Importer, Row
from core.reference.parameters import parameters_on
from markets.models import Portfolio
from registrations.locations.selectors import reductions_on, registered_reductions_on
from registrations.models import Location, Registration


class SlipLimits:
    """This caches the parameters and approved reductions of each day."""

    def __init__(self) -> None:
        self.parameters = cache(parameters_on)
        self._watts: dict[tuple[UUID, date], int] = {}

    def fetch(self, wanted: Iterable[tuple[Registration | Location, date]]) -> None:
        """Read ahead what was approved for many registrations or locations, each on a day."""
        unknown = ((subject, day) for subject, day in wanted if (subject.pk, day) not in self._watts)
        lacking = ((type(subject), day, subject.pk) for subject, day in unknown)
        for (model, day), ids in map_reduce(lacking, lambda key: key[:2], lambda key: key[2]).items():
            read = reductions_on if model is Location else registered_reductions_on
            self._watts |= {(pk, day): watts for pk, watts in read(ids, day).items()}

    def approved_watts(self, subject: Portfolio | Registration | Location, day: date) -> int:
        """Return the reduction that was approved for the subject's locations on the day."""
        if isinstance(subject, Portfolio):
            members: list[Any] = [member for member in subject.registrations.all() if member.is_in_force(day)]
        else:
            members = [subject]
        self.fetch((member, day) for member in members)
        return sum(self._watts[member.pk, day] for member in members)


class SlipCheckedImport(Importer):
    """This import's forms share one `SlipLimits`, so that its rows take a few queries for each day."""

    day_field = "day"

    @cached_property
    def limits(self) -> SlipLimits:
        return SlipLimits()

    def prepare(self, rows: list[Row]) -> None:
        super().prepare(rows)
        self.limits.fetch(
            (subject, row.values.get(self.day_field) or self.by.today)
            for row in rows
            if (subject := row.values.get("registration") or row.values.get("location"))
        )

    def form(self, row: Row) -> Any:
        form: Any = super().form(row)
        form.limits = self.limits
        return form
