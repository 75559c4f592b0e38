"""The readings that open settlements lack."""

from dataclasses import dataclass
from datetime import date
from itertools import groupby
from typing import Any

from django.apps import apps
from django.db import connection, transaction
from django.db.models import Exists, OuterRef, Q, QuerySet
from django.db.models.signals import post_migrate
from more_itertools import chunked, map_reduce

from core.actors import Actor
from core.models import Role
from core.panels import panel
from core.parameters import parameters_on
from registrations.models import Location
from settlements.calculating import measure_day, units_of
from settlements.causes import CHUNK
from settlements.models import LackingReadings, LocationBaseline, Settlement
from settlements.services.lacking import note_lacking, open_settlements
from tariff.baselines.look_back import Kind


@dataclass(frozen=True)
class Owed:
    """Without these days a location's settlement cannot be calculated, or its baseline passes over some."""

    settlement: Settlement
    location: Location
    days: list[date]
    is_blocking: bool

    @classmethod
    def of(cls, row: LackingReadings, today: date) -> "Owed":
        days = [day for day in map(date.fromisoformat, row.days) if day < today]
        return cls(row.settlement, row.location, days, row.is_blocking)

    @property
    def due(self) -> date:
        return self.settlement.submit_by

    @property
    def days_text(self) -> str:
        """For example "2–4 Jun, 11 Jun"."""
        runs = groupby(enumerate(self.days), lambda pair: (pair[1].toordinal() - pair[0], pair[1].month))
        spans = ([day for _, day in run] for _, run in runs)
        return ", ".join(f"{f'{run[0].day}–' if run[1:] else ''}{run[-1].day} {run[-1]:%b}" for run in spans)

    @property
    def consequence(self) -> str:
        return "It cannot be calculated" if self.is_blocking else "Its baseline passes over these days"


def lacking_readings(rows: QuerySet[LackingReadings], today: date) -> QuerySet[LackingReadings]:
    """Those that are owed, the most urgent first. Days that are not over are not owed yet."""
    owed = rows.filter(due__isnull=False, first_day__lt=today)
    in_order = owed.order_by("due", "-is_blocking", "sorting_name")
    return in_order.select_related("settlement", "location")


def readings_owed(settlements: QuerySet[Settlement], today: date) -> list[Owed]:
    rows = LackingReadings.objects.filter(settlement__in=settlements)
    return [Owed.of(row, today) for row in lacking_readings(rows, today)]


def note_earlier_gaps(**signal: Any) -> None:
    """The first release kept no note of what its settlements lack."""
    if LackingReadings._meta.db_table not in connection.introspection.table_names():
        return
    if LackingReadings.objects.exists():
        return
    with_gaps = LocationBaseline.objects.filter(
        calculation=OuterRef("current"), trace__days__regex=chr(Kind.GAP)
    )
    suspects = open_settlements().filter(~Q(waiting_for=[]) | Exists(with_gaps))
    with transaction.atomic():
        for day, of_day in map_reduce(suspects, lambda case: case.day).items():
            for batch in chunked(of_day, CHUNK):
                cases = {case.registration_id: case for case in batch}
                workings = (one for unit in units_of(day, list(cases)) for one in unit)
                own = [one for one in workings if one.registration.pk in cases and one.is_dispatched]
                measured = measure_day(day, own, parameters_on(day))
                note_lacking({cases[pk]: found for pk, found in measured.items()}, replacing=batch)


post_migrate.connect(note_earlier_gaps, sender=apps.get_app_config("settlements"))


@panel("settlement", "settlements/owed_panel.html", order=10)
def readings_owed_for_settlement(by: Actor, settlement: Settlement) -> dict[str, Any] | None:
    if by.role != Role.CSP:
        return None
    owed = readings_owed(Settlement.objects.filter(pk=settlement.pk), by.today)
    return {"owed": owed} if owed else None
