"""Read the TOML file that describes a CSP's Delivery Year: its zones, registrations, events and tests."""

import re
from collections.abc import Callable, Collection, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import date, datetime
from decimal import Decimal
from itertools import combinations
from pathlib import Path
from typing import Any, TypeVar

from core.files.tabular.errors import quoted
from registrations.baselines.offline.case_files import (
    MOST_MW,
    CaseError,
    CaseTable,
    checked_day,
    checked_moment,
    checked_number,
    read_toml,
)
from registrations.baselines.offline.terminal import YEARS
from tariff.calendars import delivery_year, is_summer
from tariff.capacity.accreditation import Cleared, ZoneTerms
from tariff.capacity.intervals import Span, interval_start, whole_intervals
from tariff.delivery_years import year_label, year_labeled, year_period
from tariff.events import days_touched, describe_span, minutes_by_hour, to_minute
from tariff.hours import ONE_DAY, Hour, days_from, operating_day
from tariff.numbers import to_millionths, to_scaled
from tariff.parameters import Parameters
from tariff.rulesets import IntervalRules, rules_on

KEYS = ("delivery_year", "accreditation", "other_events_share", "zones", "registrations", "events")
ZONE_KEYS = ("name", "net_cone", "auction_price", "commitments")
KW_KEYS = ("summer_kw", "winter_kw", "summer_peak_kw", "winter_peak_kw")
EVENT_KEYS = ("kind", "day", "notice", "start", "end", "pai", "bonus_rate", "reduction_kw")
MOST_PRICE, MOST_NET_CONE, MOST_LEAD_MINUTES = 100_000, 10_000_000, 1440
Item = TypeVar("Item")


@dataclass(frozen=True)
class CaseRegistration:
    """This is one location, in force all year. Its figures are in watts."""

    name: str
    zone: str
    lead_minutes: int
    summer: int
    winter: int
    summer_peak: int
    winter_peak: int

    def nominated(self, day: date) -> int:
        return self.summer if is_summer(day) else self.winter

    def peak(self, day: date) -> int:
        return self.summer_peak if is_summer(day) else self.winter_peak


@dataclass(frozen=True)
class CaseEvent:
    """This is an event or a test. `reductions` has the watts of each registration that it dispatches."""

    is_test: bool
    notice: datetime
    start: datetime
    end: datetime
    pais: Mapping[str, tuple[Span, ...]]
    bonus_rate: int
    reductions: Mapping[str, Mapping[Hour, int]]


@dataclass(frozen=True)
class YearCase:
    """`notes` names what the file gives to no effect, or probably by mistake."""

    year: int
    days: list[date]
    rules: IntervalRules
    parameters: Parameters
    zones: dict[str, ZoneTerms]
    registrations: list[CaseRegistration]
    events: list[CaseEvent]
    notes: list[str]


def read_year_case(path: Path) -> YearCase:
    table = CaseTable(read_toml(path))
    table.allow_only(KEYS, "a capacity-charges case")
    year = _year(table)
    days = days_from(*year_period(year))
    if not isinstance(rules := rules_on(days[0]), IntervalRules):
        raise CaseError(
            f"delivery_year: {year_label(year)} is settled by committed MW and whole hours. Accreditation "
            f"and intervals apply from {year_label(delivery_year(IntervalRules.first_day))}."
        )
    accreditation = to_millionths(table.number("accreditation", Decimal("0.01"), 1))
    parameters = Parameters()
    if "other_events_share" in table.values:
        parameters = Parameters(
            {"other_events_share": to_millionths(table.number("other_events_share", 0, 1))}
        )
    of_year = {"parameters": parameters, "accreditation": accreditation, "year_days": len(days)}
    if not (zones := _by_name(table, "zone", lambda zone: _zone(zone, of_year))):
        raise CaseError("The case has no zones.")
    registrations = _by_name(table, "registration", lambda one: _registration(one, zones))
    events, notes = [], []
    for number, values in enumerate(_tables(table, "events"), 1):
        with _within(f"Event {number}"):
            reader = _EventTable(values, year)
            events.append(reader.read(zones, registrations))
        notes += [f"Event {number}: {note}" for note in reader.notes]
    notes += _overlaps(events)
    return YearCase(year, days, rules, parameters, zones, list(registrations.values()), events, notes)


