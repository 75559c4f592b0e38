"""Divide a month's capacity money in the ledger exactly among a CSP's locations (our choice), and store it.

A job divides a month again after a change, and a reader who comes sooner does not wait for the job.
"""

from collections import Counter
from collections.abc import Collection, Iterable, Mapping, Sequence
from datetime import date
from typing import Any, NamedTuple
from uuid import UUID

from django.db import transaction
from django.db.models import Q
from more_itertools import map_reduce

from compliance.capacity.calculation.years import carried_shortfalls, results_of_year
from compliance.capacity.commitments import nominations
from compliance.capacity.commitments.attribution import NominatedRun, daily_parts, nominated_runs
from compliance.capacity.months import (
    EARNINGS,
    CspMonth,
    Key,
    by_csp_and_month,
    lock_marks,
    mark_months_stale,
    marks_of,
    months_of_marks,
    paid_months_touched_by,
    years_touched_by,
)
from compliance.models.commitments import CapacityPayment, Commitment, LocationEarning
from compliance.models.deficiencies import Deficiency
from compliance.models.results import CapacityResult, ResultCalculation
from core.actors import Actor
from core.db.bulk import insert_values
from core.invalidation.changes import record_changes
from core.invalidation.subscribers import clear, due_results, stale_results
from core.jobs.services import Run
from core.models import InputChange, Role, User
from registrations.locations.selectors import Period, periods_of, values_on
from registrations.locations.terms.services import Periods
from registrations.models import LocationTerm
from tariff.calendars import next_month
from tariff.capacity.charges import apportion_by_nomination

MONTH_FIELDS = ("csp", "zone", "month")
Kind = InputChange.Kind
# The key None holds the cents that belong to no location.
CentsByLocation = Counter[UUID | None]
# The key is a location, and the customer that it had when the money was earned.
CentsByOwner = Counter[tuple[UUID | None, UUID | None]]
CUSTOMER = LocationTerm.Name.CUSTOMER


class Part(NamedTuple):
    """This holds the columns of a `LocationEarning` other than its `MONTH_FIELDS`."""

    location: UUID | None = None
    customer: UUID | None = None
    payment_cents: int = 0
    charge_cents: int = 0
    bonus_cents: int = 0
    deficiency_cents: int = 0
    waiting_for: str = ""

    @property
    def has_money(self) -> bool:
        return any((self.payment_cents, self.charge_cents, self.bonus_cents, self.deficiency_cents))


PART_FIELDS = Part._fields


def mark_charges_changed(by: Actor, result: CapacityResult) -> None:
    """Mark the months of this result and the year's later ones, as a retest's credit follows its charge."""
    billed = results_of_year(result).filter(start__gte=result.start, approved__isnull=False)
    mark_months_stale(by, billed.values_list("csp", "zone", "day"), [EARNINGS])


def record_new_customers(by: Actor, periods: Periods, **signal: Any) -> None:
    record_changes(by, Kind.CUSTOMER, periods, "A location's customer changed")


def months_touched_by(change: InputChange) -> list[InputChange]:
    """Return a mark for each month whose money a changed input can move between locations or customers."""
    marks = paid_months_touched_by(change)
    if change.kind == Kind.CUSTOMER:
        # A charge can be final before its month has ended, and a retest's credit follows an earlier day.
        billed = CapacityResult.objects.filter(approved__isnull=False, day__gte=change.first_day)
        for csp, zone in {(csp, zone) for csp, zone, _ in years_touched_by(change)}:
            marks += marks_of(billed.filter(csp=csp, zone=zone).values_list("csp", "zone", "day"))
    return marks


def stale_months() -> set[Key]:
    return months_of_marks(stale_results(EARNINGS, months_touched_by))


def divide_capacity_earnings(run: Run) -> str:
    months = months_of_marks(due_results(EARNINGS, months_touched_by))
    for done, stale in enumerate(together := by_csp_and_month(months)):
        run.progress(done / len(together), "Dividing among the locations")
        divide_month(stale)
    return f"Months divided, by CSP and zone: {len(months):,}."


def divide_stale_months(user: User, month: date) -> None:
    """Divide now whatever is stale of the month that this user is about to read."""
    for stale in by_csp_and_month(months_of_marks(due_results(EARNINGS, months_touched_by))):
        if stale.month == month and (user.role == Role.PJM or user.organisation_id == stale.csp):
            divide_month(stale)


