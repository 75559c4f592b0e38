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
        case
        for case in registrations
        if case.is_capacity
        and case.status in Registration.APPROVED
        and max(first, case.start) <= (case.last_day or date.max)
    ]
    before = _nominated(approved, first)
    yield
    after = _nominated(approved, first)
    entries, notices = [], []
    for case in approved:
        changed = (day for day in _days(case, first) if before[case.pk, day] != after[case.pk, day])
        if day := next(changed, None):
            figures = zip(SEASONS, before[case.pk, day], after[case.pk, day], strict=True)
            edits = [Edit(*season, 3, "kW") for season in figures]
            lead = f"{cause} changed its nomination for {long_date(day)}."
            entries += (written := edit_entries(by, case, edits, lead, "nomination"))
            line = (f"Registration {case}: {written[0].text}", case.get_absolute_url())
            notices += [(case.csp_id, line), (case.edc_id, line)]
    HistoryEntry.objects.bulk_create(entries)
    notify(by, map_reduce(notices, lambda pair: pair[0], lambda pair: pair[1]))


def _days(registration: Registration, first: date) -> list[date]:
    day = max(first, registration.start)
    return sorted({day, registration.last_day or day})


def _nominated(registrations: Sequence[Registration], first: date) -> Nominated:
    wanted = ((day, case) for case in registrations for day in _days(case, first))
    return {
        (pk, day): (nomination.summer, nomination.winter)
        for day, cases in map_reduce(wanted, lambda pair: pair[0], lambda pair: pair[1]).items()
        for pk, nomination in nominations_on(cases, day).items()
    }