def _overlaps(events: list[CaseEvent]) -> Iterator[str]:
    """Name the events that call a registration at the same time, as one that was pasted twice does."""
    for (first, one), (second, other) in combinations(enumerate(events, 1), 2):
        if one.start < other.end and other.start < one.end and one.reductions.keys() & other.reductions:
            yield f"Event {second}: It overlaps event {first} for the same registration. Both are settled."


@contextmanager
def _within(place: str) -> Iterator[None]:
    try:
        yield
    except CaseError as error:
        raise CaseError(f"{place}: {error}") from error


def _year(table: CaseTable) -> int:
    given = table.get("delivery_year")
    year = given if isinstance(given, int) else year_labeled(str(given))
    if year is None or year not in YEARS[:-1]:
        raise CaseError(f'delivery_year must be written as "2026/27", not {quoted(str(given))}.')
    return year


def _tables(table: CaseTable, key: str) -> list[dict[str, Any]]:
    found = table.get(key, [])
    if not isinstance(found, list) or not all(isinstance(values, dict) for values in found):
        raise CaseError(f"{key} must be a list of tables, each under [[{key}]] or in braces.")
    return found


def _by_name(table: CaseTable, kind: str, read: Callable[[CaseTable], Item]) -> dict[str, Item]:
    found: dict[str, Item] = {}
    for number, values in enumerate(_tables(table, f"{kind}s"), 1):
        own = CaseTable(values, "It")
        with _within(f"{kind.title()} {number}"):
            if (name := own.text("name")) in found:
                raise CaseError(f"An earlier {kind} is also named {quoted(name)}.")
        with _within(f"{kind.title()} {quoted(name)}"):
            found[name] = read(own)
    return found


def _zone(table: CaseTable, of_year: Mapping[str, Any]) -> ZoneTerms:
    table.allow_only(ZONE_KEYS, "a zone")
    cleared = []
    for number, values in enumerate(_tables(table, "commitments"), 1):
        with _within(f"Commitment {number}"):
            terms = CaseTable(values, "It")
            terms.allow_only(("mw", "price"), "a commitment")
            mw, price = terms.number("mw", 0, MOST_MW), terms.number("price", 0, MOST_PRICE)
            cleared.append(Cleared(to_millionths(mw), to_millionths(price)))
    return ZoneTerms.build(
        cleared,
        net_cone=to_millionths(table.number("net_cone", 0, MOST_NET_CONE)),
        auction_price=to_millionths(table.number("auction_price", 0, MOST_PRICE)),
        **of_year,
    )


def _registration(table: CaseTable, zones: Collection[str]) -> CaseRegistration:
    table.allow_only(("name", "zone", "lead_minutes", *KW_KEYS), "a registration")
    zone = _known("zone", table.text("zone"), zones, "zones")
    if (lead := table.number("lead_minutes", 0, MOST_LEAD_MINUTES)) % 1:
        raise CaseError(f"lead_minutes must be a whole number, not {lead}.")
    return CaseRegistration(table.text("name"), zone, int(lead), *map(table.watts, KW_KEYS))


def _known(key: str, name: str, names: Collection[str], kind: str) -> str:
    if name not in names:
        raise CaseError(f"{key} names {quoted(name)}, which is none of the case's {kind}.")
    return name


def _mapping(key: str, value: object, example: str) -> dict[str, Any]:
    if not isinstance(value, dict):
        raise CaseError(f"{key} must be a table, such as {example}.")
    return value


