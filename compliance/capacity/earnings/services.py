"""Divide a month's capacity money in the ledger exactly among a CSP's locations (our choice), and store it.

A job divides a month again after a change, and a reader who comes sooner does not wait for the job. A stale
month's mark has its CSP and zone as keys.
"""

from collections import Counter
from collections.abc import Iterable, Mapping
from datetime import date
from typing import Any
from uuid import UUID

from django.db import transaction
from more_itertools import map_reduce

from compliance.capacity.calculation.years import CspYear, carried_shortfalls, results_of_year
from compliance.capacity.commitments import nominations
from compliance.capacity.commitments.attribution import daily_parts, nominated_runs
from compliance.models.commitments import CapacityPayment, Commitment, LocationEarning
from compliance.models.results import CapacityResult, ResultCalculation
from core.actors import Actor
from core.db.bulk import among, insert_values
from core.invalidation.changes import record_changes
from core.invalidation.subscribers import clear, due_results, mark_stale, pending, stale_results
from core.jobs.services import Run
from core.models import InputChange, Role, User
from registrations.invalidation import registrations_affected_by
from registrations.locations.selectors import Period, periods_of, values_on
from registrations.locations.terms.services import Periods
from registrations.models import LocationTerm, Registration
from tariff.calendars import next_month
from tariff.capacity.charges import apportion_by_nomination

MONTH_FIELDS = ("csp", "zone", "month")
PART_FIELDS = ("location", "customer", "payment_cents", "charge_cents", "waiting_for")
SUBSCRIBER, Kind = InputChange.Subscriber.CAPACITY_EARNINGS, InputChange.Kind
Key = tuple[UUID, UUID, date]
# The key None holds the cents that belong to no location.
CentsByLocation = Counter[UUID | None]
# The key is a location, and the customer that it had when the money was earned.
CentsByOwner = Counter[tuple[UUID | None, UUID | None]]
CUSTOMER = LocationTerm.Name.CUSTOMER


def mark_months_stale(by: Actor, months: Iterable[Key]) -> None:
    mark_stale(by, SUBSCRIBER, _marks(months))


def _marks(days: Iterable[Key]) -> list[InputChange]:
    """Return a mark for the month of each CSP, zone and day."""
    months = {(csp, zone, day.replace(day=1)) for csp, zone, day in days}
    return [InputChange(keys=[str(csp), str(zone)], first_day=month) for csp, zone, month in months]


def _months(marks: Iterable[InputChange]) -> set[Key]:
    return {(mark.ids[0], mark.ids[1], mark.first_day) for mark in marks}


def mark_charges_changed(by: Actor, result: CapacityResult) -> None:
    """Mark the months of this result and the year's later ones, as a retest's credit follows its charge."""
    billed = results_of_year(result).filter(start__gte=result.start, approved__isnull=False)
    mark_months_stale(by, billed.values_list("csp", "zone", "day"))


def record_new_customers(by: Actor, periods: Periods, **signal: Any) -> None:
    record_changes(by, Kind.CUSTOMER, periods, "A location's customer changed")


def months_touched_by(change: InputChange) -> list[InputChange]:
    """Return a mark for each month whose money a changed input can move between locations or customers."""
    paid = CapacityPayment.objects.filter(
        month__gte=change.first_day.replace(day=1), month__lt=change.stop_day or date.max
    )
    if change.kind != Kind.CUSTOMER and not paid.exists():
        return []
    changed = Registration.objects.filter(
        pk__in=among(registrations_affected_by(change)), option__in=Registration.CAPACITY_OPTIONS
    )
    days: list[Key] = []
    for csp, zone, year in changed.order_by().values_list("csp", "zone", "delivery_year").distinct():
        payments = paid.filter(commitment__csp=csp, commitment__zone=zone, commitment__delivery_year=year)
        days += payments.values_list("commitment__csp", "commitment__zone", "month")
        if change.kind == Kind.CUSTOMER:
            # A charge can be final before its month has ended, and a retest's credit follows an earlier day.
            billed = CapacityResult.objects.filter(csp=csp, zone=zone, approved__isnull=False)
            days += billed.filter(day__gte=change.first_day).values_list("csp", "zone", "day")
    return _marks(days)


def stale_months() -> set[Key]:
    return _months(stale_results(SUBSCRIBER, months_touched_by))


def divide_capacity_earnings(run: Run) -> str:
    months = _months(due_results(SUBSCRIBER, months_touched_by))
    for done, key in enumerate(months):
        run.progress(done / len(months), "Dividing among the locations")
        divide_month(*key)
    return f"Months divided, by CSP and zone: {len(months):,}."


def divide_stale_months(user: User, month: date) -> None:
    """Divide now whatever is stale of the month that this user is about to read."""
    for csp, zone, stale in sorted(_months(due_results(SUBSCRIBER, months_touched_by))):
        if stale == month and (user.role == Role.PJM or user.organisation_id == csp):
            divide_month(csp, zone, month)


