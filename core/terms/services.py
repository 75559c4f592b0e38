from datetime import date
from typing import TypeVar

from django.db import transaction

from core.actors import Actor
from core.models import Term
from core.refusals import Conflict
from tariff.hours import ONE_DAY, long_date

T = TypeVar("T", bound=Term)


@transaction.atomic
def withdraw_entry(by: Actor, entry: T, first: date | None = None) -> T:
    """Store and return the withdrawal. The caller checks the right to it, and reports the changed days."""
    model = type(entry)
    list(model.objects.filter(pk=entry.pk).select_for_update(no_key=True).values_list("pk"))
    if not model.standing().filter(pk=entry.pk).exists():
        raise Conflict("That entry has been withdrawn already.")
    if first and entry.last_day and entry.last_day < first:
        raise Conflict(f"That entry ended on {long_date(entry.last_day)}, and past days keep their values.")
    row = entry.withdrawal(first)
    row.recorded_at, row.recorded_by = by.now, by.user
    row.save()
    return row


def describe_days(first: date, stop: date | None) -> str:
    """Say which days a half-open period holds, to follow a verb."""
    if stop is None or stop == date.max:
        return "for every day" if first == Term.BEGINNING else f"from {long_date(first)}"
    last = stop - ONE_DAY
    if first == Term.BEGINNING:
        return f"until {long_date(last)}"
    return f"for {long_date(first)}" if first == last else f"from {long_date(first)} to {long_date(last)}"
