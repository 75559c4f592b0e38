"""Mark the months whose deficiency or earnings are stale. A mark has its CSP and zone as keys."""

from collections.abc import Iterable, Sequence
from datetime import date
from typing import NamedTuple
from uuid import UUID

from more_itertools import map_reduce

from compliance.models.commitments import CapacityPayment
from core.actors import Actor
from core.db.bulk import among
from core.invalidation.subscribers import Subscriber, mark_stale, pending
from core.models import InputChange
from registrations.invalidation import registrations_affected_by
from registrations.models import Registration
from tariff.calendars import delivery_year

Kind = InputChange.Kind
DEFICIENCY, EARNINGS = Subscriber.DEFICIENCY, Subscriber.CAPACITY_EARNINGS
Key = tuple[UUID, UUID, date]  # It holds a CSP, a zone and a month's first day.


class CspMonth(NamedTuple):
    """These zones of a CSP's month are worked out together, in as many queries as one would take."""

    csp: UUID
    zones: Sequence[UUID]
    month: date


def mark_months_stale(
    by: Actor, months: Iterable[Key], subscribers: Iterable[Subscriber] = (DEFICIENCY, EARNINGS)
) -> None:
    """Have these months' deficiency checked, and their money divided again."""
    listed = list(months)
    for subscriber in subscribers:
        mark_stale(by, subscriber, marks_of(listed))


def marks_of(days: Iterable[Key]) -> list[InputChange]:
    """Return a mark for the month of each CSP, zone and day."""
    months = {(csp, zone, day.replace(day=1)) for csp, zone, day in days}
    return [InputChange(keys=[str(csp), str(zone)], first_day=month) for csp, zone, month in months]


def months_of_marks(marks: Iterable[InputChange]) -> set[Key]:
    return {(mark.ids[0], mark.ids[1], mark.first_day) for mark in marks}


def by_csp_and_month(keys: Iterable[Key]) -> list[CspMonth]:
    zones = map_reduce(sorted(keys), lambda key: (key[0], key[2]), lambda key: key[1])
    return [CspMonth(csp, zones[csp, month], month) for csp, month in sorted(zones)]


def lock_marks(subscriber: Subscriber, stale: CspMonth) -> list[InputChange]:
    """Lock these zones' marks. A second caller waits for the first, and then finds only new ones."""
    owner = {"keys__0": str(stale.csp), "keys__1__in": list(map(str, stale.zones))}
    marks = pending(subscriber).filter(kind=Kind.RESULT, first_day=stale.month, **owner)
    return list(marks.select_for_update())


def paid_months_touched_by(change: InputChange) -> list[InputChange]:
    """Return a mark for each paid month in which a changed input can move a nomination or a rate."""
    paid = CapacityPayment.objects.filter(
        month__gte=change.first_day.replace(day=1), month__lt=change.stop_day or date.max
    )
    months: set[Key] = set(paid.order_by().values_list("commitment__csp", "commitment__zone", "month"))
    if months and change.kind != Kind.EVERYTHING:
        years = years_touched_by(change)
        months = {
            (csp, zone, month) for csp, zone, month in months if (csp, zone, delivery_year(month)) in years
        }
    return marks_of(months)


def years_touched_by(change: InputChange) -> set[tuple[UUID, UUID, int | None]]:
    """Find the CSP, zone and Delivery Year of each capacity registration that reads a changed input."""
    changed = Registration.objects.filter(
        pk__in=among(registrations_affected_by(change)), option__in=Registration.CAPACITY_OPTIONS
    )
    return set(changed.order_by().values_list("csp", "zone", "delivery_year").distinct())
