"""The readings that open settlements lack."""

from collections import defaultdict
from dataclasses import dataclass
from datetime import date
from itertools import groupby
from typing import Any

from django.db.models import Q, QuerySet

from core.actors import Actor
from core.models import Role
from core.panels import panel
from core.parameters import parameters_on
from registrations.models import Location
from settlements.calculating import measure_day, units_of
from settlements.models import LocationBaseline, Settlement
from tariff.baselines.look_back import Kind

Status = Settlement.Status
# In these the CSP has still to submit, or the gaps are what PJM is looking at.
OPEN = (Status.DRAFT, Status.DENIED, Status.WITHDRAWN, Status.PJM_REVIEW)


@dataclass(frozen=True)
class Owed:
    """Without these days a location's settlement cannot be calculated, or its baseline passes over some."""

    settlement: Settlement
    location: Location
    days: list[date]
    is_blocking: bool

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


def readings_owed(settlements: QuerySet[Settlement], today: date) -> list[Owed]:
    """The most urgent first. Days that are not over are not owed yet."""
    with_gaps = LocationBaseline.objects.filter(trace__days__regex=chr(Kind.GAP))
    suspects = settlements.filter(
        ~Q(waiting_for=[]) | Q(current__in=with_gaps.values("calculation")),
        status__in=OPEN,
        is_unsubmitted=False,
    )
    cases = {(case.day, case.registration_id): case for case in suspects.select_related("registration")}
    by_day = defaultdict(list)
    for day, registration in cases:
        by_day[day].append(registration)
    owed = []
    for day, ids in by_day.items():
        workings = [one for unit in units_of(day, ids) for one in unit if (day, one.registration.pk) in cases]
        measured = measure_day(day, [one for one in workings if one.is_dispatched], parameters_on(day))
        for registration, measurement in measured.items():
            has_result = {one.location for one in measurement.locations}
            for location, lacking in measurement.days_lacking.items():
                if days := [one for one in lacking if one < today]:
                    owed.append(Owed(cases[day, registration], location, days, location not in has_result))
    return sorted(owed, key=lambda one: (one.due, not one.is_blocking, one.location.name))


@panel("settlement", "settlements/owed_panel.html", order=10)
def readings_owed_for_settlement(by: Actor, settlement: Settlement) -> dict[str, Any] | None:
    if by.role != Role.CSP:
        return None
    owed = readings_owed(Settlement.objects.filter(pk=settlement.pk), by.today)
    return {"owed": owed} if owed else None
