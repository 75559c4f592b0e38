"""Work out what events asked of each emergency registration on one day."""

from collections import defaultdict
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from datetime import date, datetime
from functools import lru_cache
from uuid import UUID

from django.db.models import F

from markets.events.selectors import data_due, dispatches_between
from markets.models import Event, EventDispatch
from registrations.models import Registration
from tariff.energy import EmergencyOffer, EmergencyTerms, Unpaid
from tariff.events import minutes_by_hour
from tariff.hours import ONE_DAY, ONE_HOUR, Hour, hour_at, runs_of

Spans = tuple[tuple[datetime, datetime], ...]


@dataclass(frozen=True)
class HourRun:
    """A run holds unbroken hours of the day.

    `began` is earlier than its first hour where the site was called before midnight, or was being tested.
    """

    hours: tuple[Hour, ...]
    began: Hour
    continues: bool


@dataclass
class Call:
    """A call holds all that events asked of one emergency registration on one day.

    `dispatches` are all that are settled, and `firsts` has the dispatch that opens each run. `economic` is
    the registration whose baseline it borrows, if any.
    """

    registration: Registration
    hours: tuple[Hour, ...]
    runs: Sequence[HourRun]
    dispatches: list[EventDispatch]
    firsts: list[EventDispatch]
    terms: EmergencyTerms
    economic: UUID | None = None

    @property
    def entered_on(self) -> date | None:
        """Return the day on which PJM put the last of its dispatches on file."""
        return max(filter(None, (row.entered_on for row in self.dispatches)), default=None)


def data_deadline(day: date, entered_on: date | None) -> date:
    """Return the last day for submitting an event's meter data."""
    return data_due(day, entered_on, "emergency_submission_days")


def calls_on(registrations: Collection[UUID], day: date) -> dict[UUID, Call]:
    """Return the day's calls by registration. An emergency is settled in place of a test (our choice)."""
    rows = dispatches_between(day - ONE_DAY, day + ONE_DAY, registrations)
    recent = defaultdict(list)
    for row in rows.select_related("registration").annotate(kind=F("event__kind")):
        recent[row.registration_id].append((row, row.kind == Event.Kind.TEST))
    calls = {}
    for pk, dispatches in recent.items():
        registration, every = dispatches[0][0].registration, _spans([row for row, _ in dispatches])
        for is_test in (False, True) if registration.is_in_force(day) else ():
            alike = [row for row, tests in dispatches if tests == is_test]
            if runs := _runs(_spans(alike), every, day):
                calls[pk] = _call(registration, runs, alike, is_test)
                break
    return calls


def _call(
    registration: Registration, runs: Sequence[HourRun], rows: Sequence[EventDispatch], is_test: bool
) -> Call:
    """Make one reduction of events that share or adjoin an hour, on the first one's offer (our choice)."""
    hours = tuple(hour for run in runs for hour in run.hours)
    rows = [row for row in rows if row.end > hours[0].start]
    firsts = [next(row for row in rows if row.end > run.hours[0].start) for run in runs]
    offers = [
        EmergencyOffer(row.minimum_price_millionths, row.shutdown_cents, run.continues)
        for row, run in zip(firsts, runs, strict=True)
    ]
    unpaid = ""
    if is_test or not registration.is_paid_for_emergency_energy:
        unpaid = (Unpaid.TEST if is_test else Unpaid.CAPACITY_ONLY).value
    terms = EmergencyTerms(offers, registration.option == Registration.Option.ENERGY_ONLY, unpaid)
    return Call(registration, hours, runs, rows, firsts, terms)


def _spans(rows: Sequence[EventDispatch]) -> Spans:
    return tuple((row.start, row.end) for row in rows)


@lru_cache(maxsize=256)
def _runs(settled: Spans, every: Spans, day: date) -> tuple[HourRun, ...]:
    called = {hour for span in settled for hour in minutes_by_hour(*span)}
    reduced = {hour for span in every for hour in minutes_by_hour(*span)}
    return tuple(
        HourRun(hours, start_of(hours[0], reduced), run[0].day < day)
        for run in runs_of(called)
        if (hours := tuple(hour for hour in run if hour.day == day))
    )


def start_of(hour: Hour, reduced: Collection[Hour]) -> Hour:
    """Return the first hour of the unbroken reduction that leads up to this one."""
    while (before := hour_at(hour.start - ONE_HOUR)) in reduced:
        hour = before
    return hour
