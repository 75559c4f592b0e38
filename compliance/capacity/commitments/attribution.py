"""Attribute a day's capacity payment to registrations. This moves no money, so it is not stored."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass
from datetime import date
from itertools import pairwise
from typing import Any
from uuid import UUID

from django.db.models import Case, Q, QuerySet, When

from compliance.capacity.commitments import nominations
from compliance.models.commitments import Commitment
from compliance.models.results import MISSING_ZWWAF, inputs_named
from core.db.bulk import among
from registrations.models import Enrolment, LossFactor, PeakLoad, Registration
from tariff.allocation import apportion
from tariff.calendars import delivery_year, is_summer, next_month
from tariff.delivery_years import year_period
from tariff.hours import ONE_DAY

DayRange = tuple[date, date]
# This is a half-open run of days, with what every registration nominates throughout it.
NominatedRun = tuple[date, date, list[nominations.NominatedWatts]]


@dataclass(frozen=True)
class PaymentPart:
    first_day: date
    last_day: date
    registration: Registration
    watts: int | None
    cents: int | None
    waiting_for: str


@dataclass(frozen=True)
class Attribution:
    """This divides the payment over one of a month's `runs` of days that have the same nominations.

    Slice it to get the registrations' parts. `waiting_for` names the inputs that leave a nomination unknown,
    and with it every part.
    """

    first_day: date
    last_day: date
    runs: list[DayRange]
    registrations: QuerySet[Registration]
    watts: list[int | None]
    cents: Sequence[int | None]
    waiting_for: str

    @property
    def waits_for_zwwaf(self) -> bool:
        return MISSING_ZWWAF in inputs_named(self.waiting_for)

    @property
    def days(self) -> int:
        return (self.last_day - self.first_day).days + 1

    @property
    def registered_watts(self) -> int:
        return sum(filter(None, self.watts))

    def __len__(self) -> int:
        return len(self.watts)

    def __getitem__(self, part: slice) -> list[PaymentPart]:
        rows = zip(self.registrations.only("name")[part], self.watts[part], self.cents[part], strict=False)
        return [PaymentPart(self.first_day, self.last_day, *row, self.waiting_for) for row in rows]


def day_within(commitment: Commitment, day: date) -> date:
    """Return the day of the commitment's Delivery Year that is nearest to the given one."""
    first, stop = year_period(commitment.delivery_year)
    return min(max(day, first), stop - ONE_DAY)


def attribute_payment(commitment: Commitment, day: date) -> Attribution:
    """Divide a day's payment among the registrations in force, by nominated kW.

    A registration stores its last day's nomination, so only those that change by then are calculated.
    """
    month, (_, year_stop) = day.replace(day=1), year_period(commitment.delivery_year)
    everyone = nominations.capacity_registrations(
        commitment.delivery_year, csp=commitment.csp_id, zone=commitment.zone_id
    )
    changes = term_changes(everyone, month, year_stop)
    season = "summer_watts" if is_summer(day) else "winter_watts"
    differs = (
        Q(pk__in=among({pk for on, ids in changes.items() if on > day for pk in ids}))
        | Q(start__gt=month)
        | Q(stop__lt=year_stop)
        | Q(**{season: None})  # A location lacks an input, and calculating will name it.
    )
    stored = list(everyone.values_list(season, Case(When(differs, then="pk"))))
    differing = Registration.objects.filter(pk__in=among(pk for _, pk in stored if pk))
    others = list(differing.only(*nominations.NOMINATION_FIELDS))
    nominated = nominations.nominated_on(others, day) if others else {}
    worked_out = {
        registration.pk: None if nomination.missing else nomination.watts
        for registration, nomination in nominated.items()
    }
    watts = [worked_out[pk] if pk else on_file for on_file, pk in stored if not pk or pk in worked_out]
    missing = " and ".join(nominations.missing_inputs_of(nominated.values()))
    cents = [None] * len(watts) if missing else daily_parts(commitment, [known or 0 for known in watts])
    edges = (edge for registration in others for edge in (registration.start, registration.stop) if edge)
    runs = split_month(month, [*changes, *edges])
    first, stop = next(run for run in runs if day < run[1])
    in_force = everyone.filter(Q(stop=None) | Q(stop__gt=day), start__lte=day)
    return Attribution(first, stop - ONE_DAY, runs, in_force, watts, cents, missing)


def daily_parts(commitment: Commitment, nominated: Sequence[int]) -> list[int]:
    """Divide a day's cents by nominated watts. If nothing is nominated, every part is zero."""
    return apportion(commitment.daily_cents if any(nominated) else 0, nominated)


def nominated_runs(csp: UUID, zones: Collection[UUID], month: date) -> dict[UUID, list[NominatedRun]]:
    """Split each zone's month at the days on which one of the CSP's nominations there can change."""
    everyone = nominations.capacity_registrations(delivery_year(month), csp=csp, zone__in=zones)
    changes = term_changes(everyone, month, next_month(month))
    registrations = {case.pk: case for case in everyone.only("zone", *nominations.NOMINATION_FIELDS)}
    for registration in registrations.values():
        for day in (registration.start, registration.stop):
            if day and day > month:
                changes[day].add(registration.pk)
    nominated: dict[UUID, dict[UUID, nominations.NominatedWatts]] = {zone: {} for zone in zones}
    from_day: dict[UUID, dict[date, list[nominations.NominatedWatts]]] = {zone: {} for zone in zones}
    for first, _ in split_month(month, changes):
        changed = [registrations[pk] for pk in changes.get(first, registrations) if pk in registrations]
        found = nominations.nominated_on(changed, first) if changed else {}
        for case in changed:
            nominated[case.zone_id][case.pk] = found.get(case) or nominations.NominatedWatts()
        for zone in zones if first == month else {case.zone_id for case in changed}:
            from_day[zone][first] = list(nominated[zone].values())
    return {
        zone: [(first, stop, own[first]) for first, stop in split_month(month, own)]
        for zone, own in from_day.items()
    }


def term_changes(registrations: QuerySet[Registration], after: date, stop: date) -> dict[date, set[UUID]]:
    """Map each day to the registrations whose locations, loss factors or peak loads change on it.

    Seasons change only with the month, so they are not listed.
    """
    within = Q(valid_from__gt=after, valid_from__lt=stop) | Q(valid_to__gt=after, valid_to__lt=stop)
    rows: list[Any] = []
    through = "location__enrolments__registration"
    for model, path in ((Enrolment, "registration"), (LossFactor, through), (PeakLoad, through)):
        terms = model.objects.filter(within, **{f"{path}__in": registrations.order_by()})
        rows += terms.values_list(path, "valid_from", "valid_to")
    changes = defaultdict(set)
    for pk, *days in rows:
        for day in days:
            if day and after < day < stop:
                changes[day].add(pk)
    return changes


def split_month(month: date, changes: Iterable[date]) -> list[DayRange]:
    """Split a month into half-open periods at the given days."""
    stop = next_month(month)
    return list(pairwise(sorted({month, stop, *(day for day in changes if month < day < stop)})))