@transaction.atomic
def divide_month(stale: CspMonth) -> None:
    """Divide a month, in those of these zones that are marked."""
    if marks := lock_marks(EARNINGS, stale):
        csp, zones, month = stale.csp, {mark.ids[1] for mark in marks}, stale.month
        parts = month_parts(csp, zones, month)
        LocationEarning.objects.filter(csp=csp, zone__in=zones, month=month).delete()
        rows = ((csp, zone, month, *part) for zone in zones for part in parts[zone])
        insert_values(LocationEarning, [*MONTH_FIELDS, *PART_FIELDS], rows)
        clear(marks)


def month_parts(csp: UUID, zones: Collection[UUID], month: date) -> dict[UUID, list[Part]]:
    """List, by zone, each location and customer with money, what waits, and the CSP's own deficiency."""
    owner = {"csp": csp, "zone__in": zones}
    paid = CapacityPayment.objects.filter(month=month, commitment__csp=csp).values("commitment")
    commitments = map_reduce(Commitment.objects.filter(**owner, pk__in=paid), lambda row: row.zone_id)
    runs = nominated_runs(csp, commitments.keys(), month) if commitments else {}
    nominated = (one for own in runs.values() for *_, in_run in own for one in in_run)
    customers = periods_of(CUSTOMER, {location for one in nominated for location in one.by_location})
    billed = CapacityResult.objects.filter(
        **owner, day__gte=month, day__lt=next_month(month), approved__isnull=False
    )
    results = map_reduce(billed.select_related("approved"), lambda row: row.zone_id)
    versions = Deficiency.objects.filter(**owner, month=month).order_by("number")
    deficiency = dict(versions.values_list("zone", "cents"))
    return {
        zone: _zone_parts(
            *_divide_payments(commitments.get(zone, ()), runs.get(zone, ()), customers),
            results.get(zone, ()),
            deficiency.get(zone, 0),
        )
        for zone in zones
    }


def _zone_parts(
    paid: CentsByOwner, waiting: Counter[str], results: Iterable[CapacityResult], deficiency: int
) -> list[Part]:
    charged, bonuses = CentsByOwner(), CentsByOwner()
    for result in results:
        charged.subtract(_divide_charge(result))
        bonuses.update(_divide_bonus(result))
    owners = {*paid, *charged, *bonuses}
    parts = [Part(*key, paid[key], charged[key], bonuses[key]) for key in owners]
    parts += [Part(payment_cents=cents, waiting_for=missing) for missing, cents in waiting.items()]
    parts.append(Part(deficiency_cents=-deficiency))
    return [part for part in parts if part.has_money]


def _assign_to_customers(split: CentsByLocation, day: date) -> CentsByOwner:
    """Assign each location's cents to the customer that it had on the day."""
    customers: dict[Any, UUID] = values_on(CUSTOMER, list(filter(None, split)), day) if split else {}
    return CentsByOwner({(location, customers.get(location)): cents for location, cents in split.items()})


def _divide_payments(
    commitments: Sequence[Commitment], runs: Iterable[NominatedRun], customers: Mapping[UUID, list[Period]]
) -> tuple[CentsByOwner, Counter[str]]:
    """Divide each day by nominated kW. One unknown nomination leaves all shares unknown, so the day waits.

    The second value has the cents that wait, by the inputs that they wait for.
    """
    split, waiting = CentsByOwner(), Counter[str]()
    for first, stop, nominated in runs:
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
        before = Q(start__lt=result.start) | Q(start=result.start, pk__lt=result.pk)
        billed = results_of_year(result).filter(
            before, current__location_count__gt=0, approved__location_count__gt=0
        )
        if (last := billed.select_related("approved").last()) and last.approved:
            split.subtract(_divide_assessment(last.day, last.approved))
    split[None, None] += result.approved.charge_cents - split.total()
    return split


def _divide_bonus(result: CapacityResult) -> CentsByOwner:
    """Divide a result's bonus among the locations that did more than was expected of them."""
    if not (result.approved and result.approved.bonus_cents):
        return CentsByOwner()
    shares = result.approved.shares.filter(bonus_cents__gt=0).values_list("row__location", "bonus_cents")
    split = _assign_to_customers(CentsByLocation(dict(shares)), result.day)
    split[None, None] += result.approved.bonus_cents - split.total()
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