@transaction.atomic
def divide_month(csp: UUID, zone: UUID, month: date) -> None:
    """Divide a marked month. A second caller waits for the lock on the marks, and finds only new ones."""
    month_marks = pending(SUBSCRIBER).filter(kind=Kind.RESULT, keys=[str(csp), str(zone)], first_day=month)
    if marks := list(month_marks.select_for_update()):
        parts = month_parts(csp, zone, month)
        LocationEarning.objects.filter(csp=csp, zone=zone, month=month).delete()
        rows = ((csp, zone, month, *part) for part in parts)
        insert_values(LocationEarning, [*MONTH_FIELDS, *PART_FIELDS], rows)
        clear(marks)


def month_parts(csp: UUID, zone: UUID, month: date) -> list[tuple[UUID | None, UUID | None, int, int, str]]:
    """List the `PART_FIELDS` of each location and customer with money, and of the money that waits."""
    (paid, waiting), charged = _divide_payments(csp, zone, month), CentsByOwner()
    results = CapacityResult.objects.filter(csp=csp, zone=zone, day__gte=month, day__lt=next_month(month))
    for result in results.select_related("approved"):
        charged.subtract(_divide_charge(result))
    parts = [(*key, paid[key], charged[key], "") for key in {*paid, *charged} if paid[key] or charged[key]]
    return parts + [(None, None, cents, 0, missing) for missing, cents in waiting.items() if cents]


def _assign_to_customers(split: CentsByLocation, day: date) -> CentsByOwner:
    """Assign each location's cents to the customer that it had on the day."""
    customers: dict[Any, UUID] = values_on(CUSTOMER, list(filter(None, split)), day) if split else {}
    return CentsByOwner({(location, customers.get(location)): cents for location, cents in split.items()})


def _divide_payments(csp: UUID, zone: UUID, month: date) -> tuple[CentsByOwner, Counter[str]]:
    """Divide each day by nominated kW. One unknown nomination leaves all shares unknown, so the day waits.

    The second value has the cents that wait, by the inputs that they wait for.
    """
    split, waiting = CentsByOwner(), Counter[str]()
    paid = CapacityPayment.objects.filter(month=month).values("commitment")
    if not (commitments := list(Commitment.objects.filter(csp=csp, zone=zone, pk__in=paid))):
        return split, waiting
    customers: dict[Any, list[Period]] = {}
    for first, stop, nominated in nominated_runs(csp, zone, month):
        weights, days = [nomination.watts for nomination in nominated], (stop - first).days
        if missing := nominations.missing_inputs_of(nominated):
            waiting[" and ".join(missing)] += sum(commitment.daily_cents for commitment in commitments) * days
            continue
        each_day: Counter[UUID] = Counter()
        for commitment in commitments:
            parts = daily_parts(commitment, weights)
            split[None, None] += (commitment.daily_cents - sum(parts)) * days
            for nomination, daily in zip(nominated, parts, strict=True):
                each_day.update(dict(_apportioned(daily, nomination.by_location)))
        customers |= periods_of(CUSTOMER, each_day.keys() - customers.keys())
        for location, cents in each_day.items():
            for since, until, customer in customers[location]:
                if since < stop and first < until:
                    split[location, customer] += cents * (min(stop, until) - max(first, since)).days
    return split, waiting


def _divide_charge(result: CapacityResult) -> CentsByOwner:
    """Divide a result's charge. A retest moves each location from its old part of the year to its new one.

    The old part is refunded to the customer that bore it, even if the location has changed hands since.
    """
    if not (result.approved and result.approved.location_count):
        return CentsByOwner()
    split = _divide_assessment(result.day, result.approved)
    if result.is_test:
        approved = [(test.day, test.approved) for test in CspYear.of(result).earlier(result) if test.approved]
        billed = [(day, approval) for day, approval in approved if approval.location_count]
        split.subtract(_divide_assessment(*billed[-1]) if billed else CentsByOwner())
    split[None, None] += result.approved.charge_cents - split.total()
    return split


def _divide_assessment(day: date, calculation: ResultCalculation) -> CentsByOwner:
    """Divide an event's charge, or after a test the year's, among the locations that stand short."""
    if not calculation.assessed_cents:
        return CentsByOwner()
    if not calculation.account.is_test:
        shares = calculation.shares.filter(cents__gt=0).values_list("row__location", "cents")
        return _assign_to_customers(CentsByLocation(dict(shares)), day)
    columns = ("row__registration", "row__location", "expected_watts", "watts")
    rows = list(calculation.shares.values_list(*columns))
    stored = ResultCalculation.objects.select_related("result").in_bulk(ids := calculation.trace["earlier"])
    earlier = [stored[pk] for pk in ids]
    short = carried_shortfalls(day, earlier, {row[0] for row in rows})
    short.update({location: expected - watts for _, location, expected, watts in rows})
    # A location that this test leaves out stands on its latest test, and so with that day's customer.
    tested_on = {
        location: test.result.day
        for test in earlier
        for location in test.shares.values_list("row__location", flat=True)
    } | {location: day for _, location, *_ in rows}
    parts = _apportioned(calculation.assessed_cents, dict(sorted((+short).items())))
    owned = CentsByOwner()
    for on, alike in map_reduce(parts, lambda part: tested_on[part[0]]).items():
        owned.update(_assign_to_customers(CentsByLocation(dict(alike)), on))
    return owned


def _apportioned(cents: int, weights: Mapping[UUID, int]) -> Iterable[tuple[UUID, int]]:
    return zip(weights, apportion_by_nomination(cents, list(weights.values())), strict=True)
