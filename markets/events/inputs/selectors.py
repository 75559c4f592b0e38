"""Read the inputs that hold on a day. Where nothing was entered, an unsaved default stands in."""

from collections.abc import Iterable, Iterator
from datetime import date
from itertools import groupby
from typing import Any
from uuid import UUID

from django.db.models import Q, QuerySet
from more_itertools import map_reduce

from core.db.bulk import among
from markets.events.inputs.dispatch_values import usual_watts
from markets.models import Capability, EmergencyOffer, ExpectedReduction, Telemetry
from registrations.models import Location, Registration

EMERGENCY_PROGRAMS = ~Q(program=Registration.Program.ECONOMIC) & Q(status__in=Registration.APPROVED)
HOURS_ENDING = range(1, 25)


def dispatchable_from(registrations: QuerySet[Registration], day: date) -> QuerySet[Registration]:
    """Keep the emergency programs' registrations that are in force on the day, or will be."""
    return registrations.filter(EMERGENCY_PROGRAMS, Q(stop=None) | Q(stop__gt=day)).order_by("name", "pk")


def current_rows(model: Any, subjects: Iterable[UUID], first: date) -> dict[UUID, list[Any]]:
    """Return each subject's rows that reach `first` or a later day."""
    [subject] = model.SUBJECT
    is_current = Q(valid_to=None) | Q(valid_to__gt=first)
    rows = model.objects.filter(is_current, **{f"{subject}__in": among(subjects)})
    return map_reduce(rows, lambda row: getattr(row, f"{subject}_id"))


def _entries_or_defaults(model: Any, field: str, subjects: Any, day: date, default: Any) -> Iterator[Any]:
    covering = model.covering(day).filter(**{f"{field}__in": subjects})
    stated = {getattr(entry, f"{field}_id"): entry for entry in covering}
    for subject in subjects:
        term = stated.get(subject.pk) or model(**default(subject))
        setattr(term, field, subject)
        yield term


def offers_on(registrations: QuerySet[Registration], day: date) -> Iterator[EmergencyOffer]:
    def registered(registration: Registration) -> dict[str, int]:
        names = ("minimum_price_millionths", "shutdown_cents")
        return {name: getattr(registration, name) or 0 for name in names}

    paid = registrations.filter(option__in=Registration.ENERGY_OPTIONS)
    return _entries_or_defaults(EmergencyOffer, "registration", paid, day, registered)


def telemetry_on(registrations: QuerySet[Registration], day: date) -> Iterator[Telemetry]:
    energy_only = registrations.filter(option=Registration.Option.ENERGY_ONLY)
    return _entries_or_defaults(
        Telemetry, "registration", energy_only, day, lambda _: {"meets_requirements": False}
    )


def capability_on(locations: QuerySet[Location], day: date) -> Iterator[Capability]:
    return _entries_or_defaults(
        Capability, "location", locations, day, lambda location: {"watts": location.reduction_watts}
    )


def expectations_on(registrations: QuerySet[Registration], day: date) -> Iterator[ExpectedReduction]:
    """Yield an unsaved entry for each run of hours in which the same row holds."""
    rows = ExpectedReduction.ever_covering(day).filter(registration__in=registrations)
    stated = map_reduce(rows, lambda row: row.registration_id)
    for registration in registrations:
        entries = stated.get(registration.pk, [])
        by_hour = {
            hour: ExpectedReduction.holding((row for row in entries if row.has_hour(hour)), day)
            if entries
            else None
            for hour in HOURS_ENDING
        }
        for holding, run in groupby(HOURS_ENDING, by_hour.get):
            hours, source = list(run), holding or ExpectedReduction(watts=usual_watts(registration, day))
            values = {name: getattr(source, name) for name in ("watts", "comment", "valid_to")}
            yield ExpectedReduction(
                registration=registration, first_hour=hours[0], last_hour=hours[-1], **values
            )
