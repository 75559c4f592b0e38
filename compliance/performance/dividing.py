"""A month's capacity money in the ledger, divided exactly among a CSP's locations (our choice), and stored.

Whatever can change a division marks its month in the same transaction. A job works it out again, and a
reader who comes sooner does not wait for the job.
"""

from collections import Counter
from collections.abc import Collection, Iterable, Mapping, Sequence
from datetime import date
from functools import partial
from typing import Any
from uuid import UUID

from django.db import transaction
from django.db.models import QuerySet

from compliance.models.performance import (
    CapacityPayment,
    CapacityResult,
    Commitment,
    LocationEarning,
    StaleEarnings,
)
from compliance.performance.attribution import daily_parts, runs_of, term_changes
from compliance.performance.calculating import earlier_than, year_of
from compliance.performance.registered import NOMINATING, capacity_registrations, nominated_by_location
from core.actors import Actor
from core.bulk import among, insert_values
from core.catching_up import enqueue_once
from core.changes import on_change_of
from core.jobs import Run, job
from core.models import InputChange
from registrations.models import Enrolment, Location, Registration
from registrations.services.locations import on_new_customer
from registrations.services.review import on_approval
from tariff.calendars import delivery_year, next_month
from tariff.capacity.charges import by_nomination
from tariff.delivery_years import year_period
from tariff.hours import ONE_DAY

KEY, PART = ("csp", "zone", "month"), ("location", "customer", "payment_cents", "charge_cents")
Key = tuple[UUID, UUID, date]
# By location. None has what belongs to no location.
Split = Counter[UUID | None]


def mark(by: Actor, months: Collection[Key]) -> None:
    if months:
        insert_values(StaleEarnings, KEY, months)
        enqueue_once(
            by.system, divide_capacity_earnings, "Divide capacity earnings", lane="capacity-earnings"
        )


def charges_changed(by: Actor, result: CapacityResult) -> None:
    """A later retest's credit follows this charge."""
    billed = year_of(result).filter(start__gte=result.start, approved__isnull=False)
    mark(
        by,
        {(result.csp_id, result.zone_id, day.replace(day=1)) for day in billed.values_list("day", flat=True)},
    )


def _nominations_changed(by: Actor, whose: Iterable[tuple[UUID, UUID, Any]], first: date, stop: date) -> None:
    """`whose` are CSPs, zones and years. A month may be paid before this commits, if it ends today."""
    months = set()
    for csp, zone, year in set(whose):
        month, year_stop = year_period(year)
        own = []
        while month < min(stop, year_stop) and next_month(month) <= by.today + ONE_DAY:
            if first < next_month(month):
                own.append((csp, zone, month))
            month = next_month(month)
        if own and Commitment.objects.filter(csp=csp, zone=zone, delivery_year=year).exists():
            months.update(own)
    mark(by, months)


def _watch(kind: InputChange.Kind, by: Actor, periods: Mapping[Any, tuple[date, date | None]]) -> None:
    first = min(first for first, _ in periods.values())
    if first > by.today or next_month(first) > by.today + ONE_DAY:
        return
    changed = _enrolling(periods) if kind == InputChange.Kind.LOCATION else among(periods)
    _nominations_changed(by, _whose(changed), first, max(stop or date.max for _, stop in periods.values()))


def _enrolling(locations: Iterable[UUID]) -> Any:
    return Enrolment.objects.filter(location__in=among(locations)).values("registration")


def _whose(registrations: Any) -> Iterable[tuple[UUID, UUID, Any]]:
    found = Registration.objects.filter(pk__in=registrations, option__in=Registration.CAPACITY_OPTIONS)
    return found.exclude(delivery_year=None).order_by().values_list("csp", "zone", "delivery_year").distinct()


def _moved(by: Actor, locations: Sequence[UUID]) -> None:
    _nominations_changed(by, _whose(_enrolling(locations)), date.min, date.max)
    # A charge can be final before its month has ended.
    mark(by, set(LocationEarning.objects.filter(location__in=among(locations)).values_list(*KEY)))


def _approved(by: Actor, approved: Sequence[Registration]) -> None:
    """PJM's record of a registration, and a shadow's of a decision, can come after its months were paid."""
    whose = [(one.csp_id, one.zone_id, one.delivery_year) for one in approved if one.is_capacity]
    _nominations_changed(by, whose, date.min, date.max)