class _EventTable(CaseTable):
    def __init__(self, values: dict[str, Any], year: int) -> None:
        super().__init__(values, "It")
        self.allow_only(EVENT_KEYS, "an event")
        self.notes: list[str] = []
        self.day = checked_day("day", self.get("day"))
        if delivery_year(self.day) != year:
            raise CaseError(f"day: {self.day} is not in the Delivery Year {year_label(year)}.")
        self.start = self._moment("start", self.get("start"), self.day)
        if operating_day(self.start) != self.day:
            raise CaseError(f"start must be a time on {self.day}.")
        self.end = self._end("end", self.get("end"), self.start)
        if not self.start < self.end or operating_day(self.end) > self.day + ONE_DAY:
            raise CaseError("end must be after the start, on that day or the next.")

    def read(self, zones: Collection[str], registrations: Collection[str]) -> CaseEvent:
        is_test = self.choice("kind", ["event", "test"]) == "test"
        if (notice := self._moment("notice", self.get("notice"), self.day)) >= self.end:
            raise CaseError(
                "notice must come before the end. For a notice on the day before, "
                f'write its date too, as in "{self.day - ONE_DAY} 23:30".'
            )
        pais = {
            _known("pai", zone, zones, "zones"): self._pais(f"pai.{zone}", said)
            for zone, said in _mapping("pai", self.get("pai", {}), '{PSEG = ["15:00-17:00"]}').items()
        }
        bonus_rate = to_millionths(self.number("bonus_rate", 0, MOST_PRICE, default=0))
        if is_test and (bonus_rate or any(pais.values())):
            self.notes.append("A test has no PAIs and no bonus, so pai and bonus_rate are left out.")
        given = _mapping("reduction_kw", self.get("reduction_kw", {}), "reduction_kw.A = {16 = 900}")
        reductions = {
            _known("reduction_kw", name, registrations, "registrations"): self._hourly(name, hours)
            for name, hours in given.items()
        }
        return CaseEvent(is_test, notice, self.start, self.end, pais, bonus_rate, reductions)

    def _moment(self, key: str, value: object, day: date) -> datetime:
        if (moment := checked_moment(key, value, day)) != to_minute(moment):
            raise CaseError(f"{key} must be a whole minute, not {quoted(str(value))}.")
        return moment

    def _end(self, key: str, value: object, start: datetime) -> datetime:
        """Read a time that follows the start, on its day or the next."""
        found = self._moment(key, value, day := operating_day(start))
        return found if found > start else self._moment(key, value, day + ONE_DAY)

    def _pais(self, key: str, said: object) -> tuple[Span, ...]:
        if said in ("all", "none"):
            return (whole_intervals(self.start, self.end),) if said == "all" else ()
        if not isinstance(said, list):
            raise CaseError(f'{key} must be "all", "none", or a list such as ["15:00-17:00"].')
        return tuple(self._pai(key, text) for text in said)

    def _pai(self, key: str, text: object) -> Span:
        clock = r"\s*(\d\d?:\d\d(?: E[DS]T)?)\s*"
        if not (times := re.fullmatch(f"{clock}[-–]{clock}", str(text))):
            raise CaseError(f'{key} must have times such as "15:00-17:00", not {quoted(str(text))}.')
        days = days_touched(self.start, self.end)
        # In an event that runs past midnight, times that would be over before it starts are the next day's.
        for day in days:
            start = self._moment(key, times[1], day)
            end = self._end(key, times[2], start)
            if end > self.start:
                break
        if days_touched(start, end)[-1] > days[-1] and len(days_touched(start, end)) > 1:
            raise CaseError(f"{key}: {quoted(str(text))} must end after it starts.")
        span = whole_intervals(start, end)
        if (start, end) != tuple(map(interval_start, span)):
            self.notes.append(f"{key}: Only the whole five-minute intervals of {text} are PAIs.")
        if end <= self.start or start >= self.end:
            self.notes.append(f"{key}: {text} is outside {describe_span(self.start, self.end)}.")
        return span

    def _hourly(self, name: str, given: object) -> dict[Hour, int]:
        """Read kW by hour ending. When clocks go back, 2 is both HE2s and "2*" the second."""
        key = f"reduction_kw.{name}"
        watts: dict[Hour, int] = {}
        hours, most = minutes_by_hour(self.start, self.end), MOST_MW * 1000
        by_label = _mapping(key, given, "{16 = 900, 17 = 950}")
        for label in sorted(by_label, key=lambda label: label.endswith("*")):
            if not (found := re.fullmatch(r"(?:HE)?0?([1-9]|1\d|2[0-4]|2\*)", label.upper())):
                raise CaseError(f"{key} names hour {quoted(label)}, which is no hour ending from 1 to 24.")
            named = [hour for hour in hours if found[1] in (hour.short_label, str(hour.ending))]
            if not named:
                self.notes.append(f"{key}: HE{found[1]} is outside {describe_span(self.start, self.end)}.")
            # A location's negative hour counts as zero (our choice).
            kw = max(checked_number(f"{key}.{label}", by_label[label], -most, most), Decimal(0))
            watts |= dict.fromkeys(named, to_scaled(kw, 3))
        return watts
