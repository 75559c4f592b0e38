"""Write a nomination's old and new kW into its registration's history, whatever changed it."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from datetime import date
from uuid import UUID

from more_itertools import map_reduce

from core.actors import Actor
from core.inbox.notices import notify
from core.models import HistoryEntry
from core.workflow.history import Edit, edit_entries
from registrations.enrollment.nominations import nominations_on
from registrations.models import Registration
from tariff.hours import long_date

SEASONS = ("Nominated in summer", "Nominated in winter")
Nominated = dict[tuple[UUID, date], tuple[int | None, int | None]]


@contextmanager
def recording_nominations(
    by: Actor, registrations: Iterable[Registration], first: date, cause: str
) -> Iterator[None]:
    """Compare the approved capacity registrations before and after a write that applies from `first`.

    Each is compared on the first of its days that the write reaches, and on its last day.
    """
    approved = [
        one
        for one in registrations
        if one.is_capacity
        and one.status in Registration.APPROVED
        and max(first, one.start) <= (one.last_day or date.max)
    ]
    before = _nominated(approved, first)
    yield
    after = _nominated(approved, first)
    entries, told = [], []
    for one in approved:
        changed = (day for day in _days(one, first) if before[one.pk, day] != after[one.pk, day])
        if day := next(changed, None):
            figures = zip(SEASONS, before[one.pk, day], after[one.pk, day], strict=True)
            edits = [Edit(*season, 3, "kW") for season in figures]
            lead = f"{cause} changed its nomination for {long_date(day)}."
            entries += (own := edit_entries(by, one, edits, lead, "nomination"))
            line = (f"Registration {one}: {own[0].text}", one.get_absolute_url())
            told += [(one.csp_id, line), (one.edc_id, line)]
    HistoryEntry.objects.bulk_create(entries)
    notify(by, map_reduce(told, lambda pair: pair[0], lambda pair: pair[1]))


def _days(registration: Registration, first: date) -> list[date]:
    day = max(first, registration.start)
    return sorted({day, registration.last_day or day})


def _nominated(registrations: Sequence[Registration], first: date) -> Nominated:
    wanted = ((day, one) for one in registrations for day in _days(one, first))
    return {
        (pk, day): (nomination.summer, nomination.winter)
        for day, alike in map_reduce(wanted, lambda pair: pair[0], lambda pair: pair[1]).items()
        for pk, nomination in nominations_on(alike, day).items()
    }
