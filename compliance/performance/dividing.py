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
from more_itertools import map_reduce

from compliance.models.commitments import CapacityPayment, Commitment
from compliance.models.earnings import LocationEarning, StaleEarnings
from compliance.models.results import CapacityResult, ResultCalculation
from compliance.performance.attribution import daily_parts, runs_of, term_changes
from compliance.performance.calculating import carried_shortfalls, earlier_than, year_of
from compliance.performance.registered import (
    NOMINATING,
    Nominated,
    capacity_registrations,
    missing_among,
    nominated_on,
)
from core.actors import Actor
from core.bulk import among, insert_values
from core.catching_up import enqueue_once
from core.changes import on_change_of
from core.jobs import Run
from core.models import InputChange, Job
from registrations.location_values import Period, periods_of, values_on
from registrations.models import Enrolment, LocationTerm, Registration
from registrations.services.location_terms import Periods, span_of
from tariff.calendars import delivery_year, next_month
from tariff.capacity.charges import by_nomination
from tariff.delivery_years import year_period
from tariff.hours import ONE_DAY

KEY, PART = ("csp", "zone", "month"), ("location", "customer", "payment_cents", "charge_cents", "waiting_for")
LANE = "capacity-earnings"
Key = tuple[UUID, UUID, date]
# By location. None has what belongs to no location.
Split = Counter[UUID | None]
# By location, and the customer that it had when the money was earned.
Owned = Counter[tuple[UUID | None, UUID | None]]
CUSTOMER = LocationTerm.Name.CUSTOMER


def mark(by: Actor, months: Collection[Key]) -> None:
    if months:
        insert_values(StaleEarnings, KEY, months)
        _queue(by)


def _queue(by: Actor) -> None:
    enqueue_once(by.system, divide_capacity_earnings, "Divide capacity earnings", lane=LANE)


def queue_marked_months(by: Actor) -> None:
    """Queue the job for months that an upgrade marked. After a failed job they wait for a reader."""
    if StaleEarnings.objects.exists():
        last = Job.objects.filter(lane=LANE).first()
        if not last or last.status == Job.Status.DONE:
            _queue(by)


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


def redivide_among_customers(by: Actor, periods: Periods, **signal: Any) -> None:
    first, stop = span_of(periods)
    whose = list(_whose(_enrolling(periods)))
    _nominations_changed(by, whose, first, stop or date.max)
    # A charge can be final before its month has ended, and a retest's credit follows an earlier day.
    billed = CapacityResult.objects.filter(
        csp__in={csp for csp, _, _ in whose},
        zone__in={zone for _, zone, _ in whose},
        day__gte=first,
        approved__isnull=False,
    )
    mark(by, {(csp, zone, day.replace(day=1)) for csp, zone, day in billed.values_list("csp", "zone", "day")})


def redivide_after_approval(by: Actor, registrations: Sequence[Registration], **signal: Any) -> None:
    """PJM's record of a registration, and a shadow's of a decision, can come after its months were paid."""
    whose = [(one.csp_id, one.zone_id, one.delivery_year) for one in registrations if one.is_capacity]
    _nominations_changed(by, whose, date.min, date.max)


for _kind in (InputChange.Kind.LOCATION, InputChange.Kind.REGISTRATION):
    on_change_of(_kind, partial(_watch, _kind))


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


def parts_of(csp: UUID, zone: UUID, month: date) -> list[tuple[UUID | None, UUID | None, int, int, str]]:
    """Give the values of `PART` for each location and customer with money, and for the money that waits."""
    (paid, waiting), charged = _payments(csp, zone, month), Owned()
    results = CapacityResult.objects.filter(csp=csp, zone=zone, day__gte=month, day__lt=next_month(month))
    for result in results.select_related("approved"):
        charged.subtract(_charge(result))
    parts = [(*key, paid[key], charged[key], "") for key in {*paid, *charged} if paid[key] or charged[key]]
    return parts + [(None, None, cents, 0, missing) for missing, cents in waiting.items() if cents]


def _owned(split: Split, day: date) -> Owned:
    customers: dict[Any, UUID] = values_on(CUSTOMER, list(filter(None, split)), day) if split else {}
    return Owned({(location, customers.get(location)): cents for location, cents in split.items()})