for _kind in (InputChange.Kind.LOCATION, InputChange.Kind.REGISTRATION):
    on_change_of(_kind, partial(_watch, _kind))
on_approval(_approved)
on_new_customer(_moved)


@job
def divide_capacity_earnings(run: Run) -> str:
    months = list(StaleEarnings.objects.values_list(*KEY).distinct())
    for done, key in enumerate(months):
        run.progress(done / len(months), "Dividing among the locations")
        _divide(*key)
    return f"Months divided, by CSP and zone: {len(months):,}."


def catch_up(marks: QuerySet[StaleEarnings]) -> None:
    for key in list(marks.values_list(*KEY).distinct()):
        _divide(*key)


@transaction.atomic
def _divide(csp: UUID, zone: UUID, month: date) -> None:
    """Whoever comes second waits for the marks, and finds only those that are new."""
    whose = {"csp": csp, "zone": zone, "month": month}
    marks = StaleEarnings.objects.filter(**whose).order_by("pk").select_for_update()
    if ids := list(marks.values_list("pk", flat=True)):
        parts = parts_of(csp, zone, month)
        LocationEarning.objects.filter(**whose).delete()
        insert_values(LocationEarning, [*KEY, *PART], ((csp, zone, month, *part) for part in parts))
        StaleEarnings.objects.filter(pk__in=among(ids)).delete()


def parts_of(csp: UUID, zone: UUID, month: date) -> list[tuple[UUID | None, UUID | None, int, int]]:
    """The values of `PART`, for each location that has any money."""
    paid, charged = _payments(csp, zone, month), Split()
    results = CapacityResult.objects.filter(csp=csp, zone=zone, day__gte=month, day__lt=next_month(month))
    for result in results.select_related("approved"):
        charged.subtract(_charge(result))
    ids = [pk for pk in {*paid, *charged} if paid[pk] or charged[pk]]
    owned = Location.objects.filter(pk__in=among(filter(None, ids))).order_by()
    customers: dict[UUID | None, UUID] = dict(owned.values_list("pk", "customer"))
    return [(pk, customers.get(pk), paid[pk], charged[pk]) for pk in ids]


def _payments(csp: UUID, zone: UUID, month: date) -> Split:
    """Each registration's part of a day, among its locations by the kW that they nominate."""
    split = Split()
    paid = CapacityPayment.objects.filter(month=month).values("commitment")
    if not (commitments := list(Commitment.objects.filter(csp=csp, zone=zone, pk__in=paid))):
        return split
    everyone = capacity_registrations(delivery_year(month), csp=csp, zone=zone)
    changes = term_changes(everyone, month, next_month(month))
    registrations = {one.pk: one for one in everyone.only(*NOMINATING)}
    for one in registrations.values():
        for day in (one.start, one.stop):
            if day and day > month:
                changes[day].add(one.pk)
    nominated: dict[UUID, dict[UUID, int]] = {}
    for first, stop in runs_of(month, changes):
        ids = [pk for pk in changes.get(first, registrations) if pk in registrations]
        found = nominated_by_location([registrations[pk] for pk in ids], first)
        nominated |= {pk: found.get(registrations[pk], {}) for pk in ids}
        weights, days = [sum(own.values()) for own in nominated.values()], (stop - first).days
        for commitment in commitments:
            parts = daily_parts(commitment, weights)
            split[None] += (commitment.daily_cents - sum(parts)) * days
            for own, daily in zip(nominated.values(), parts, strict=True):
                for location, cents in zip(own, by_nomination(daily, list(own.values())), strict=True):
                    split[location] += cents * days
    return split


def _charge(result: CapacityResult) -> Split:
    """Among those that fell short. A retest's credit goes back to those that the earlier tests cost."""
    if not (result.approved and (cents := result.approved.charge_cents)):
        return Split()
    weights = Split()
    for location, part in result.approved.shares.filter(cents__gt=0).values_list("row__location", "cents"):
        weights[location] += part
    if not weights:
        for earlier in earlier_than(result):
            weights.update(_charge(earlier))
    weights = +weights or Counter([None])
    return Counter(dict(zip(weights, by_nomination(cents, list(weights.values())), strict=True)))
