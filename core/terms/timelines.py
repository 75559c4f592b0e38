"""Describe one subject's terms: what holds on which days, and the entries behind that."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from datetime import date
from typing import Any

from core.models import Term
from tariff.hours import ONE_DAY


@dataclass(frozen=True)
class Period:
    """A period is a run of days with one value. An end of None is open, and no `entry` means the default."""

    first_day: date | None
    last_day: date | None
    value: str
    entry: int | None
    holds_today: bool


@dataclass(frozen=True)
class Entry:
    term: Term
    value: str
    withdrawal: Term | None
    holds: bool
    withdraw_url: str

    @property
    def first_day(self) -> date | None:
        return None if self.term.valid_from == Term.BEGINNING else self.term.valid_from

    @property
    def state(self) -> str:
        if self.withdrawal:
            return "withdrawn"
        return "standing" if self.holds else "replaced"


@dataclass(frozen=True)
class Timeline:
    name: str
    title: str
    periods: list[Period]
    entries: list[Entry]


def timeline_of(
    name: str,
    title: str,
    rows: Iterable[Any],
    describe: Callable[[Any], str],
    today: date,
    *,
    default: str = "",
    withdraw_url: Callable[[Any], str] = lambda entry: "",
) -> Timeline:
    """Describe all of one subject's rows. `default` fills the days that they leave, if it is given."""
    rows = sorted(rows, key=lambda row: row.id, reverse=True)
    spans: list[tuple[date, date, Any]] = []
    reached = Term.BEGINNING
    for first, stop, term in [*Term.timeline(rows), (date.max, date.max, None)]:
        if default and reached < first:
            spans.append((reached, first, None))
        if term:
            spans.append((first, stop, term))
        reached = stop
    periods = [
        Period(
            None if first == Term.BEGINNING else first,
            None if stop == date.max else stop - ONE_DAY,
            describe(term) if term else default,
            term and term.id,
            first <= today < stop,
        )
        for first, stop, term in spans
    ]
    holding, withdrawals = {period.entry for period in periods}, {row.withdraws_id: row for row in rows}
    entries = [
        Entry(
            row,
            describe(row),
            withdrawals.get(row.id),
            row.id in holding,
            "" if row.id in withdrawals else withdraw_url(row),
        )
        for row in rows
        if row.withdraws_id is None
    ]
    return Timeline(name, title, periods, entries)