def _payments(csp: UUID, zone: UUID, month: date) -> tuple[Owned, Counter[str]]:
    """Divide each day by nominated kW. One unknown nomination leaves all shares unknown, so the day waits.

    The second value has the cents that wait, by the inputs that they wait for.
    """
    split, waiting = Owned(), Counter[str]()
    paid = CapacityPayment.objects.filter(month=month).values("commitment")
    if not (commitments := list(Commitment.objects.filter(csp=csp, zone=zone, pk__in=paid))):
        return split, waiting
    everyone = capacity_registrations(delivery_year(month), csp=csp, zone=zone)
    changes = term_changes(everyone, month, next_month(month))
    registrations = {one.pk: one for one in everyone.only(*NOMINATING)}
    for one in registrations.values():
        for day in (one.start, one.stop):
            if day and day > month:
                changes[day].add(one.pk)
    nominated: dict[UUID, Nominated] = {}
    customers: dict[Any, list[Period]] = {}
    for first, stop in runs_of(month, changes):
        ids = [pk for pk in changes.get(first, registrations) if pk in registrations]
        found = nominated_on([registrations[pk] for pk in ids], first)
        nominated |= {pk: found.get(registrations[pk], Nominated()) for pk in ids}
        weights, days = [own.watts for own in nominated.values()], (stop - first).days
        if missing := missing_among(nominated.values()):
            waiting[" and ".join(missing)] += sum(one.daily_cents for one in commitments) * days
            continue
        each_day: Counter[UUID] = Counter()
        for commitment in commitments:
            parts = daily_parts(commitment, weights)
            split[None, None] += (commitment.daily_cents - sum(parts)) * days
            for own, daily in zip(nominated.values(), parts, strict=True):
                each_day.update(dict(_apportioned(daily, own.by_location)))
        customers |= periods_of(CUSTOMER, each_day.keys() - customers.keys())
        for location, cents in each_day.items():
            for since, until, customer in customers[location]:
                if since < stop and first < until:
                    split[location, customer] += cents * (min(stop, until) - max(first, since)).days
    return split, waiting


def _charge(result: CapacityResult) -> Owned:
    """Divide a result's charge. A retest moves each location from its old part of the year to its new one.

    The old part is refunded to the customer that bore it, even if the location has changed hands since.
    """
    if not (result.approved and result.approved.location_count):
        return Owned()
    split = _assessed(result.day, result.approved)
    if result.is_test:
        billed = [
            (one.day, one.approved)
            for one in earlier_than(result)
            if one.approved and one.approved.location_count
        ]
        split.subtract(_assessed(*billed[-1]) if billed else Owned())
    split[None, None] += result.approved.charge_cents - split.total()
    return split


def _assessed(day: date, calculation: ResultCalculation) -> Owned:
    """Divide an event's charge, or after a test the year's, among the locations that stand short."""
    if not calculation.assessed_cents:
        return Owned()
    if not calculation.account.is_test:
        shares = calculation.shares.filter(cents__gt=0).values_list("row__location", "cents")
        return _owned(Split(dict(shares)), day)
    rows = list(
        calculation.shares.values_list("row__registration", "row__location", "expected_watts", "watts")
    )
    stored = ResultCalculation.objects.select_related("result").in_bulk(ids := calculation.trace["earlier"])
    earlier = [stored[pk] for pk in ids]
    short = carried_shortfalls(day, earlier, {row[0] for row in rows})
    short.update({location: expected - watts for _, location, expected, watts in rows})
    # A location that this test leaves out stands on its latest test, and so with that day's customer.
    tested_on = {
        location: one.result.day
        for one in earlier
        for location in one.shares.values_list("row__location", flat=True)
    } | {location: day for _, location, *_ in rows}
    parts = _apportioned(calculation.assessed_cents, dict(sorted((+short).items())))
    owned = Owned()
    for on, alike in map_reduce(parts, lambda part: tested_on[part[0]]).items():
        owned.update(_owned(Split(dict(alike)), on))
    return owned


def _apportioned(cents: int, weights: Mapping[UUID, int]) -> Iterable[tuple[UUID, int]]:
    return zip(weights, by_nomination(cents, list(weights.values())), strict=True)
